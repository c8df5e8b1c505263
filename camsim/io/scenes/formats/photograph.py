"""Ordinary photographs, which become scenes by spectral upsampling."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.io.images.reading import SUFFIXES, read_image
from camsim.io.scenes.formats.checks import check_size
from camsim.io.scenes.formats.format import SceneFormat, StoredCube, Where, has_suffix
from camsim.io.scenes.formats.options import ReadOptions
from camsim.io.scenes.formats.pictures import picture_header
from camsim.scenes.upsampling import WAVELENGTH_NM, to_linear, upsample

_ORIENTATION_TAG = 0x0112
#: For each EXIF orientation: whether to swap the axes, and then to flip the rows and the columns.
_TURNS = {2: (0, 0, 1), 3: (0, 1, 1), 4: (0, 1, 0), 5: (1, 0, 0)}
_TURNS |= {6: (1, 0, 1), 7: (1, 1, 1), 8: (1, 1, 0)}


def upsampled(
    linear: Callable[[Where], Array],
    size: tuple[int, ...],
    path: Path,
    options: ReadOptions,
    *assumed: str,
) -> StoredCube:
    """The cube for a picture of `size`, whose `linear` sRGB can be read by rows and columns."""
    if options.given():
        raise CamsimError(f"{path} is a photograph, not a cube. Leave out {options.flags()}.")
    shape = (*size, WAVELENGTH_NM.size)
    return StoredCube(
        shape=shape,
        dtype=np.dtype(np.float32),
        read=lambda where: upsample(linear(where[:2]))[..., where[2]],
        chunks=(1, *shape[1:]),
        wavelengths=WAVELENGTH_NM,
        wavelengths_from="upsampling",
        scale=1,
        scale_from="sRGB white",
        quantity="reflectance",
        quantity_from="upsampling",
        labels={"name": f"{path.stem}-upsampled", "origin": "upsampled", "format": PHOTOGRAPH.name},
        assumed=(
            "It is an ordinary picture, so its spectra are upsampled from sRGB, not measured.",
            *assumed,
        ),
    )


def _other_profile(profile: bytes | None) -> tuple[str, ...]:
    from PIL import ImageCms

    if not profile:
        return ()
    name = "unreadable"
    with suppress(OSError, ImageCms.PyCMSError):
        name = ImageCms.getProfileDescription(io.BytesIO(profile)).strip()
    return () if "srgb" in name.lower() else (f"Its colour profile ({name}) is ignored.",)


def photograph(path: Path, options: ReadOptions) -> StoredCube:
    with picture_header(path) as header:
        size = (header.height, header.width)
        check_size((*size, WAVELENGTH_NM.size), path)
        profile = header.info.get("icc_profile")
        # Pillow turns a TIFF itself, and would decode a PNG in search of the tag.
        has_tag = header.format != "TIFF" and "exif" in header.info
        orientation = header.getexif().get(_ORIENTATION_TAG, 1) if has_tag else 1
    swap, flip_rows, flip_columns = _TURNS.get(orientation, (0, 0, 0))

    @cache
    def codes() -> Array:
        image = np.atleast_3d(read_image(path))
        image = image.swapaxes(0, 1) if swap else image
        image = image[:: -1 if flip_rows else 1, :: -1 if flip_columns else 1]
        return np.broadcast_to(image, (*image.shape[:2], 3))

    def linear(where: Where) -> Array:
        return to_linear(codes()[where])

    return upsampled(linear, size[::-1] if swap else size, path, options, *_other_profile(profile))


@contextmanager
def _open(path: Path, options: ReadOptions) -> Iterator[StoredCube]:
    yield photograph(path, options)


PHOTOGRAPH = SceneFormat(
    name="photograph",
    summary="a photograph",
    recognises=lambda path: has_suffix(path, *SUFFIXES),
    open=_open,
)
