"""A Bayer mosaic as a DNG (Adobe's Digital Negative), or as a plain TIFF.

Both hold the converter's codes, unscaled and uncompressed, in 16 bits.
"""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.checks import as_image, whole
from camsim._base.errors import CamsimError, notice
from camsim._base.kernels import Array
from camsim._version import __version__
from camsim.camera.cfa import PATTERNS, bayer_tile
from camsim.camera.converter import BITS_RANGE
from camsim.spectra.colour_science import colour

#: LibRaw opens no frame with a shorter side.
SMALLEST_SIDE = 22
_MAKE, _MODEL = "camsim", "Simulated camera"
#: EXIF's LightSource code.
_D65 = 21
_DENOMINATOR = 1_000_000


def _codes(raw: ArrayLike, bits: int) -> Array:
    full_scale = 2 ** whole("bits", bits, *BITS_RANGE) - 1
    codes = as_image(raw, "The raw frame")
    if codes.ndim != 2 or codes.dtype.kind == "f":
        raise CamsimError(
            f"The raw frame holds {codes.dtype} in shape {codes.shape}. It needs (y, x) integers."
        )
    if codes.min() < 0 or codes.max() > full_scale:
        raise CamsimError(
            f"The raw frame runs from {codes.min()} to {codes.max()}, but {bits} bits hold 0 to "
            f"{full_scale}. Clip it, or give its true depth."
        )
    return codes.astype(np.uint16, copy=False)


def _xyz_to_camera(matrix: ArrayLike) -> Array:
    """The inverse of `matrix`, with each row scaled so that D65 gives exactly (1, 1, 1).

    A least-squares matrix misses white by a percent or two. Raw developers each mend that in their
    own way, so it is mended here, where they then all agree.
    """
    to_xyz = np.asarray(matrix, float)
    if to_xyz.shape == (3, 3) and np.isfinite(to_xyz).all() and np.linalg.cond(to_xyz) < 1e3:
        to_camera = np.linalg.inv(to_xyz)
        white = to_camera @ colour().RGB_COLOURSPACES["sRGB"].matrix_RGB_to_XYZ.sum(axis=1)
        if (white > 0).all():
            return to_camera / white[:, None]
    raise CamsimError(
        "A DNG needs an invertible 3 x 3 matrix from camera values to XYZ, under which white is "
        "positive in each channel. Save this frame as TIFF instead."
    )


def _rationals(values: Array) -> list[int]:
    numerators = np.rint(values * _DENOMINATOR).astype(int).ravel().tolist()
    return [part for top in numerators for part in (top, _DENOMINATOR)]


def check_dng(pattern: str, matrix: ArrayLike) -> None:
    """Refuse a camera that a DNG, as raw developers read it, cannot describe."""
    if pattern.upper() not in PATTERNS:
        raise CamsimError(
            f"A DNG is written for a Bayer pattern only, and not for {pattern!r}. "
            "Save this frame as TIFF instead."
        )
    _xyz_to_camera(matrix)


def _write(codes: Array, path: Path, description: str, tags: list[Any], **layout: Any) -> None:
    import tifffile

    tifffile.imwrite(
        path,
        codes,
        description=description.encode(errors="replace"),
        software=f"camsim {__version__}",
        metadata=None,
        extratags=[(tifffile.TIFF.TAGS[name], *rest) for name, *rest in tags],
        **layout,
    )


def write_dng(
    raw: ArrayLike,
    path: Path,
    *,
    pattern: str,
    bits: int,
    matrix: ArrayLike,
    description: str,
    black_level: int = 0,
    white_level: int | None = None,
    gains: ArrayLike = (1, 1, 1),
) -> None:
    """Write a mosaic. `matrix` takes its RGB after `gains`, with white at 1, to XYZ under D65."""
    check_dng(pattern, matrix)
    codes = _codes(raw, bits)
    neutral = np.min(gains) / np.asarray(gains, float)
    to_camera = _xyz_to_camera(matrix) * neutral[:, None]
    tags = [
        ("Make", "s", 0, _MAKE),
        ("Model", "s", 0, _MODEL),
        ("Orientation", "H", 1, 1),
        ("CFARepeatPatternDim", "H", 2, (2, 2)),
        ("CFAPattern", "B", 4, bayer_tile(pattern).ravel().tolist()),
        ("DNGVersion", "B", 4, (1, 4, 0, 0)),
        ("DNGBackwardVersion", "B", 4, (1, 1, 0, 0)),
        ("UniqueCameraModel", "s", 0, f"{_MAKE} {_MODEL}"),
        ("BlackLevel", "H", 1, black_level),
        ("WhiteLevel", "H", 1, white_level or 2 ** int(bits) - 1),
        ("ColorMatrix1", "2i", 9, _rationals(to_camera)),
        ("AsShotNeutral", "2I", 3, _rationals(neutral)),
        ("CalibrationIlluminant1", "H", 1, _D65),
        ("NewSubfileType", "I", 1, 0),
    ]
    if min(codes.shape) < SMALLEST_SIDE:
        notice(
            f"The raw frame is {codes.shape[0]} x {codes.shape[1]}. rawpy and other programs built "
            f"on LibRaw open no DNG under {SMALLEST_SIDE} pixels a side; tifffile reads it."
        )
    _write(codes, path, description, tags, photometric="cfa")


def write_raw_tiff(raw: ArrayLike, path: Path, *, bits: int, description: str) -> None:
    """Write a mosaic as a 16-bit grey image."""
    codes = _codes(raw, bits)
    tags = [("MaxSampleValue", "H", 1, 2 ** int(bits) - 1)]
    _write(codes, path, description, tags, photometric="minisblack")
