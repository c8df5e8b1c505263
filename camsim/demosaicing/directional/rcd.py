"""Ratio-corrected demosaicing (Sanz Rodríguez, release 2.3, 2017).

    green from one side = G(1) (1 + (l(0) - l(2)) / (l(0) + l(2))),  l the low-passed mosaic
    opposite sides merge by each other's gradients, and two lines by their high-pass energies
    R and B likewise from R - G and B - G: along the diagonals, then along the axes

The author's program clips each estimate to black and white. Here the limits widen to take in the
neighbouring samples, and the ratio divides by |l(0)| + |l(2)|. Neither changes a mosaic that lies
within range, and highlights above white and noise below black come through.
"""

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.directional.differences import at
from camsim.demosaicing.method import WHITE, Demosaicer

#: The author's guards against division by zero, which he states for a white of 1.
_EPSILON, _LEAST_ENERGY = np.float32(1e-5 * WHITE), np.float32(1e-10 * WHITE**2)
_BLACK, _WHITE = np.float32(0), np.float32(WHITE)
_HALF, _QUARTER, _ONE = np.float32(0.5), np.float32(0.25), np.float32(1)


@kernel
def _energy(tile: Array, step: int) -> Array:
    """The square of the flattened mosaic under [1 -3 -1 6 -1 -3 1], with taps `step` apart."""
    raw, out = tile.ravel(), np.zeros(tile.size, np.float32)
    for i in range(3 * step, raw.size - 3 * step):
        centre = raw[at(i)] + raw[at(i)]
        even = centre - (raw[at(i - 2 * step)] + raw[at(i + 2 * step)])
        odd = raw[at(i - 3 * step)] + raw[at(i + 3 * step)]
        high = np.float32(3) * even + (odd - (raw[at(i - step)] + raw[at(i + step)]))
        out[at(i)] = high * high
    return out


@kernel
def _share(energy_a: Array, energy_b: Array, a: int, b: int, width: int) -> Array:
    """The weight of line b against line a, or its diagonal neighbours' if they are more decided."""
    local, out = np.zeros(energy_a.size, np.float32), np.zeros(energy_a.size, np.float32)
    for i in range(width + 1, out.size - width - 1):
        along_a = max(energy_a[at(i - a)] + energy_a[at(i)] + energy_a[at(i + a)], _LEAST_ENERGY)
        along_b = max(energy_b[at(i - b)] + energy_b[at(i)] + energy_b[at(i + b)], _LEAST_ENERGY)
        local[at(i)] = along_a / (along_a + along_b)
    for i in range(width + 1, out.size - width - 1):
        above = local[at(i - width - 1)] + local[at(i - width + 1)]
        around = _QUARTER * (above + (local[at(i + width - 1)] + local[at(i + width + 1)]))
        centre = local[at(i)]
        out[at(i)] = around if abs(centre - _HALF) < abs(around - _HALF) else centre
    return out


@kernel
def _low_pass(tile: Array) -> Array:
    out = np.zeros(tile.shape, np.float32)
    for y in range(1, tile.shape[0] - 1):
        above, row, below = tile[y - 1], tile[y], tile[y + 1]
        for x in range(1, row.size - 1):
            axial = (row[x - 1] + row[x + 1]) + (above[x] + below[x])
            diagonal = (above[x - 1] + above[x + 1]) + (below[x - 1] + below[x + 1])
            out[y, x] = _QUARTER * (row[x] + _HALF * axial + _QUARTER * diagonal)
    return out.ravel()


@kernel
def _green_along(raw: Array, low: Array, step: int) -> Array:
    out = np.zeros(raw.size, np.float32)
    for i in range(4 * step, raw.size - 4 * step):
        shared = _EPSILON + abs(raw[at(i - step)] - raw[at(i + step)])
        merged = total = estimate = gradient = np.float32(0)
        for side in range(-1, 2, 2):
            s = side * step
            one, two, here, there = (
                raw[at(i + s)],
                raw[at(i + 2 * s)],
                low[at(i)],
                low[at(i + 2 * s)],
            )
            other_estimate, other_gradient = estimate, gradient
            estimate = one * (_ONE + (here - there) / (_EPSILON + abs(here) + abs(there)))
            gradient = shared + abs(raw[at(i)] - two) + abs(one - raw[at(i + 3 * s)])
            gradient += abs(two - raw[at(i + 4 * s)])
            merged = estimate * other_gradient + other_estimate * gradient
            total = gradient + other_gradient
        out[at(i)] = merged / total
    return out


@kernel
def _colour_along(colour: Array, green: Array, step: int) -> Array:
    out = np.zeros(colour.size, np.float32)
    for i in range(3 * step, colour.size - 3 * step):
        before, after, centre = colour[at(i - step)], colour[at(i + step)], green[at(i)]
        back = ahead = _EPSILON + abs(before - after)
        back += abs(before - colour[at(i - 3 * step)]) + abs(centre - green[at(i - 2 * step)])
        ahead += abs(after - colour[at(i + 3 * step)]) + abs(centre - green[at(i + 2 * step)])
        merged = ahead * (before - green[at(i - step)]) + back * (after - green[at(i + step)])
        out[at(i)] = centre + merged / (back + ahead)
    return out


@kernel
def _blend(
    along_a: Array,
    along_b: Array,
    share: Array,
    known: Array,
    a: int,
    b: int,
    sites: int,
    out: Array,
) -> None:
    """Blend and clip at green `sites` (1) or at the others (0). Elsewhere keep `known`."""
    height, width = out.shape
    for y in range(2, height - 2):
        for x in range(width):
            i = y * width + x
            low, high = _BLACK, _WHITE
            for side in range(-1, 2, 2):
                one, two = known[at(i + side * a)], known[at(i + side * b)]
                low, high = min(low, min(one, two)), max(high, max(one, two))
            value = along_a[at(i)] + share[at(i)] * (along_b[at(i)] - along_a[at(i)])
            value, kept = min(max(value, low), high), known[at(i)]
            out[y, x] = value if (x ^ y) & 1 == sites else kept
    out[:2] = out[-2:] = 0


def rcd(tile: Array, rgb: Array) -> None:
    width, raw, green = tile.shape[1], tile.ravel(), rgb[1].ravel()
    axes, diagonals = (width, 1), (width + 1, width - 1)
    axial, diagonal = (
        _share(_energy(tile, a), _energy(tile, b), a, b, width) for a, b in (axes, diagonals)
    )
    low = _low_pass(tile)
    _blend(_green_along(raw, low, width), _green_along(raw, low, 1), axial, raw, *axes, 0, rgb[1])

    def fill(known: Array, lines: tuple[int, int], share: Array, sites: int, out: Array) -> None:
        along_a, along_b = (_colour_along(known, green, step) for step in lines)
        _blend(along_a, along_b, share, known, *lines, sites, out)

    opposite = np.empty_like(tile)
    fill(raw, diagonals, diagonal, 0, opposite)
    red, blue = opposite.copy(), opposite
    red[0::2], blue[1::2] = tile[0::2], tile[1::2]
    fill(red.ravel(), axes, axial, 1, rgb[0])
    fill(blue.ravel(), axes, axial, 1, rgb[2])


RCD = Demosaicer(
    name="rcd",
    summary="Ratio-corrected directional interpolation, as in RawTherapee and darktable",
    citation="Sanz Rodríguez, Ratio Corrected Demosaicing, release 2.3, 2017",
    fidelity=Fidelity.PROGRAM,
    interpolate=rcd,
    reach=10,
    scaled=True,
)
