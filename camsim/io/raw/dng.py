"""A raw frame as a DNG (Adobe's Digital Negative), or as a plain TIFF.

Both hold the converter's codes, unscaled and uncompressed, in 16 bits.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.checks import as_image, whole
from camsim._base.errors import CamsimError, notice
from camsim._base.kernels import Array
from camsim._version import __version__
from camsim.camera.converter import BITS_RANGE
from camsim.camera.patterns import tile_of
from camsim.camera.sensor import CHANNELS
from camsim.io.raw.tags import CFA, LINEAR_RAW
from camsim.spectra.colour_science import xyz_from_srgb

#: LibRaw opens no frame with a shorter side.
SMALLEST_SIDE = 22
_MAKE, _MODEL = "camsim", "Simulated camera"
#: EXIF's LightSource code.
_D65 = 21
_DENOMINATOR = 1_000_000
_MOST_LONG = 2**32 - 1


def _codes(raw: ArrayLike, bits: int, dims: tuple[str, ...] = ("y", "x")) -> Array:
    full_scale = 2 ** whole("bits", bits, *BITS_RANGE) - 1
    codes = as_image(raw, "The raw frame")
    if codes.ndim != len(dims) or codes.dtype.kind == "f":
        raise CamsimError(
            f"The raw frame holds {codes.dtype} in shape {codes.shape}. It needs "
            f"({', '.join(dims)}) integers."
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
        white = to_camera @ xyz_from_srgb().sum(axis=1)
        if (white > 0).all():
            return to_camera / white[:, None]
    raise CamsimError(
        "A DNG needs an invertible 3 x 3 matrix from camera values to XYZ, under which white is "
        "positive in each channel. Save this frame as TIFF instead."
    )


def _rationals(values: Array) -> list[int]:
    numerators = np.rint(values * _DENOMINATOR).astype(int).ravel().tolist()
    return [part for top in numerators for part in (top, _DENOMINATOR)]


def check_dng(pattern: str, matrix: ArrayLike, channels: Sequence[str] = CHANNELS) -> None:
    """Refuse a camera that a DNG, as raw developers read it, cannot describe."""
    channels = tile_of(pattern).channels or tuple(channels)
    if len(channels) == 1:
        return
    if channels != CHANNELS:
        raise CamsimError(
            f"A DNG is written for one channel, or for R, G and B, and not for "
            f"{', '.join(channels)}. Save this frame as TIFF or netCDF instead."
        )
    _xyz_to_camera(matrix)


def _shot_tags(shot: Mapping[str, float]) -> list[Any]:
    tags: list[Any] = []
    for key, name in (("exposure_time_s", "ExposureTime"), ("f_number", "FNumber")):
        if 0 < (value := shot.get(key, 0)) < _MOST_LONG:
            fraction = Fraction(value).limit_denominator(int(_MOST_LONG / max(value + 1, 2)))
            tags.append((name, "2I", 1, fraction.as_integer_ratio()))
    if 1 <= (iso := round(shot.get("iso", 0))) < 2**16:
        tags.append(("ISOSpeedRatings", "H", 1, iso))
    return tags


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
    channels: Sequence[str] = CHANNELS,
    noise_profile: Array | None = None,
    shot: Mapping[str, float] | None = None,
) -> None:
    """Write a mosaic, or with the pattern "none" a linear or a monochrome frame.

    `matrix` takes RGB after `gains`, with white at 1, to XYZ under D65. `noise_profile` is each
    channel's slope and offset of the variance. `shot` may give iso, exposure_time_s and f_number.
    """
    import tifffile

    check_dng(pattern, matrix, channels)
    tile = tile_of(pattern)
    codes = _codes(raw, bits, ("y", "x") if tile.rows else ("y", "x", "channel"))
    is_colour = len(tile.channels or channels) > 1
    codes = codes if is_colour else codes.reshape(codes.shape[:2])
    planes = codes.shape[2] if codes.ndim == 3 else 1
    tags = [
        ("Make", "s", 0, _MAKE),
        ("Model", "s", 0, _MODEL),
        ("Orientation", "H", 1, 1),
        ("DNGVersion", "B", 4, (1, 4, 0, 0)),
        ("DNGBackwardVersion", "B", 4, (1, 1, 0, 0)),
        ("UniqueCameraModel", "s", 0, f"{_MAKE} {_MODEL}"),
        ("BlackLevel", "H", planes, [black_level] * planes),
        ("WhiteLevel", "H", planes, [white_level or 2 ** int(bits) - 1] * planes),
        ("NewSubfileType", "I", 1, 0),
        *_shot_tags(shot or {}),
    ]
    if is_colour:
        neutral = np.min(gains) / np.asarray(gains, float)
        tags += [
            ("ColorMatrix1", "2i", 9, _rationals(_xyz_to_camera(matrix) * neutral[:, None])),
            ("AsShotNeutral", "2I", 3, _rationals(neutral)),
            ("CalibrationIlluminant1", "H", 1, _D65),
        ]
    if is_mosaic := is_colour and bool(tile.rows):
        tags += [
            ("CFARepeatPatternDim", "H", 2, tile.sites.shape),
            ("CFAPattern", "B", tile.sites.size, tile.sites.ravel().tolist()),
        ]
    if noise_profile is not None:
        tags.append(("NoiseProfile", "d", noise_profile.size, noise_profile.ravel().tolist()))
    if min(codes.shape[:2]) < SMALLEST_SIDE:
        notice(
            f"The raw frame is {codes.shape[0]} x {codes.shape[1]}. rawpy and other programs built "
            f"on LibRaw open no DNG under {SMALLEST_SIDE} pixels a side; tifffile reads it."
        )
    _write(codes, path, description, tags, photometric="rgb" if planes > 1 else "minisblack")
    # tifffile writes no linear raw image of one channel, so the kind is set afterwards.
    with tifffile.TiffFile(path, mode="r+") as file:
        kind = file.pages.first.tags["PhotometricInterpretation"]
        kind.overwrite(CFA if is_mosaic else LINEAR_RAW)


def write_raw_tiff(raw: ArrayLike, path: Path, *, bits: int, description: str) -> None:
    """Write a mosaic as a 16-bit grey image."""
    codes = _codes(raw, bits)
    tags = [("MaxSampleValue", "H", 1, 2 ** int(bits) - 1)]
    _write(codes, path, description, tags, photometric="minisblack")
