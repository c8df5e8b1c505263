"""One cube in every kind of file, written by other libraries than camsim's readers."""

import struct
import warnings

import h5py
import numpy as np
import OpenEXR
import tifffile
from PIL import Image
from scipy.io import savemat
from spectral.io import envi

from camsim import CamsimWarning, load_scene
from tests.support.scenes import BANDS_NM, scene_of


def random_cube(shape=(5, 7, 31), dtype=np.float32, seed=0):
    rng = np.random.default_rng(seed)
    if np.dtype(dtype).kind == "f":
        return rng.random(shape).astype(dtype)
    return rng.integers(0, np.iinfo(dtype).max, shape, dtype)


def load(path, **options):
    """The scene, and the text of its notices."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CamsimWarning)
        scene = load_scene(path, **options)
    return scene, " ".join(str(warning.message) for warning in caught)


def save_v5(path, variables):
    savemat(path, variables, do_compression=True)
    return path


def save_v73(path, variables):
    """As MATLAB does: HDF5 after a text header, with structures as groups and axes reversed."""

    def fill(group, values):
        for name, value in values.items():
            if isinstance(value, dict):
                fill(group.create_group(name), value)
            elif isinstance(value, str):
                group[name] = np.array([[ord(letter)] for letter in value], np.uint16)
                group[name].attrs["MATLAB_class"] = np.bytes_("char")
            else:
                group.create_dataset(name, data=np.atleast_2d(value).T, compression=1)

    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file, variables)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def save_envi(path, cube, nm=BANDS_NM, interleave="bsq", byteorder=0, ext=".img", **fields):
    metadata = {key.replace("_", " "): value for key, value in fields.items()}
    if nm is not None:
        metadata["wavelength"] = list(nm)
    with warnings.catch_warnings(action="ignore"):  # Of its own buffering, for a tiny cube.
        layout = {"interleave": interleave, "byteorder": byteorder, "ext": ext}
        envi.save_image(str(path), cube, metadata=metadata, force=True, **layout)
    return path


def save_exr(path, channels, **header):
    planes = {name: np.ascontiguousarray(plane) for name, plane in channels.items()}
    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage, **header}
    with OpenEXR.File(header, planes) as file:
        file.write(str(path))
    return path


def save_bands(folder, cube, names):
    folder.mkdir(parents=True, exist_ok=True)
    for name, band in zip(names, planes(cube), strict=True):
        Image.fromarray(band).save(folder / name)
    return folder


def planes(cube):
    return np.ascontiguousarray(cube.transpose(2, 0, 1))


def _hdf5(path, cube, **layout):
    with h5py.File(path, "w") as file:
        file.create_dataset("scan/cube", data=planes(cube), **layout)
        file["scan/wavelength"] = _nm(cube)


def _netcdf(path, cube, kind):
    scene = scene_of(cube, _nm(cube)).transpose("wavelength", ...)
    scene.to_netcdf(path, format=kind, engine="netcdf4")


def _nm(cube):
    return 400 + 10 * np.arange(cube.shape[2])


def _tiff(path, values, **layout):
    tifffile.imwrite(path, values, photometric="minisblack", metadata=None, **layout)


#: By file name, the function of (path, cube) that writes it.
WRITERS = {
    "v5.mat": lambda path, cube: savemat(path, {"cube": cube}),
    "v7.mat": lambda path, cube: save_v5(path, {"cube": cube}),
    "v73.mat": lambda path, cube: save_v73(path, {"cube": cube}),
    "bsq.hdr": lambda path, cube: save_envi(path, cube, _nm(cube)),
    "bil.hdr": lambda path, cube: save_envi(path, cube, _nm(cube), "bil", 1),
    "bip.hdr": lambda path, cube: save_envi(path, cube, _nm(cube), "bip"),
    "c.npy": np.save,
    "fortran.npy": lambda path, cube: np.save(path, np.asfortranarray(cube)),
    "packed.npz": lambda path, cube: np.savez_compressed(path, cube=planes(cube)),
    "plain.h5": _hdf5,
    "by-band.h5": lambda path, cube: _hdf5(path, cube, chunks=(1, *cube.shape[:2]), compression=1),
    "four.nc": lambda path, cube: _netcdf(path, cube, "NETCDF4"),
    "classic.nc": lambda path, cube: _netcdf(path, cube, "NETCDF3_64BIT"),
    "pages.tif": lambda path, cube: _tiff(path, planes(cube)),
    "samples.tif": lambda path, cube: _tiff(path, cube, planarconfig="contig", byteorder=">"),
    "tiles.tif": lambda path, cube: _tiff(
        path, planes(cube), planarconfig="separate", tile=(48, 48), compression="zlib"
    ),
    "spectral.exr": lambda path, cube: save_exr(
        path, {f"T.{nm},0nm": band for nm, band in zip(_nm(cube), planes(cube), strict=True)}
    ),
}


def write_as(name, folder, cube):
    WRITERS[name](folder / name, cube)
    return folder / name


def data_file(path):
    return path.with_suffix(".img") if path.suffix == ".hdr" else path


def with_matlab_object(path, kind):
    """Add two variables as MATLAB writes a string or a table: opaque, with a name but no shape."""

    def element(code, data):
        return struct.pack("<II", code, len(data)) + data + bytes(-len(data) % 8)

    def matrix(of_class, *parts):
        return element(14, element(6, struct.pack("<II", of_class, 0)) + b"".join(parts))

    ids = element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    inner = matrix(13, element(5, struct.pack("<2i", 6, 1)), element(1, b""), ids)
    with path.open("ab") as file:
        for name in (b"label", b"other"):
            texts = (element(1, text) for text in (name, b"MCOS", kind.encode()))
            file.write(matrix(17, *texts, inner))
    return path
