"""A DNG's samples, laid out by its own tags: tile, levels, crop, gain maps and noise.

LibRaw takes a tile of 4 x 4 for another, and knows of neither the crop nor the maps.
"""

from pathlib import Path
from typing import Any

import numpy as np

from camsim._base.errors import CamsimError, notice
from camsim._base.kernels import Array
from camsim.camera.noise_model import ChannelNoise
from camsim.camera.patterns import NO_MOSAIC, canonical_pattern, pattern_from
from camsim.io.raw.opcodes import gain_maps_in
from camsim.io.raw.tags import CFA, Tags

#: The colours that CFAPattern numbers.
_COLOURS = "RGBCMYW"
_FLOATING, _LOSSY = 3, 34892
#: What shapes a DNG's look in Adobe's programs, and has no part in camsim's chain.
_TABLES = {"ProfileHueSatMapData1": "hue and saturation table", "ProfileGainTableMap": "tone map"}


def pattern_of(letters: Any, path: Path) -> str:
    """The pattern of rows of letters, which may hold several periods of it."""
    tile = np.array(letters)
    for axis, size in enumerate(tile.shape):
        period = next(n for n in range(1, size + 1) if (np.roll(tile, n, axis) == tile).all())
        tile = tile.take(range(period), axis)
    rows = "/".join(map("".join, tile.tolist()))
    if set(tile.flat) != set("RGB") or max(tile.shape) > 8:
        raise CamsimError(
            f"{path} has the filter {rows if len(rows) < 72 else 'of a large tile'}. camsim "
            "develops tiles of red, green and blue up to 8 x 8, monochrome, and linear files."
        )
    return canonical_pattern(rows + "/")


def is_as_stored(tags: Tags) -> bool:
    """LibRaw rescales floating and lossy samples, and their tags' levels then do not hold."""
    return tags.whole("SampleFormat", 1)[0] != _FLOATING and tags.whole("Compression", 1) != [
        _LOSSY
    ]


def _pattern(tags: Tags, path: Path) -> str:
    if tags.whole("PhotometricInterpretation") != [CFA]:
        return NO_MOSAIC
    if tags.whole("CFALayout", 1) != [1]:
        raise CamsimError(f"The pixels of {path} are staggered. Convert it to a linear DNG.")
    letters = np.array([_COLOURS[colour] for colour in tags.whole("CFAPattern")])
    return pattern_of(letters.reshape(tags.whole("CFARepeatPatternDim")), path)


def _crop(tags: Tags, shape: tuple[int, ...]) -> tuple[slice, slice]:
    left, top = tags.whole("DefaultCropOrigin", (0, 0))
    width, height = tags.whole("DefaultCropSize", (shape[1], shape[0]))
    if not (0 <= top < shape[0] and 0 <= left < shape[1] and min(height, width) > 0):
        raise ValueError("its default crop lies outside the picture")
    return slice(top, top + height), slice(left, left + width)


def _levelled(codes: Array, tags: Tags, white: int, crop: tuple[slice, slice]) -> dict[str, Any]:
    """Levels that differ by row, column or plane are evened out, which makes the codes floats."""
    planes = codes.shape[2] if codes.ndim == 3 else 1
    repeat = tags.whole("BlackLevelRepeatDim", (1, 1))
    black = tags.numbers("BlackLevel")
    black = black.reshape(*repeat, planes) if black.size > 1 else np.full((1, 1, planes), black)
    black = np.roll(black, (-crop[0].start, -crop[1].start), axis=(0, 1))
    whites = tags.numbers("WhiteLevel", white)[:planes]
    deltas = [tags.numbers(f"BlackLevelDelta{axis}", 0) for axis in "VH"]
    if not np.isfinite([*black.flat, *whites, *deltas[0], *deltas[1]]).all():
        raise ValueError("its levels are not numbers")
    if any(each.any() for each in deltas):
        down, across = (d[part] if d.size > 1 else d for d, part in zip(deltas, crop, strict=True))
        codes = codes.astype(np.float32)
        np.atleast_3d(codes)[:] -= (down[:, None] + across)[..., None].astype(np.float32)
    if np.ptp(black, axis=2).any() or np.ptp(whites):
        own = black.mean(axis=(0, 1))
        scale = (white - own.max()) / (whites - own)
        codes = (codes * scale.astype("f4")) + (own.max() - own * scale).astype("f4")
        black = np.full((1, 1, 1), own.max())
    white -= int(np.ceil(deltas[0].max() + deltas[1].max()))
    whole = (black == black.round()).all()
    return {"codes": codes, "black": black[..., 0].astype(int if whole else float), "white": white}


def laid_out(samples: Array, tags: Tags, path: Path, black: int, white: int) -> dict[str, Any]:
    """Fields of a `RawFrame`, from all the `samples`. `black` serves if the tags give none."""
    top, left, bottom, right = tags.whole("ActiveArea", (0, 0, *samples.shape[:2]))
    active = samples[top:bottom, left:right]
    crop = _crop(tags, active.shape)
    corner = crop[0].start, crop[1].start
    codes = active[crop].copy()
    levels = {"codes": codes, "black": np.full((1, 1), black), "white": white}
    if is_as_stored(tags) and "BlackLevel" in tags:
        levels = _levelled(codes, tags, white, crop)
    maps, unused = gain_maps_in(tags, active.shape[:2], corner)
    if unused := unused + [what for name, what in _TABLES.items() if name in tags]:
        notice(f"Of what {path} asks for, camsim does not apply: {', '.join(unused)}.")
    return levels | {"pattern": pattern_from(_pattern(tags, path), *corner), "gain_maps": maps}


def noise_in(tags: Tags, gains: Array) -> ChannelNoise | None:
    """NoiseProfile gives the variance at x, from black at 0 to white at 1, as S x + O."""
    profile = tags.numbers("NoiseProfile", ())
    if profile.size not in (2, 2 * gains.size) or not np.isfinite(profile).all():
        return None
    scale, offset = profile[::2], profile[1::2]
    if not ((scale > 1e-12) & (scale < 1) & (offset < 1)).all():
        return None
    return ChannelNoise.of_line(scale, offset.clip(0), gains)
