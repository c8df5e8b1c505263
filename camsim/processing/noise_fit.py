"""The noise of a raw frame, fitted on the picture itself.

    variance = offset + slope x + curvature x^2

Each site of the tile is cut into blocks of 8 x 8. Among blocks of one level, those with the least
energy at low frequencies are flat, and their high frequencies are noise. The two are independent
in white noise, so the choice does not bias the variance (Ponomarenko, Lukin, Zriakhov, Kaarna and
Astola, 2007; Colom and Buades, IPOL 3, 2013). The curvature takes up fine texture and PRNU, which
grow with the square of the signal, and is then dropped.
"""

import math

import numpy as np

from camsim._base.kernels import Array
from camsim.camera.noise_model import ChannelNoise
from camsim.camera.patterns import tile_of
from camsim.processing.frame import RawFrame

MAD_TO_SIGMA = 1.4826
_SIDE = 8
#: A coefficient is of low frequency if its two indices sum to less than this.
_LOW_BELOW = 7
#: Of a larger frame, about this many blocks a site are read.
_MOST_BLOCKS = 20_000
_MOST_LEVELS, _LEAST_BLOCKS, _FLATTEST_SHARE = 24, 6, 0.2
#: The offset and the curvature are fitted only if the levels span this ratio.
_LEAST_RANGE = 3
#: A block with a sample above this share of white may hold clipped ones.
_HIGHEST = 0.9
_PASSES = 8


def _blocks(plane: Array) -> Array:
    rows, columns = (size // _SIDE for size in plane.shape)
    step = max(math.ceil(rows * columns / _MOST_BLOCKS), 1)
    cut = plane[: rows * _SIDE, : columns * _SIDE].reshape(rows, _SIDE, columns, _SIDE)[::step]
    return cut.swapaxes(1, 2).reshape(-1, _SIDE, _SIDE).astype(np.float32)


def _channel_blocks(frame: RawFrame) -> list[Array]:
    """Each channel's blocks that clip at neither end, with black at 0 and white at 1."""
    sites = tile_of(frame.pattern).sites if frame.codes.ndim == 2 else np.zeros((1, 1), int)
    down, across = np.lcm(sites.shape, frame.black.shape)
    codes, span = np.atleast_3d(frame.codes), frame.white - frame.black.max()
    found: list[list[Array]] = [[] for _ in frame.gains]
    for y, x, layer in np.ndindex(down, across, codes.shape[2]):
        blocks = _blocks(codes[y::down, x::across, layer])
        black = frame.black[y % len(frame.black), x % frame.black.shape[1]]
        blocks = (blocks[blocks.min(axis=(1, 2)) > 0] - np.float32(black)) / np.float32(span)
        channel = layer + sites[y % len(sites), x % sites.shape[1]]
        found[channel].append(blocks[blocks.max(axis=(1, 2)) < _HIGHEST])
    return [np.concatenate(each) for each in found]


def _points(blocks: Array) -> Array:
    """(level, 2): the mean and the variance of the flattest blocks of each level."""
    from scipy.fft import dctn

    if not (count := min(len(blocks) // _LEAST_BLOCKS, _MOST_LEVELS)):
        return np.empty((0, 2))
    order = np.add.outer(np.arange(_SIDE), np.arange(_SIDE))
    energy, means = dctn(blocks, axes=(1, 2), norm="ortho") ** 2, blocks.mean(axis=(1, 2))
    low = energy[:, (order > 0) & (order < _LOW_BELOW)].mean(axis=1)
    high = energy[:, order >= _LOW_BELOW].mean(axis=1)
    points = []
    for level in np.array_split(means.argsort(), count):
        kept = max(round(_FLATTEST_SHARE * len(level)), _LEAST_BLOCKS // 2)
        flat = level[low[level].argsort()[:kept]]
        points.append((means[flat].mean(), high[flat].mean()))
    return np.array(points, float)


def noise_points(frame: RawFrame) -> list[Array]:
    """For each channel (level, 2): means and variances, with black at 0 and white at 1."""
    return [points[points[:, 1] > 0] for points in map(_points, _channel_blocks(frame))]


def line_through(points: Array) -> tuple[float, float] | None:
    """The slope and the offset of the variance. Points far above it are texture, and count less."""
    from scipy.optimize import nnls

    means, variances = points[:, 0].clip(0), points[:, 1]
    if not means.any():
        return None
    if len(points) < 4 or means.max() < _LEAST_RANGE * means.min():
        return float(np.median(variances[means > 0] / means[means > 0])), 0.0
    terms, weights = means[:, None] ** np.arange(3), 1 / variances
    for _ in range(_PASSES):
        fit = nnls(terms * weights[:, None], variances * weights)[0]
        misses = variances / (expected := (terms @ fit).clip(variances.min() / 100)) - 1
        scale = max(MAD_TO_SIGMA * np.median(abs(misses)), 0.01)
        weights = 1 / (expected * np.sqrt(1 + (misses / (2 * scale)) ** 2))
    return (float(fit[1]), float(fit[0])) if fit[1] > 0 else None


def fitted_noise(frame: RawFrame) -> ChannelNoise | None:
    """None if the picture is too small, too clean or too clipped to show its noise."""
    lines = [line_through(points) for points in noise_points(frame)]
    if not (known := [line for line in lines if line]):
        return None
    # Most cameras amplify every channel alike, so the others stand in for one that shows nothing.
    slope, offset = np.transpose([line or np.median(known, axis=0) for line in lines])
    return ChannelNoise.of_line(slope, offset, frame.gains)


def known_noise(frame: RawFrame) -> ChannelNoise | None:
    """The frame's own noise or, for a camera's file that tells none, that of its picture."""
    return fitted_noise(frame) if frame.noise is None and frame.bounded else frame.noise
