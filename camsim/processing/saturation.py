"""The level at which a camera's samples are seen to clip, where its file states a higher one.

Green that stops short of white while the gains lift red and blue makes highlights pink. Clipped
samples pile up: at one code if the converter clips, and about one if the well does and read noise
follows. A lone hot pixel may lie above the pile, so only samples with a bright neighbour count.
"""

import math
from dataclasses import replace

import numpy as np

from camsim._base.errors import notice
from camsim._base.kernels import Array
from camsim.camera.patterns import tile_of
from camsim.processing.frame import RawFrame
from camsim.processing.noise_fit import MAD_TO_SIGMA, known_noise

#: As in LibRaw, saturation is looked for only in the top quarter of the declared range.
_LOWEST_SATURATION = 0.75
#: Noise leaves a few samples at a frame's largest code. Only clipping leaves this many.
_CLIPPED_SAMPLES = 100
#: So many pairs of neighbours may both be hot.
_HOT_PAIRS = 20
#: Of a larger frame, only some rows are searched for a pile.
_MOST_SAMPLES = 4_000_000
#: A noisy pile is looked for within this share of the range of the brightest samples.
_BAND = 0.05
#: Samples are gathered this share of the range further down.
_MARGIN = 0.2
#: White is put this many standard deviations below the middle of a noisy pile.
_PILE_SIGMAS = 4
#: With such gains, a pile that every channel shares would be a vivid pink, so it is clipping.
_UNEVEN_GAINS = 1.2


def _solid(frame: RawFrame, lowest: float) -> list[tuple[Array, Array]]:
    """For each channel, its samples above `lowest` and their neighbours, where both are."""
    codes, tile = frame.codes, tile_of(frame.pattern)
    if tile.rows:
        down, across = tile.sites.shape
        planes = [(c, codes[y::down, x::across]) for (y, x), c in np.ndenumerate(tile.sites)]
    else:
        planes = list(enumerate(np.moveaxis(codes, 2, 0)))
    found: list[list[Array]] = [[] for _ in frame.gains]
    for channel, plane in planes:
        rows = plane[:: math.ceil(codes.size / _MOST_SAMPLES)]
        bright = rows > lowest
        both = bright[:, :-1] & bright[:, 1:]
        found[channel].append(np.stack([rows[:, :-1][both], rows[:, 1:][both]]))
    return [tuple(np.hstack(each)) for each in found]


def _pile(samples: Array, top: float, band: float) -> tuple[float, float] | None:
    """The middle and the standard deviation of a pile that ends at `top` and stands alone."""
    if (near := samples[samples > top - band]).size < _CLIPPED_SAMPLES:
        return None
    middle = float(np.median(near))
    sigma = max(MAD_TO_SIGMA * float(np.median(abs(near - middle))), 0.5)
    within, below = (
        np.count_nonzero(abs(samples - middle + k * sigma) <= 2 * sigma) for k in (0, 7)
    )
    return (middle, sigma) if below < within / 4 and middle - 3 * sigma > top - band else None


def _hidden_level(frame: RawFrame, span: float) -> int | None:
    lowest = frame.white - (1 - _LOWEST_SATURATION) * span
    # A pile is told from the end of a slope by what lies under it.
    pairs = _solid(frame, lowest - _MARGIN * span)
    lows = np.concatenate([np.minimum(*pair) for pair in pairs])
    if lows.size < _CLIPPED_SAMPLES:
        return None
    top = float(np.partition(lows, -_HOT_PAIRS)[-_HOT_PAIRS])
    if not lowest < top < frame.white:
        return None
    at_top, below = (int(np.count_nonzero(lows == code)) for code in (top, top - 1))
    if at_top >= max(_CLIPPED_SAMPLES, 4 * below):
        return int(top)
    piles = {c: pile for c, (own, _) in enumerate(pairs) if (pile := _pile(own, top, _BAND * span))}
    if piles and (len(piles) < len(pairs) or frame.gains.max() < _UNEVEN_GAINS):
        # An even, bright surface makes a pile too, but with all its shot noise.
        noise = known_noise(frame)
        shot = frame.gains * 0 if noise is None else span / np.sqrt(noise.white_e * frame.gains)
        piles = {c: pile for c, pile in piles.items() if pile[1] < shot[c] / 2}
    levels = [middle - _PILE_SIGMAS * sigma for middle, sigma in piles.values()]
    return int(min(levels)) if levels else None


def with_true_white(frame: RawFrame) -> RawFrame:
    """`frame` with the level at which its samples are seen to clip, if that is below its white."""
    span, peak = frame.white - frame.black.max(), frame.codes.max()
    if frame.gains.max() == 1 or peak <= frame.white - (1 - _LOWEST_SATURATION) * span:
        return frame
    piled = peak < frame.white and np.count_nonzero(frame.codes == peak) >= _CLIPPED_SAMPLES
    if (level := int(peak) if piled else _hidden_level(frame, span)) is None:
        return frame
    source = frame.facts["source"]
    notice(f"{source} states white as {frame.white} but clips at {level}, which is used.")
    noise, shrunk = frame.noise, (level - frame.black.max()) / span
    noise = noise and noise._replace(white_e=noise.white_e * shrunk)
    return replace(frame, white=level, noise=noise)
