"""The variance of white noise, estimated iteratively in the DCT domain.

    c_k = the DCT coefficients of every 8 x 8 window, of which the 49 weakest in the image are used
    s = 1.4826 times the median absolute deviation of the weakest, c_0, over the windows
    three times: keep the windows with mean c_k^2 < (1 + sqrt(8 / 49)) s^2, and take s over those

Ponomarenko, Gapon, Voronin and Egiazarian, Electronic Imaging 2018(13), with the details of the
port in the muvsfunc package. The result is s^2.
"""

import math

import numpy as np

from camsim._base.kernels import Array, in_parallel, strips, summing_kernel
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions, NoReference
from camsim.metrics.no_reference.planes import grey, median

_SIDE = 8
_WEAKEST = 49
_ITERATIONS = 3
_LIMIT = 1 + math.sqrt(_SIDE / _WEAKEST)
_FEWEST_WINDOWS = 1024
#: The highest frequency serves as c_0 if its energy is within this factor of the least.
_PREFERENCE = 1.3
_SIGMA_PER_DEVIATION = 1.4826


@summing_kernel
def _transform(
    plane: Array, basis: Array, used: Array, first: int, totals: Array, out: Array
) -> None:
    """Sum the squares of the `used` coefficients: over the windows into `totals` (coefficient),
    and over the coefficients into out[0]. out[1] takes the coefficient `first`."""
    column = np.empty(plane.shape[1], np.float32)
    spare = np.empty(out.shape[2], np.float32)
    for y in range(out.shape[1]):
        for u in range(_SIDE):
            for x in range(column.size):
                value = np.float32(0)
                for tap in range(_SIDE):
                    value += basis[u, tap] * plane[y + tap, x]
                column[x] = value
            for v in range(_SIDE):
                index = u * _SIDE + v
                if not used[index]:
                    continue
                row = out[1, y] if index == first else spare
                for x in range(row.size):
                    value = np.float32(0)
                    for tap in range(_SIDE):
                        value += basis[v, tap] * column[np.uint64(x + tap)]
                    row[x] = value
                total = np.float32(0)
                for x in range(row.size):
                    out[0, y, x] += row[x] * row[x]
                    total += row[x] * row[x]
                totals[index] += total


def _windows(plane: Array, used: Array) -> tuple[Array, Array]:
    """The energy of each coefficient; and for each window, mean c_k^2 and c_0, for k in `used`."""
    from scipy import fft

    basis = fft.dct(np.eye(_SIDE), axis=0, norm="ortho").astype(np.float32, order="C")
    mask = np.isin(np.arange(_SIDE**2), used)

    def strip(rows: slice) -> tuple[Array, Array]:
        totals = np.zeros(_SIDE**2)
        out = np.zeros((2, rows.stop - rows.start, plane.shape[1] - _SIDE + 1), np.float32)
        _transform(plane[rows.start : rows.stop + _SIDE - 1], basis, mask, used[0], totals, out)
        out[0] /= used.size
        return totals, out.reshape(2, -1)

    totals, outs = zip(*in_parallel(strip, strips(len(plane) - _SIDE + 1)), strict=True)
    return np.sum(totals, axis=0), np.concatenate(outs, axis=1)


def _variance(values: Array) -> float:
    return float(_SIGMA_PER_DEVIATION * median(np.abs(values - median(values)))) ** 2


def _iedd(plane: Array, conditions: Conditions) -> float:
    if plane.min() == plane.max():
        return 0.0
    energies, _ = _windows(plane, np.arange(_SIDE**2))
    used, highest = np.argsort(energies)[:_WEAKEST], _SIDE**2 - 1
    if highest in used and energies[highest] < _PREFERENCE * energies.min():
        used = np.append(highest, used[used != highest])
    _, (local, weakest) = _windows(plane, used)
    variance = _variance(weakest)
    for _iteration in range(_ITERATIONS):
        quiet = weakest[local < _LIMIT * variance]
        if quiet.size > _FEWEST_WINDOWS:
            variance = _variance(quiet)
    return variance


IEDD = NoReference(
    name="iedd",
    label="IEDD",
    summary="The variance of white noise, in squared 8-bit levels",
    citation="Ponomarenko, Gapon, Voronin and Egiazarian, Electronic Imaging (2018)",
    fidelity=Fidelity.DESCRIPTION,
    unit="",
    higher_is_better=False,
    decimals=2,
    variant="8 x 8 windows, 49 coefficients, 3 iterations, on luma",
    smallest_side=2 * _SIDE,
    prepare=grey,
    measure=_iedd,
)
