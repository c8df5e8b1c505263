"""Smooth hue transition, or constant hue (Cok, US patent 4,642,678, 1987).

    G = bilinear green
    R(p) = G(p) mean(R(q) / G(q)) over the two or four nearest red samples q; blue likewise

As in Ahmed, Amirshahi and Pedersen, equations 1 and 2. The sources leave G(q) = 0 open.
"""

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.directional.hamilton_adams import BILINEAR_GREEN, interpolate_green
from camsim.demosaicing.method import Demosaicer

#: Green counts as at least one 16-bit code, so that a colour without any is interpolated linearly.
DARKEST = np.float32(1 / 257)
#: The most that G(p) / G(q) can be at a green site. The diagonals are held to it too, since beside
#: a pure red or blue their ratio has no bound.
STEEPEST = np.float32(4)


@kernel
def _carried(sample: np.float32, its_green: np.float32, green: np.float32) -> np.float32:
    ratio = np.maximum(green, DARKEST) / np.maximum(its_green, DARKEST)
    return sample * np.minimum(ratio, STEEPEST)


@kernel
def _red_and_blue(tile: Array, rgb: Array) -> None:
    half, quarter = np.float32(0.5), np.float32(0.25)
    for y in range(1, tile.shape[0] - 1):
        parity = y & 1
        above, row, below = tile[y - 1], tile[y], tile[y + 1]
        g_above, g, g_below = rgb[1, y - 1], rgb[1, y], rgb[1, y + 1]
        own, other = rgb[2 * parity, y], rgb[2 - 2 * parity, y]
        for x in range(1, row.size - 1):
            centre = row[x]
            across = _carried(row[x - 1], g[x - 1], g[x]) + _carried(row[x + 1], g[x + 1], g[x])
            own[x] = half * across if x & 1 != parity else centre
        for x in range(1, row.size - 1):
            down = _carried(above[x], g_above[x], g[x]) + _carried(below[x], g_below[x], g[x])
            diagonal = _carried(above[x - 1], g_above[x - 1], g[x])
            diagonal += _carried(above[x + 1], g_above[x + 1], g[x])
            diagonal += _carried(below[x - 1], g_below[x - 1], g[x])
            diagonal += _carried(below[x + 1], g_below[x + 1], g[x])
            other[x] = half * down if x & 1 != parity else quarter * diagonal


def smooth_hue(tile: Array, rgb: Array) -> None:
    interpolate_green(tile, rgb[1], *BILINEAR_GREEN)
    _red_and_blue(tile, rgb)


SMOOTH_HUE = Demosaicer(
    name="smooth-hue",
    aliases=("constant-hue",),
    summary="Bilinear green, then the ratios of red and blue to green interpolated",
    citation="Cok, US patent 4,642,678, 1987",
    fidelity=Fidelity.DESCRIPTION,
    interpolate=smooth_hue,
    reach=3,
    scaled=True,
)
