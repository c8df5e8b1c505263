"""The statistics of natural scenes that NIQE, BRISQUE and their successors share.

    N = (F - mu) / (sigma + 1), with local moments under a 7 x 7 Gaussian window
    N, and its products with four neighbours, are each fitted by a generalised Gaussian of shape
    alpha, with a spread of its own on each side of zero, by matching moments

Mittal, Moorthy and Bovik, IEEE Transactions on Image Processing 21(12), 2012.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from camsim._base.kernels import Array, in_parallel, kernel, strips, summing_kernel
from camsim.metrics.no_reference.planes import gaussian, padded

#: 18 at each of two scales.
FEATURES = 36

_TAPS = 7
_WINDOW = gaussian(_TAPS, 7 / 6)
#: F - mu under this is rounding noise. The authors' programs count it by its sign, so the products
#: in a flat area are positive. One fixed value does the same on every machine.
_NOISE = 1e-8
#: (down, across) to each neighbour.
_NEIGHBOURS = ((0, 1), (1, 0), (1, 1), (1, -1))
SHAPES = np.arange(200, 10001) / 1000


@kernel
def _normalise(wide: Array, window: Array, normal: Array, sigma: Array) -> None:
    means, squares = np.empty(wide.shape[1]), np.empty(wide.shape[1])
    for y in range(normal.shape[0]):
        for x in range(means.size):
            mean = square = 0.0
            for tap in range(_TAPS):
                value = wide[y + tap, x]
                mean += window[tap] * value
                square += window[tap] * value * value
            means[x], squares[x] = mean, square
        for x in range(normal.shape[1]):
            mean = square = 0.0
            for tap in range(_TAPS):
                mean += window[tap] * means[np.uint64(x + tap)]
                square += window[tap] * squares[np.uint64(x + tap)]
            deviation = np.sqrt(abs(square - mean * mean))
            excess = wide[y + _TAPS // 2, np.uint64(x + _TAPS // 2)] - mean
            sigma[y, x] = deviation
            normal[y, x] = (excess if abs(excess) > _NOISE else _NOISE) / (deviation + 1)


def normalised(plane: Array, padding: str, window: Array = _WINDOW) -> tuple[Array, Array]:
    """N and sigma, for a `padding` mode of `numpy.pad` and a `window` of up to 7 taps."""
    window = np.pad(window, (_TAPS - window.size) // 2)
    wide = np.ascontiguousarray(padded(plane, _TAPS // 2, _TAPS // 2, padding), float)
    normal, sigma = np.empty((2, *plane.shape), np.float32)
    in_parallel(
        lambda rows: _normalise(wide[rows.start :], window, normal[rows], sigma[rows]),
        strips(len(plane)),
    )
    return normal, sigma


@summing_kernel
def _sum_products(first: Array, second: Array, down: int, across: int, sums: Array) -> None:
    """Of each (n, y, x) plane, inside its margin of 1: the count and the sum of squares of the
    negative products, the same of the positive ones, and the sum of all their sizes."""
    zero, one = np.float32(0), np.float32(1)
    for n in range(first.shape[0]):
        for y in range(1, first.shape[1] - 1):
            here, there = first[n, y, 1:-1], second[n, y + down, 1 + across :]
            below = below_squares = above = above_squares = sizes = zero
            for x in range(here.size):
                value = here[x] * there[x]
                below += one if value < 0 else zero
                below_squares += value * value if value < 0 else zero
                above += one if value > 0 else zero
                above_squares += value * value if value > 0 else zero
                sizes += abs(value)
            for index, total in enumerate((below, below_squares, above, above_squares, sizes)):
                sums[n, index] += total


def moment_ratios(shapes: Array) -> Array:
    """mean v^2 / (mean |v|)^2 of the generalised Gaussian of each shape."""
    from scipy.special import gamma

    return gamma(1 / shapes) * gamma(3 / shapes) / gamma(2 / shapes) ** 2


@cache
def _shape_tables() -> tuple[Array, Array, Array]:
    """For each of `SHAPES`: (mean |v|)^2 / mean v^2, beta / sigma, and mean |v| / beta."""
    from scipy.special import gamma

    first, second, third = (gamma(order / SHAPES) for order in (1, 2, 3))
    return second**2 / (first * third), np.sqrt(first / third), second / first


def _nearest_shape(ratio: Array) -> Array:
    ratios = _shape_tables()[0]
    return np.searchsorted((ratios[1:] + ratios[:-1]) / 2, ratio)


class Fits(NamedTuple):
    """Each is (plane, series), for N and its products; NaN where a side has no values."""

    alpha: Array
    eta: Array
    #: These two lead with a dimension for the negative and the positive side.
    variance: Array
    beta: Array
    #: Of one generalised Gaussian for both sides.
    symmetric_alpha: Array
    mean_square: Array


def fitted(
    planes: Array, *, wrap: bool = True, neighbours: Sequence[tuple[int, int]] = _NEIGHBOURS
) -> Fits:
    """The fits to each of the normalised `planes` (n, y, x). Neighbours may `wrap` around."""
    wide = np.ascontiguousarray(padded(planes, 1, 1, "wrap" if wrap else "constant"))
    series = [(np.ones_like(wide), 0, 0), *((wide, *offset) for offset in neighbours)]
    sums = np.zeros((len(series), len(planes), 5))
    in_parallel(lambda index: _sum_products(wide, *series[index], sums[index]), range(len(series)))
    below, below_squares, above, above_squares, sizes = sums.T

    _, beta_per_sigma, size_per_beta = _shape_tables()
    pixels = planes[0].size if wrap else below + above
    with np.errstate(invalid="ignore"):
        variance = np.array([below_squares / below, above_squares / above])
        ratio = sizes**2 / (pixels * (below_squares + above_squares))
    skew = np.sqrt(variance[0] / variance[1])
    shape = _nearest_shape(ratio * (skew**3 + 1) * (skew + 1) / (skew**2 + 1) ** 2)
    beta = np.sqrt(variance) * beta_per_sigma[shape]
    return Fits(
        alpha=SHAPES[shape],
        eta=(beta[1] - beta[0]) * size_per_beta[shape],
        variance=variance,
        beta=beta,
        symmetric_alpha=SHAPES[_nearest_shape(ratio)],
        mean_square=(below_squares + above_squares) / pixels,
    )
