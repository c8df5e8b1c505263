"""Ordinary image files, at their full depth."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from camsim._base.errors import CamsimError, notice
from camsim._base.kernels import Array

SUFFIXES = (".png", ".tif", ".tiff", ".jpg", ".jpeg", ".bmp", ".ppm", ".pgm", ".webp")
#: Where a PNG's header gives its bits per sample.
_PNG_DEPTH_BYTE = 24
_WHITE_OF_12_BITS = 4095


def natural_order(name: object) -> list[str | int]:
    """A sort key under which 2 comes before 10."""
    parts = re.split(r"(\d+)", str(name).lower())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def images_in(*given: str | os.PathLike[str]) -> list[Path]:
    """The files given, and the image files of each folder given, in natural order."""
    paths = []
    for path in map(Path, given):
        if not path.exists():
            raise CamsimError(f"{path.absolute()} does not exist. Check the path.")
        if not path.is_dir():
            paths.append(path)
            continue
        visible = (file for file in path.iterdir() if not file.name.startswith("."))
        found = [file for file in visible if file.suffix.lower() in SUFFIXES]
        if not found:
            raise CamsimError(f"{path} holds no image. It needs {', '.join(SUFFIXES)} files.")
        paths += sorted(found, key=natural_order)
    return paths


def _deep_ppm(path: Path, image: Any) -> Array:
    """A colour PPM whose white is not 255, as dcraw writes, on the scale of 16 bits."""
    start, white = image.tile[0].offset, image.tile[0].args[-1]
    count = 3 * image.width * image.height
    values = np.fromfile(path, ">u2" if white > 255 else "u1", count, offset=start)
    return np.rint(values * (65535 / white)).astype(np.uint16).reshape(image.height, -1, 3)


def _deep_tiff(path: Path) -> Array | None:
    """A TIFF of more than 8 bits a sample, not all of which Pillow recognises; else None."""
    with path.open("rb") as stream:
        if stream.read(2) not in (b"II", b"MM"):
            return None
    import tifffile

    with tifffile.TiffFile(path) as file:
        page = file.pages.first
        if np.max(page.bitspersample) <= 8:
            return None
        if page.axes not in ("YX", "YXS", "SYX") or page.samplesperpixel > 4:
            raise ValueError(f"it has the shape {page.shape}, and is neither grey nor RGB")
        if page.photometric not in (tifffile.PHOTOMETRIC.MINISBLACK, tifffile.PHOTOMETRIC.RGB):
            raise ValueError("its colours are neither grey nor RGB")
        return np.moveaxis(page.asarray(), 0, -1) if page.axes == "SYX" else page.asarray()


def _decode(path: Path) -> Array:
    """Pillow would cut 16-bit colour to 8 bits, so such files go to other decoders."""
    from PIL import Image

    if (deep := _deep_tiff(path)) is not None:
        return deep
    with Image.open(path) as image:
        if image.format == "PNG" and (data := path.read_bytes())[_PNG_DEPTH_BYTE] == 16:
            import imagecodecs

            return imagecodecs.png_decode(data)
        if image.format == "PPM" and image.tile[0].codec_name == "ppm" and image.mode == "RGB":
            return _deep_ppm(path, image)
        if image.mode in ("I", "F"):
            values = np.asarray(image)
            return values.astype(np.uint16) if image.format == "PPM" else values
        if image.mode not in ("L", "LA", "RGB", "RGBA"):
            return np.asarray(image.convert("RGBA"))
        return np.asarray(image)


def read_image(path: Path) -> Array:
    """A uint8 or uint16 image as it is stored: (y, x) if grey, else (y, x, 3)."""
    try:
        image = _decode(path)
    except Exception as error:  # Each decoder has its own errors.
        raise CamsimError(
            f"Cannot read {path} as an image: {str(error).rstrip('.')}. "
            f"Give a whole file of one of these kinds: {', '.join(SUFFIXES)}."
        ) from error
    if image.dtype not in (np.uint8, np.uint16):
        raise CamsimError(f"{path} holds {image.dtype} values. Save it with 8 or 16 bits a sample.")
    if image.ndim == 3 and image.shape[2] in (2, 4):
        if image[..., -1].min() < np.iinfo(image.dtype).max:
            notice(f"The transparency of {path} is ignored.")
        image = image[..., 0] if image.shape[2] == 2 else image[..., :3]
    return np.ascontiguousarray(image)


def read_photograph(path: Path) -> Array:
    """As `read_image`, for a caller that takes the largest value of the type as white."""
    image = read_image(path)
    if image.dtype == np.uint16 and 0 < (peak := image.max()) <= _WHITE_OF_12_BITS:
        notice(
            f"{path} reaches only {peak}, and white is taken to be 65535. If it holds 12 bits or "
            "fewer, scale it up to 16."
        )
    return image
