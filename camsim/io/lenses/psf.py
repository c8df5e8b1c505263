"""Measured point-spread functions: reading them, and keeping them with a result."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from camsim._base.checks import positive
from camsim._base.errors import CamsimError, notice, unknown_name
from camsim._base.kernels import Array
from camsim.camera.optics.settings import PSF_NAMES, REFERENCE_NM
from camsim.io.files.text import check_size
from camsim.io.images.reading import read_image
from camsim.io.tables.cells import read_sheets
from camsim.io.tables.numbers import decimal_marks, is_number, to_numbers
from camsim.spectra.spectrum import in_nanometres

PsfLike = str | os.PathLike[str] | xr.DataArray | ArrayLike

#: A border that holds this share of the light, at its median level, is taken for a dark level.
_PEDESTAL_SHARE = 0.1
#: A centroid this share of the way from the middle to a side is not the lens's doing.
_OFF_CENTRE = 0.25


def _netcdf(path: Path) -> xr.DataArray:
    with xr.open_dataset(path, engine="netcdf4") as file:
        names = ["psf"] if "psf" in file else list(file.data_vars)
        if len(names) != 1:
            raise CamsimError(f"{path} holds {len(names)} variables. Name the PSF's 'psf'.")
        return file[names[0]].load().assign_attrs(file.attrs | file[names[0]].attrs)


def _tiff(path: Path) -> Array:
    import tifffile

    return tifffile.imread(path)


def _matlab(path: Path) -> Array:
    from scipy.io import loadmat

    arrays = {name: value for name, value in loadmat(path).items() if np.ndim(value) >= 2}
    names = ["psf"] if "psf" in arrays else [name for name in arrays if arrays[name].size > 1]
    if len(names) != 1:
        raise CamsimError(f"{path} holds {len(names)} arrays. Name the PSF's 'psf'.")
    return arrays[names[0]]


def _table(path: Path) -> Array:
    """A grid of numbers, with any lines of text above and below it."""
    sheets = list(read_sheets(path).values())
    rows = [row for row in sheets[0] if not row.is_comment] if len(sheets) == 1 else []
    # A line about the grid may hold a number or two, and a row of the grid holds little else.
    counts = [sum(map(is_number, row.cells)) for row in rows]
    numeric = [index for index, count in enumerate(counts) if count > max(counts) / 2]
    if not numeric:
        raise CamsimError(f"{path} does not hold one grid of numbers. Save the PSF's alone.")
    grid = rows[numeric[0] : numeric[-1] + 1]
    marks = decimal_marks(cell for row in grid for cell in row.cells)
    used = sorted({index for row in grid for index, cell in enumerate(row.cells) if cell})
    width = len(used)
    values = []
    for row in grid:
        cells = [row.cells[index] if index < len(row.cells) else "" for index in used]
        if (bad := next((cell for cell in cells if not is_number(cell)), None)) is not None:
            raise CamsimError(
                f"Line {row.line} of {path} has {bad!r:.40} where a number belongs. Save the "
                "PSF's values alone, without coordinates or gaps."
            )
        values.append(to_numbers(cells, [f"Line {row.line} of {path}"] * width, marks))
    if width > 2 and values[0] == list(range(width)):
        raise CamsimError(f"Line {grid[0].line} of {path} numbers the columns. Remove it.")
    return np.array(values)


_READERS: dict[str, Callable[[Path], Any]] = {
    ".npy": np.load,
    ".nc": _netcdf,
    ".mat": _matlab,
    **dict.fromkeys((".tif", ".tiff"), _tiff),
    **dict.fromkeys((".png", ".pgm"), read_image),
    **dict.fromkeys((".csv", ".tsv", ".txt"), _table),
}


def _read(given: str | os.PathLike[str]) -> Any:
    path = Path(os.path.expanduser(given))  # noqa: PTH111 (pathlib's raises for an unknown user)
    if not path.is_file():
        if not path.suffix and path.name == given:
            raise unknown_name("psf", given, PSF_NAMES, "Give gaussian, diffraction or a path.")
        raise CamsimError(f"The PSF {path.absolute()} is not a file. Check the path.")
    if path.suffix.lower() not in _READERS:
        raise CamsimError(f"Cannot read {path} as a PSF. Save it as {', '.join(_READERS)}.")
    check_size(path, path.stat().st_size)
    try:
        return _READERS[path.suffix.lower()](path)
    except CamsimError:
        raise
    except Exception as error:  # Each decoder has its own errors.
        raise CamsimError(f"Cannot read {path} as a PSF: {error}") from error


def _planes(psf: Any, what: str) -> tuple[Array, Array]:
    """The values (y, x, wavelength), and the wavelengths."""
    if isinstance(psf, xr.DataArray):
        if {"y", "x"} <= set(psf.dims):
            psf = psf.transpose("y", "x", ...)
        if psf.ndim == 3 and "wavelength" in psf.dims:
            psf = in_nanometres(psf, what).transpose(..., "wavelength")
            return psf.to_numpy(), psf["wavelength"].to_numpy()
    values = np.asarray(psf)
    if values.ndim == 3 and values.size and (values == values[..., :1]).all():
        values = values[..., 0]
    if values.ndim != 2 or not values.size:
        raise CamsimError(
            f"{what} has shape {values.shape}. Give one grey plane (y, x), or a netCDF file or "
            "DataArray with dimensions y, x and wavelength."
        )
    return values[..., None], np.array([REFERENCE_NM])


def _notice_flaws(plane: Array, what: str) -> None:
    border = np.concatenate([plane[0], plane[-1], plane[:, 0], plane[:, -1]])
    pedestal = np.median(border) * plane.size
    if min(plane.shape) > 7 and pedestal > _PEDESTAL_SHARE and plane.max() > 2 * border.max():
        notice(
            f"{what} has {100 * pedestal:.0f} % of its light in an even background, which acts "
            "as flare. If that is the dark level, subtract it."
        )
    offsets = [
        (plane.sum(1 - axis) * np.linspace(-1, 1, n)).sum() for axis, n in enumerate(plane.shape)
    ]
    if min(plane.shape) > 4 and max(map(abs, offsets)) > _OFF_CENTRE:
        notice(f"{what} is far off its array's middle, and shifts the image. Crop it evenly.")


def _labelled(values: Array, nm: Array, **attrs: Any) -> xr.DataArray:
    return xr.DataArray(values, {"wavelength": nm}, ("y", "x", "wavelength"), attrs=attrs)


def load_psf(psf: PsfLike) -> xr.DataArray:
    """A PSF (y, x, wavelength) whose planes sum to 1, from a file or an array.

    ``attrs["name"]`` is the file's absolute path, or "array". ``attrs["step_um"]`` is the distance
    between samples, if the netCDF file or the DataArray has that attribute.
    """
    name = "array"
    if isinstance(psf, str | os.PathLike):
        name, psf = str(Path(psf).absolute()), _read(psf)
    what = f"The PSF {name}"
    values, nm = _planes(psf, what)
    if values.dtype.kind not in "fiub" or not np.isfinite(values).all():
        raise CamsimError(f"{what} holds values that are not finite, real numbers. Replace them.")
    sums = values.sum(axis=(0, 1), dtype=float)
    if (sums <= 0).any():
        raise CamsimError(f"{what} holds no light at some wavelength. Each plane needs some.")
    values = values / sums
    _notice_flaws(values.mean(axis=2), what)
    step_um = getattr(psf, "attrs", {}).get("step_um")
    step = {} if step_um is None else {"step_um": positive(f"step_um of PSF {name}", step_um)}
    return _labelled(values, nm, name=name, **step)


def psf_record(psf: xr.DataArray | None) -> dict[str, Any]:
    """The attributes in which a result keeps its PSF, which so outlives its file."""
    if psf is None:
        return {}
    return {
        **{f"psf_{key}": value for key, value in psf.attrs.items()},
        "psf_shape": np.array(psf.shape),
        "psf_wavelength_nm": psf["wavelength"].to_numpy().copy(),
        "psf_values": psf.to_numpy().flatten(),
    }


def recorded_psf(attrs: Mapping[str, Any]) -> xr.DataArray | None:
    """The PSF of `psf_record`, bit for bit."""
    if "psf_values" not in attrs:
        return None
    kept = {key: attrs[f"psf_{key}"] for key in ("name", "step_um") if f"psf_{key}" in attrs}
    values = np.reshape(attrs["psf_values"], attrs["psf_shape"])
    return _labelled(values, np.atleast_1d(attrs["psf_wavelength_nm"]), **kept)
