"""A stand-in for ST2 (Guarnera, Messina, Tomaselli and Bruna, ICCE 2008).

    direction = that one of eight which has the most Sobel energy in the 3 x 3 neighbourhood
    low(c) = mean of colour c's samples in 5 x 5, weighted by exp(-u^2 / 2 su^2 - v^2 / 2 sv^2)
    c = low(c) + X - low(the colour measured here)

u runs along the edge and v across it. The last line restores the high frequencies. The steps follow
the account in Gasparini et al., 2012; the sizes and widths are not confirmed by the authors' text.
"""

from functools import partial

import numpy as np

from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim._base.vectors import (
    Memory,
    Value,
    greatest,
    is_odd,
    pixels,
    stencil,
    vector_kernel,
    where,
)
from camsim.demosaicing.method import Demosaicer

#: As many as a vector has lanes, so that one holds a tap for every direction.
DIRECTIONS = 8
SIGMA_ALONG, SIGMA_ACROSS = 8.0, 0.38
#: The slopes at which a gradient passes from one direction to the next, within a quadrant.
_SLOPES = tuple(np.tan((np.arange(4) + 0.5) * np.pi / DIRECTIONS).astype(np.float32))


def _taps() -> Array:
    """Weights [2 + dy, 2 + dx, direction], then those for green sites. Each colour's sum to 1."""
    dy, dx = np.mgrid[-2:3, -2:3]
    normal = np.arange(DIRECTIONS)[:, None, None] * np.pi / DIRECTIONS
    along = dy * np.cos(normal) - dx * np.sin(normal)
    across = dx * np.cos(normal) + dy * np.sin(normal)
    bell = np.exp(-0.5 * ((along / SIGMA_ALONG) ** 2 + (across / SIGMA_ACROSS) ** 2))
    taps = np.array([bell, bell])
    for on_green, weights in enumerate(taps):
        colours = dy % 2 + (dx + on_green) % 2
        for colour in range(3):
            weights[:, colours == colour] /= weights[:, colours == colour].sum(1, keepdims=True)
    return np.ascontiguousarray(taps.reshape(-1, 5, 5).transpose(1, 2, 0), np.float32)


_TAPS = _taps()
#: The kernel is the same when turned half round, so samples go in opposite pairs. These are one of
#: each pair: of the centre's colour, then of the neighbours' across, down and diagonally.
_PAIRS = (
    ((0, -2), (-2, -2), (-2, 0), (-2, 2)),
    ((0, -1), (-2, -1), (-2, 1)),
    ((-1, 0), (-1, -2), (-1, 2)),
    ((-1, -1), (-1, 1)),
)


@stencil(margin=1, results=2)
def _sobel(raw: Memory) -> tuple[Value, Value]:
    """The direction of a pixel's gradient, and its energy."""
    falling, rising = raw[1, 1] - raw[-1, -1], raw[-1, 1] - raw[1, -1]
    across, down = raw[0, 1] - raw[0, -1], raw[1, 0] - raw[-1, 0]
    gx, gy = falling + rising + (across + across), falling - rising + (down + down)
    turn = sum((abs(gy) > slope * abs(gx)).astype(np.int32) for slope in _SLOPES)
    return where(gx * gy < 0, -turn, turn) & (DIRECTIONS - 1), gx * gx + gy * gy


@stencil(margin=1)
def _vote(sobel: Memory) -> Value:
    """The direction with the most energy in the 3 x 3 neighbourhood; the first, on a tie."""

    def votes(k: int, dy: int) -> Value:
        a, b, c = (where(sobel[0, dy, dx].equals(k), sobel[1, dy, dx], 0) for dx in (-1, 0, 1))
        return a + b + c

    totals = [votes(k, -1) + votes(k, 0) + votes(k, 1) for k in range(DIRECTIONS)]
    most, leader = totals[0], 0 * totals[0]
    for k, total in enumerate(totals[1:], 1):
        most, leader = greatest(total, most), where(total > most, float(k), leader)
    return leader


def _tap(taps: Memory, direction: Value, on_green: Value, dy: int, dx: int) -> Value:
    other, green = (taps[2 + dy, 2 + dx, first].take(direction) for first in (0, DIRECTIONS))
    return where(on_green, green, other)


@vector_kernel
def _steer(tile: Memory, direction: Memory, taps: Memory, rgb: Memory) -> None:
    for y, x in pixels(tile, 2):
        raw, centre, parity, on_green = tile.at(y, x), tile[y, x], y & 1, is_odd(x + y)
        tap = partial(_tap, taps, direction[y, x].astype(np.int32), on_green)
        terms = [
            [tap(dy, dx) * (raw[dy, dx] + raw[-dy, -dx]) for dy, dx in some] for some in _PAIRS
        ]
        same, across, down, diagonal = sum(terms[0], tap(0, 0) * centre), *map(sum, terms[1:])
        detail = centre - where(on_green, same + diagonal, same)
        rgb[2 * parity, y, x] = where(on_green, across + detail, centre)
        rgb[1, y, x] = where(on_green, centre, across + down + detail)
        rgb[2 - 2 * parity, y, x] = where(on_green, down, diagonal) + detail


def st2_like(tile: Array, rgb: Array) -> None:
    _steer(tile, _vote(_sobel(tile)), _TAPS, rgb)


ST2_LIKE = Demosaicer(
    name="st2-like",
    summary="An elliptic Gaussian turned along edges, with high frequencies restored",
    citation="After Guarnera, Messina, Tomaselli and Bruna, ICCE, 2008",
    fidelity=Fidelity.APPROXIMATION,
    interpolate=st2_like,
    reach=2,
    scaled=True,
)
