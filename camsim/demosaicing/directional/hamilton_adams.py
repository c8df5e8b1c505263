"""Interpolation along the smoother of two lines (Hamilton and Adams, US patent 5,629,734, 1997).

    estimate = (C[-1] + C[1]) / 2 + k L,    cost = a |C[-1] - C[1]| + b |L|
    L = 2 X[0] - X[-2] - X[2] for green, and 2 G[0] - G[-1] - G[1] for red and blue

The cheaper line wins, and a tie takes the mean of both. The methods here differ in k, a and b.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.method import Demosaicer

Single = np.float32


class Rule(NamedTuple):
    """k, a and b, and a `handicap` on the cost of the first line: the row, for green."""

    correction: float
    step_cost: float = 0.0
    bend_cost: float = 0.0
    handicap: float = 0.0


BILINEAR_GREEN = Rule(0.0)
HAMILTON_ADAMS_GREEN = Rule(0.25, 1.0, 1.0)
#: With k = 1/2 and no costs, red and blue are green plus their bilinear differences from it.
COLOUR_DIFFERENCES = Rule(0.5)


@kernel
def _line(before: Single, after: Single, bend: Single, k: Single, a: Single, b: Single) -> tuple:
    """The estimate along a line, and its cost."""
    return np.float32(0.5) * (before + after) + k * bend, a * abs(before - after) + b * abs(bend)


@kernel
def _cheaper(first: tuple, second: tuple, handicap: Single) -> Single:
    excess, tie = first[1] + handicap - second[1], np.float32(0.5) * (first[0] + second[0])
    return first[0] if excess < 0 else second[0] if excess > 0 else tie


@kernel
def interpolate_green(tile: Array, green: Array, *rule: float) -> None:
    """Fill the plane `green` by a `Rule`. It reaches 2 pixels."""
    k, a, b = np.float32(rule[0]), np.float32(rule[1]), np.float32(rule[2])
    handicap = np.float32(rule[3])
    for y in range(2, tile.shape[0] - 2):
        top, above, row, below, bottom = tile[y - 2], tile[y - 1], tile[y], tile[y + 1], tile[y + 2]
        out = green[y]
        # Counted from 0, so that the compiler sees no negative index and loads whole vectors.
        for left in range(row.size - 4):
            x = left + 2
            centre = row[x]
            twice = centre + centre
            across = _line(row[x - 1], row[x + 1], twice - (row[x - 2] + row[x + 2]), k, a, b)
            down = _line(above[x], below[x], twice - (top[x] + bottom[x]), k, a, b)
            estimate = _cheaper(across, down, handicap)
            out[x] = centre if (x + y) & 1 else estimate


@kernel
def interpolate_red_and_blue(tile: Array, rgb: Array, *rule: float) -> None:
    """Fill red and blue from the green of `rgb` by a `Rule`. It reaches 1 pixel further."""
    k, a, b = np.float32(rule[0]), np.float32(rule[1]), np.float32(rule[2])
    handicap = np.float32(rule[3])
    for y in range(1, tile.shape[0] - 1):
        parity = y & 1
        above, row, below = tile[y - 1], tile[y], tile[y + 1]
        g_above, g, g_below = rgb[1, y - 1], rgb[1, y], rgb[1, y + 1]
        # `own` is the colour that shares this row with green.
        own, other = rgb[2 * parity, y], rgb[2 - 2 * parity, y]
        for x in range(1, row.size - 1):
            centre, bend = row[x], g[x] + g[x] - (g[x - 1] + g[x + 1])
            across = _line(row[x - 1], row[x + 1], bend, k, a, b)[0]
            own[x] = across if x & 1 != parity else centre
        for x in range(1, row.size - 1):
            twice = g[x] + g[x]
            down = _line(above[x], below[x], twice - (g_above[x] + g_below[x]), k, a, b)[0]
            bend = twice - (g_above[x - 1] + g_below[x + 1])
            falling = _line(above[x - 1], below[x + 1], bend, k, a, b)
            bend = twice - (g_above[x + 1] + g_below[x - 1])
            rising = _line(above[x + 1], below[x - 1], bend, k, a, b)
            diagonal = _cheaper(falling, rising, handicap)
            other[x] = down if x & 1 != parity else diagonal


def interpolate(green: Rule, red_and_blue: Rule, tile: Array, rgb: Array) -> None:
    interpolate_green(tile, rgb[1], *green)
    interpolate_red_and_blue(tile, rgb, *red_and_blue)


REACH = 3
_ISETCAM = "ISETCam, May 2021 (Farrell, Xiao, Catrysse and Wandell, Proc. SPIE 5294, 2003)"

GRADIENT = Demosaicer(
    name="gradient",
    summary="Green along the axis where red or blue bends less, then colour differences",
    citation="Ahmed, Amirshahi and Pedersen, Image Demosaicing: Subjective Analysis, Eq. 3-5",
    fidelity=Fidelity.DESCRIPTION,
    interpolate=partial(interpolate, Rule(0.0, bend_cost=1.0), COLOUR_DIFFERENCES),
    reach=REACH,
    scaled=True,
)
LAPLACIAN = Demosaicer(
    name="laplacian",
    summary="Bilinear plus another colour's Laplacian, without ISETCam's defect at blue sites",
    citation=_ISETCAM,
    fidelity=Fidelity.PROGRAM,
    interpolate=partial(interpolate, Rule(0.25), Rule(0.25)),
    reach=REACH,
)
ADAPTIVE_LAPLACIAN = Demosaicer(
    name="adaptive-laplacian",
    summary="The Laplacian method along the smoother line, without ISETCam's defect at blue sites",
    citation=_ISETCAM,
    fidelity=Fidelity.PROGRAM,
    interpolate=partial(interpolate, HAMILTON_ADAMS_GREEN, Rule(0.25, 1.0, 1.0)),
    reach=REACH,
    scaled=True,
)
HAMILTON_ADAMS = Demosaicer(
    name="hamilton-adams",
    summary="Green with a second-order correction, then colour differences, along smoother lines",
    citation="Hamilton and Adams, US patent 5,629,734, 1997",
    fidelity=Fidelity.DESCRIPTION,
    interpolate=partial(interpolate, HAMILTON_ADAMS_GREEN, Rule(0.5, 1.0, 1.0)),
    reach=REACH,
    scaled=True,
)
