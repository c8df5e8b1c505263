"""The steps that every residual method shares (Kiku, Monno, Tanaka and Okutomi, ICIP 2013).

    estimate = tentative + interpolation of (sample - tentative)
    green = sample + weighted mean of the colour differences found along each axis
    red, blue = the estimate, with the finished green as guide

Work along an axis runs down columns, and the other axis is the transposed tile. Even columns are
the red lines and odd ones the blue: a family each, held as (family, row, line). Family f has its
colour on rows of parity f, and those sites alone are held as (family, row / 2, line).

The authors clip to 0-255. Here that range widens to take in the neighbouring samples, which is the
same for their images, and spares highlights above white and noise below black.
"""

from collections.abc import Callable

import numpy as np

from camsim._base.kernels import Array, inline, kernel
from camsim.demosaicing.method import WHITE
from camsim.demosaicing.residual.guided import Fit, fit_everywhere

#: Taps one and three pixels away that interpolate half-way: linear, and Keys' cubic (a = -0.5).
LINEAR, CUBIC = (1 / 2, 0.0), (9 / 16, -1 / 16)


@inline
def _limit(value: np.float32, low: np.float32, high: np.float32) -> np.float32:
    return min(max(value, min(low, np.float32(0))), max(high, np.float32(WHITE)))


@kernel
def fill_lines(tentative: Array, samples: Array, parity: int, clip: bool, out: Array) -> None:
    """Write the estimate of a colour measured on rows of this `parity` to the other rows."""
    for y in range(1 + parity, samples.shape[0] - 1, 2):
        for x in range(samples.shape[1]):
            above, below = samples[y - 1, x], samples[y + 1, x]
            residual = (above - tentative[y - 1, x]) + (below - tentative[y + 1, x])
            value = tentative[y, x] + np.float32(0.5) * residual
            out[y, x] = _limit(value, min(above, below), max(above, below)) if clip else value


def split_lines(tile: Array) -> tuple[Array, Array]:
    """The samples of both families, and their (family, green or colour, row, line) linear fill."""
    samples = np.stack([tile[:, 0::2], tile[:, 1::2]])
    pairs, zero = np.stack([samples, samples], axis=1), np.zeros_like(samples[0])
    for family, (green, colour) in enumerate(pairs):
        fill_lines(zero, samples[family], 1 - family, False, green)
        fill_lines(zero, samples[family], family, False, colour)
    return samples, pairs


@kernel
def filter_at_sites(planes: Array, along: Array, across: Array) -> Array:
    """Filter both families as one image, at the red and blue sites. 0 near the edge.

    `along` has an odd number of taps, and `across` the taps 0, 1 and 2 columns away.
    """
    _, rows, lines = planes.shape
    out, radius = np.zeros((2, rows // 2, lines), np.float32), along.size // 2
    own, other = np.empty(lines, np.float32), np.empty(lines, np.float32)
    centre, near, far = across[0], across[1], across[2]
    for y in range(radius, rows - radius):
        family = y & 1
        for x in range(lines):
            own[x] = other[x] = 0
        for k in range(along.size):
            tap, row = along[k], y + k - radius
            for x in range(lines if tap else 0):
                own[x] += tap * planes[family, row, x]
                other[x] += tap * planes[1 - family, row, x]
        beside, target = other[family:], out[family, y // 2, 1:]
        for x in range(lines - 2):
            sides = near * (beside[x] + beside[x + 1]) + far * (own[x] + own[x + 2])
            target[x] = centre * own[x + 1] + sides
    return out


@kernel
def _add_differences(tile: Array, difference: Array, green: Array) -> None:
    for y in range(1, tile.shape[0] - 1):
        family = y & 1
        above, row, below = tile[y - 1, family:], tile[y, family:], tile[y + 1, family:]
        source, target = difference[family, y // 2], green[y, family:]
        for line in range(1, source.size - 1):
            x = 2 * line
            low = min(min(above[x], below[x]), min(row[x - 1], row[x + 1]))
            high = max(max(above[x], below[x]), max(row[x - 1], row[x + 1]))
            target[x] = _limit(row[x] + source[line], low, high)


def blend_axes(tile: Array, down: Callable[[Array], tuple[Array, Array]]) -> Array:
    """Green. `down` gives, at the sites, sums of weighted colour differences and of weights."""
    (total, weight), (total_across, weight_across) = down(tile), down(tile.T.copy())
    total += total_across.transpose(0, 2, 1)
    weight += weight_across.transpose(0, 2, 1)
    green = tile.copy()
    _add_differences(tile, total / weight, green)
    return green


@kernel
def _add_residuals(tentative: Array, residual: Array, taps: Array, start: int, out: Array) -> None:
    """Interleave `tentative` into `out` from (start, start), adding the interpolated `residual`."""
    near, far = taps[0], taps[1]
    _, rows, lines = tentative.shape
    row = np.empty(lines, np.float32)
    for y in range(2, rows - 3):
        k = y // 2
        if y & 1:
            for x in range(lines):
                inner = residual[k, x] + residual[k + 1, x]
                row[x] = near * inner + far * (residual[k - 1, x] + residual[k + 2, x])
        else:
            for x in range(lines):
                row[x] = residual[k, x]
        own, between = tentative[0, y, 1:], tentative[1, y, 1:]
        target = out[start + y, start + 2 :]
        for x in range(lines - 3):
            halfway = near * (row[x + 1] + row[x + 2]) + far * (row[x] + row[x + 3])
            target[2 * x], target[2 * x + 1] = own[x] + row[x + 1], between[x] + halfway


def finish(
    tile: Array,
    green: Array,
    margin: int,
    rgb: Array,
    fit: Fit,
    taps: tuple[float, float],
    *,
    clip: bool,
) -> None:
    """Fill `rgb` from `green`, which is sound inside an even `margin`.

    `clip` is for the tentative values. What it takes from them, the residuals give back.
    """
    rgb[1] = green
    for start, plane in ((margin, rgb[0]), (margin - 1, rgb[2])):
        rows, columns = (slice(start, size - start) for size in tile.shape)
        samples = np.ascontiguousarray(tile[rows, columns][:, ::2])
        own, between = (np.ascontiguousarray(green[rows, columns][:, k::2]) for k in (0, 1))
        tentative = fit_everywhere(own, between, samples, fit)
        if clip:
            tentative.clip(0, WHITE, out=tentative)
        residual = samples[::2] - tentative[0, ::2]
        _add_residuals(tentative, residual, np.array(taps, np.float32), start, plane)
