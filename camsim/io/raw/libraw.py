"""A real camera's raw file. LibRaw decodes it, through rawpy; the development is camsim's own."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from camsim._base.errors import CamsimError, notice, reading
from camsim._base.kernels import Array
from camsim.camera.cfa import PATTERNS
from camsim.camera.sensor import CHANNELS
from camsim.io.images.reading import natural_order
from camsim.io.raw.dng import SMALLEST_SIDE
from camsim.processing.correction import Correction
from camsim.processing.frame import RawFrame
from camsim.spectra.colour_science import colour

#: What is taken from a folder. A file that is named by itself may end in anything.
SUFFIXES = (
    *(".3fr", ".arw", ".cr2", ".cr3", ".crw", ".dcr", ".dng", ".erf", ".iiq", ".kdc", ".mef"),
    *(".mos", ".mrw", ".nef", ".nrw", ".orf", ".pef", ".raf", ".rw2", ".rwl", ".sr2", ".srw"),
)
MOST_PIXELS = 250_000_000
#: LibRaw takes a file's own matrix to be absent unless its first element is above this.
_LEAST_RED = 0.125


def import_rawpy() -> ModuleType:
    try:
        import rawpy
    except ImportError as error:
        raise CamsimError(
            "Reading a camera's raw file needs rawpy. Install it with: pip install 'camsim[raw]'"
        ) from error
    return rawpy


def raw_files_in(*given: Path) -> list[Path]:
    """The files given, and the raw files of each folder given, in natural order and once each."""
    paths = []
    for path in given:
        with reading(path):
            path.stat()
            if not path.is_dir():
                paths.append(path)
                continue
            visible = [file for file in path.iterdir() if not file.name.startswith(".")]
        if not (found := [file for file in visible if file.suffix.lower() in SUFFIXES]):
            raise CamsimError(f"{path} holds no raw file. It needs {', '.join(SUFFIXES)} files.")
        paths += sorted(found, key=natural_order)
    return list({path.resolve(): path for path in paths}.values())


def read_camera_raw(path: Path) -> RawFrame:
    """Read any Bayer raw file that LibRaw knows."""
    rawpy = import_rawpy()
    with reading(path), path.open("rb") as file:
        corner = _look_at_tiff(path)
        try:
            with rawpy.RawPy() as raw:
                raw.open_buffer(file)
                if raw.sizes.raw_height * raw.sizes.raw_width > MOST_PIXELS:
                    raise CamsimError(
                        f"{path} declares {raw.sizes.raw_height} x {raw.sizes.raw_width} pixels, "
                        f"over the limit of {MOST_PIXELS:,}. Check the file."
                    )
                raw.unpack()
                return _understand(raw, path, corner)
        except rawpy.LibRawFileUnsupportedError as error:
            raise CamsimError(
                f"{path} is not a raw file that LibRaw knows. Give the camera's own file or a DNG, "
                f"of at least {SMALLEST_SIDE} pixels a side; a new camera may need a newer rawpy."
            ) from error
        except rawpy.LibRawError as error:
            cause = error.args[0].decode() if isinstance(error.args[0], bytes) else error
            raise CamsimError(
                f"{path} is truncated, damaged or no raw file ({cause}). Get a fresh copy."
            ) from error


@contextmanager
def _quiet(logger: logging.Logger) -> Iterator[None]:
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before


def _look_at_tiff(path: Path) -> tuple[int, int] | None:
    """Refuse a short file, which LibRaw may pad, and return the corner of a DNG's active area.

    Most raw formats are TIFF, and say where their samples end.
    """
    import tifffile

    ends, corner = [0], None
    # Makers bend TIFF, and what tifffile cannot follow is for LibRaw to judge.
    with _quiet(logging.getLogger("tifffile")), suppress(Exception), tifffile.TiffFile(path) as tif:
        for top in tif.pages:
            for page in (each.aspage() for each in (top, *(top.pages or ()))):
                if "StripByteCounts" in page.tags or "TileByteCounts" in page.tags:
                    ends += map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
                if area := page.tags.valueof("ActiveArea"):
                    corner = corner or (int(area[0]), int(area[1]))
    if max(ends) > (size := path.stat().st_size):
        raise CamsimError(
            f"{path} is truncated: it needs {max(ends):,} bytes and has {size:,}. Get a fresh copy."
        )
    return corner


def _understand(raw: Any, path: Path, corner: tuple[int, int] | None) -> RawFrame:
    colours, pattern = _bayer_layout(raw, path)
    black = np.array(raw.black_level_per_channel)[colours]
    if corner:
        # LibRaw moves an odd corner inwards, but leaves the tile of black levels where it was.
        moved = (raw.sizes.top_margin - corner[0], raw.sizes.left_margin - corner[1])
        black = np.roll(black, moved, axis=(0, 1))
    if raw.sizes.pixel_aspect != 1:
        notice(f"The pixels of {path} are not square, and are not resampled.")
    return RawFrame(
        codes=raw.raw_image_visible.copy(),
        pattern=pattern,
        black=black,
        white=_white_level(raw, int(black.max()), path),
        gains=_gains(raw, path),
        correction=Correction(_matrix(raw, path), CHANNELS),
        flip=raw.sizes.flip,
        bounded=True,
        facts={"source": str(path)},
    )


def _bayer_layout(raw: Any, path: Path) -> tuple[Array, str]:
    """LibRaw's colour numbers in the top-left tile of the visible area, and their letters."""
    try:
        tile = raw.raw_pattern
    except NotImplementedError:
        tile = np.empty((16, 16))
    if raw.num_colors == 1:
        kind = "is monochrome"
    elif tile is None:
        kind = "has every colour at each pixel (a linear DNG, a small raw or a Foveon sensor)"
    elif tile.shape != (2, 2):
        kind = "has an X-Trans filter" if len(tile) == 6 else "has a filter larger than 2 x 2"
    else:
        # `tile` starts at the corner of the masked margin, which may be odd.
        colours = np.roll(tile, (raw.sizes.top_margin, raw.sizes.left_margin), axis=(0, 1))
        pattern = "".join(chr(raw.color_desc[number]) for number in colours.flat)
        if pattern in PATTERNS:
            return colours, pattern
        kind = f"has the filter {pattern}"
    raise CamsimError(f"{path} {kind}. camsim's demosaicers need a red, green and blue Bayer file.")


def _white_level(raw: Any, black: int, path: Path) -> int:
    """The format's white, or the camera's own figure where that is lower and credible."""
    if raw.white_level <= black:
        raise CamsimError(
            f"{path} is damaged: its white level, {raw.white_level}, is not above its black level, "
            f"{black}. Get a fresh copy."
        )
    halfway = (black + raw.white_level) / 2
    own = [level for level in raw.camera_white_level_per_channel or () if level > halfway]
    return int(min([raw.white_level, *own]))


def _gains(raw: Any, path: Path) -> Array:
    gains = np.array(raw.camera_whitebalance[:3])
    if not (np.isfinite(gains) & (gains > 0)).all():
        notice(f"{path} records no white balance, so that of daylight is used.")
        gains = np.array(raw.daylight_whitebalance[:3])
    return gains / gains.min() if (np.isfinite(gains) & (gains > 0)).all() else np.ones(3)


def _matrix(raw: Any, path: Path) -> Array:
    """The file's own matrix, or else the one that LibRaw has for the model."""
    srgb_to_xyz = colour().RGB_COLOURSPACES["sRGB"].matrix_RGB_to_XYZ
    camera_to_srgb = np.array(raw.color_matrix[:, :3], float)
    if camera_to_srgb[0, 0] > _LEAST_RED and np.isfinite(camera_to_srgb).all():
        return srgb_to_xyz @ camera_to_srgb
    srgb_to_camera = raw.rgb_xyz_matrix[:3] @ srgb_to_xyz
    if ((white := srgb_to_camera.sum(axis=1, keepdims=True)) > 0).all():
        return srgb_to_xyz @ np.linalg.pinv(srgb_to_camera / white)
    notice(f"No colour matrix is known for {path}, so its channels are taken as sRGB's primaries.")
    return srgb_to_xyz
