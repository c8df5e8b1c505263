"""The perceptual sharpness index, from the sharpest horizontal edges.

    w = (the run down the column between the extrema around an edge) / cos(the edge's tilt)
    w -= (max - min) / w where w >= 3, for values from 0 to 1: strong edges look sharper
    PSI = 1 / the mean of the smallest 22 % of the blocks' mean w

Feichtenhofer, Fassold and Schallauer, IEEE Signal Processing Letters 20(4), 2013.
"""

import math

import numpy as np

from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions, NoReference
from camsim.metrics.no_reference.edges import inner_edges, run_lengths, sobel
from camsim.metrics.no_reference.planes import blocks, grey

_BLOCK = 32
_LARGEST_TILT = math.tan(math.radians(8))
_NOTICEABLE_WIDTH = 3
_SMALLEST_BLOCK_SUM = 2
_SHARPEST_SHARE = 0.22


def _width_map(plane: Array) -> Array:
    """w at each edge that can be measured, and 0 elsewhere."""
    height, width = plane.shape
    values, at = plane.ravel(), inner_edges(sobel(plane, vertical=False), 1)
    along, down = values[at + 1] - values[at - 1], values[at + width] - values[at - width]
    level = np.abs(along) < _LARGEST_TILT * np.abs(down)
    at, sense, tilt = at[level], np.sign(down[level]), along[level] / down[level]
    y = at // width
    above = run_lengths(values, at, -width, -sense, y)
    below = run_lengths(values, at, width, sense, height - 1 - y)
    widths = (above + below) * np.hypot(1, tilt)
    contrast = np.abs(values[at + below * width] - values[at - above * width]) / 255
    wide = widths >= _NOTICEABLE_WIDTH
    widths[wide] -= contrast[wide] / widths[wide]
    out = np.zeros(plane.size)
    out[at] = np.where((above < y) & (below < height - 1 - y), widths, 0)
    return out.reshape(plane.shape)


def _psi(plane: Array, conditions: Conditions) -> float:
    tiles = blocks(_width_map(plane), _BLOCK)[1:-1, 1:-1]
    sums, counts = tiles.sum(axis=(2, 3)), np.count_nonzero(tiles, axis=(2, 3))
    enough = sums >= _SMALLEST_BLOCK_SUM
    means = np.sort(sums[enough] / counts[enough])
    if not means.size:
        return 0.0
    return float(1 / means[: math.ceil(means.size * _SHARPEST_SHARE)].mean())


PSI = NoReference(
    name="psi",
    label="PSI",
    summary="Sharpness of the sharpest horizontal edges",
    citation="Feichtenhofer, Fassold and Schallauer, IEEE Signal Processing Letters 20 (2013)",
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=True,
    decimals=4,
    variant="as released, on the sharpest 22 % of blocks",
    smallest_side=3 * _BLOCK,
    prepare=grey,
    measure=_psi,
)
