"""An image as its own autoregressive model predicts it, and the entropy of what is left.

    w = the least-squares weights of a pixel's 8 neighbours, over the other 48 pixels of 7 x 7
    E = the entropy of round(F - w . neighbours), in bits

Zhai, Wu, Yang, Lin and Zhang, IEEE Transactions on Image Processing 21(1), 2012, as NFERM has it.
"""

import numpy as np

from camsim._base.kernels import Array, in_parallel, kernel, strips
from camsim.metrics.no_reference.planes import entropy, padded

_WINDOW = 7
_REACH = _WINDOW // 2
#: The neighbours in a 3 x 3 square, and last the pixel that they predict.
_DOWN, _ACROSS = (0, 0, 0, 1, 1, 2, 2, 2, 1), (0, 1, 2, 0, 2, 0, 1, 2, 1)
_WEIGHTS = 8
#: Past this condition number, in the 1-norm, the neighbours are averaged.
_WORST_CONDITION = 1e7
#: So many pixels' equations are solved side by side, which vectorises and fits in the cache.
_LANES = 64


@kernel
def _normal_equations(wide: Array, top: int, left: int, lanes: int, sums: Array) -> None:
    """The upper triangle of `sums` (9, 9, lane). float32 holds such sums of levels exactly."""
    flat, width = wide.reshape(wide.size), wide.shape[1]
    columns = np.empty(lanes + _WINDOW - 1, np.float32)
    for i in range(_WEIGHTS + 1):
        first = (top + _DOWN[i]) * width + left + _ACROSS[i]
        for j in range(i, _WEIGHTS + 1):
            second = (top + _DOWN[j]) * width + left + _ACROSS[j]
            for x in range(columns.size):
                total = np.float32(0)
                for y in range(_WINDOW):
                    at = y * width + x
                    total += flat[np.uint64(first + at)] * flat[np.uint64(second + at)]
                columns[x] = total
            for x in range(lanes):
                at = _REACH * width + _REACH + x
                total = -flat[np.uint64(first + at)] * flat[np.uint64(second + at)]
                for step in range(_WINDOW):
                    total += columns[np.uint64(x + step)]
                sums[i, j, x] = total


@kernel
def _sweep(sums: Array) -> None:
    """Gauss-Jordan in place: the 8 x 8 part becomes minus its inverse, and the last column w."""
    column, scaled = np.empty((_WEIGHTS + 1, _LANES)), np.empty((_WEIGHTS + 1, _LANES))
    inverse = np.empty(_LANES)
    for k in range(_WEIGHTS):
        for x in range(_LANES):
            inverse[x] = 1 / sums[k, k, x]
        for i in range(_WEIGHTS + 1):
            upper, lower = min(i, k), max(i, k)
            for x in range(_LANES):
                column[i, x] = sums[upper, lower, x]
                scaled[i, x] = column[i, x] * inverse[x]
        for i in range(_WEIGHTS):
            for j in range(i, _WEIGHTS + 1):
                for x in range(_LANES):
                    sums[i, j, x] -= column[i, x] * scaled[j, x]
        for i in range(_WEIGHTS + 1):
            upper, lower = min(i, k), max(i, k)
            for x in range(_LANES):
                sums[upper, lower, x] = scaled[i, x]
        for x in range(_LANES):
            sums[k, k, x] = -inverse[x]


@kernel
def _norms(sums: Array) -> Array:
    """The 1-norm of each lane's 8 x 8 part; NaN if it holds any."""
    largest, total = np.zeros(_LANES), np.empty(_LANES)
    for i in range(_WEIGHTS):
        total.fill(0)
        for j in range(_WEIGHTS):
            upper, lower = min(i, j), max(i, j)
            for x in range(_LANES):
                total[x] += abs(sums[upper, lower, x])
        for x in range(_LANES):
            largest[x] = np.maximum(largest[x], total[x])
    return largest


@kernel
def _predict(wide: Array, out: Array) -> None:
    sums = np.zeros((_WEIGHTS + 1, _WEIGHTS + 1, _LANES))
    for y in range(out.shape[0]):
        for left in range(0, out.shape[1], _LANES):
            lanes = min(_LANES, out.shape[1] - left)
            _normal_equations(wide, y, left, lanes, sums)
            norms = _norms(sums)
            _sweep(sums)
            inverse_norms = _norms(sums)
            for x in range(lanes):
                is_solved = norms[x] * inverse_norms[x] <= _WORST_CONDITION
                total = 0.0
                for i in range(_WEIGHTS):
                    weight = sums[i, _WEIGHTS, x] if is_solved else 1 / _WEIGHTS
                    total += weight * wide[y + _REACH + _DOWN[i], left + x + _REACH + _ACROSS[i]]
                out[y, left + x] = total


def predicted(plane: Array) -> Array:
    """The prediction, as float64, of a `plane` of whole levels."""
    wide = np.ascontiguousarray(padded(plane, _REACH + 1, _REACH + 1, "symmetric"), np.float32)
    out = np.empty(plane.shape)
    in_parallel(lambda rows: _predict(wide[rows.start :], out[rows]), strips(len(plane)))
    return out


def free_energy(residual: Array) -> float:
    """Every level from -255 to 255 starts with half a count."""
    levels = np.trunc(residual + np.copysign(0.5, residual)).clip(-255, 255).astype(int)
    return entropy(1 + 2 * np.bincount(levels.ravel() + 255, minlength=511))
