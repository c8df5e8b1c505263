"""Primary-consistent soft decision (Wu and Zhang, IEEE TIP 13(9):1263-1274, 2004).

    two images: Hamilton-Adams green along rows, or along columns, then colour differences
    cost = 5 x 5 sum of |d(G - R)| + |d(G - B)|,    d = [1 0 -1] along that image's own axis

Each pixel takes all three primaries from the cheaper image. The authors decide with a trained
discriminant; this cost is camsim's reading of Yang, Losson and Duvieubourg's account of it.
"""

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.directional.hamilton_adams import (
    COLOUR_DIFFERENCES,
    REACH,
    Rule,
    interpolate,
)
from camsim.demosaicing.method import Demosaicer
from camsim.demosaicing.windows import RADIUS, window_sum

_ALONG_ROWS, _ALONG_COLUMNS = Rule(0.25, handicap=-1.0), Rule(0.25, handicap=1.0)


@kernel
def _excess_cost(across: Array, down: Array) -> Array:
    """The cost of `across` less that of `down`, at each pixel."""
    excess = np.zeros(across.shape[1:], np.float32)
    for y in range(1, excess.shape[0] - 1):
        out, g, g_above, g_below = excess[y], across[1, y], down[1, y - 1], down[1, y + 1]
        for channel in (0, 2):
            row, above, below = across[channel, y], down[channel, y - 1], down[channel, y + 1]
            for x in range(1, out.size - 1):
                along_row = abs((g[x - 1] - row[x - 1]) - (g[x + 1] - row[x + 1]))
                out[x] += along_row - abs((g_above[x] - above[x]) - (g_below[x] - below[x]))
    return excess


@kernel
def _choose(excess: Array, down: Array, rgb: Array) -> None:
    for channel in range(3):
        for y in range(excess.shape[0]):
            out, rival, verdict = rgb[channel, y], down[channel, y], excess[y]
            for x in range(out.size):
                old, new = out[x], rival[x]
                out[x] = new if verdict[x] > 0 else old


def pcsd(tile: Array, rgb: Array) -> None:
    down = np.empty_like(rgb)
    interpolate(_ALONG_ROWS, COLOUR_DIFFERENCES, tile, rgb)
    interpolate(_ALONG_COLUMNS, COLOUR_DIFFERENCES, tile, down)
    _choose(window_sum(_excess_cost(rgb, down)), down, rgb)


PCSD = Demosaicer(
    name="pcsd",
    summary="All three primaries from a horizontal or a vertical image, by a cost of camsim's own",
    citation="Wu and Zhang, IEEE TIP 13(9):1263-1274, 2004",
    fidelity=Fidelity.APPROXIMATION,
    interpolate=pcsd,
    reach=REACH + 1 + RADIUS,
    scaled=True,
    tile=(96, 384),
)
