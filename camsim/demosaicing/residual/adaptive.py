"""Adaptive residual interpolation (Monno, Kiku, Tanaka and Okutomi, ICIP 2015).

    RI and MLRI each iterate along each axis, in growing windows, with their last result as guide
    r = last result - tentative,    cost = (G * |r|)^2 (G * |r(+1) - r(-1)|),    G a Gaussian
    green = mean over the four branches of the iteration of least cost, weighted by 1 / cost

Red and blue come from one weighted MLRI fit. The authors' program writes the red of its vertical
MLRI branch to the wrong green sites; here that branch is the transpose of the horizontal one.
"""

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.method import Demosaicer
from camsim.demosaicing.residual.guided import (
    BY_RMS,
    LAPLACIAN,
    LINE_LAPLACIAN,
    VALUES,
    Fit,
    fit_each_other,
)
from camsim.demosaicing.residual.lines import (
    CUBIC,
    blend_axes,
    fill_lines,
    filter_at_sites,
    finish,
    split_lines,
)

#: The constants are those of the authors' program.
_ITERATIONS, _EPSILON = 11, 1e-10
_BRANCHES = (
    [Fit(2 + k, 1 + k, VALUES, BY_RMS, _EPSILON) for k in range(_ITERATIONS)],
    [Fit(4 + k, k, LINE_LAPLACIAN, BY_RMS, _EPSILON) for k in range(_ITERATIONS)],
)
_COLOUR_FIT = Fit(5, 5, LAPLACIAN, BY_RMS, _EPSILON)
_COST_RADIUS, _COST_SIGMA = 2, 2.0
_BELL = np.exp(-0.5 * (np.arange(-_COST_RADIUS, _COST_RADIUS + 1) / _COST_SIGMA) ** 2)
_GAUSSIAN = (_BELL / _BELL.sum()).astype(np.float32)


def _needs(fits: list[Fit]) -> tuple[int, int]:
    """The rows and columns round a pixel that these iterations read, each an even number."""
    along = sum(fit.reach[0] + 1 for fit in fits) + _COST_RADIUS
    return along + along % 2, sum(fit.reach[1] for fit in fits) + _COST_RADIUS


#: With the linear fill that starts the iterations, rounded up to even.
_GREEN_REACH = max(max(_needs(fits)) for fits in _BRANCHES) + 2
#: Costs are found only this far in from the tile's edge, in rows and in lines.
_TOP, _LEFT = _GREEN_REACH - _COST_RADIUS, (_GREEN_REACH - _COST_RADIUS) // 2


@kernel
def _mismatch(pair: Array, tentative: Array, size: Array, roughness: Array) -> None:
    """|r| and |r(+1) - r(-1)|, summed over both colours of a family."""
    for y in range(size.shape[0]):
        row = _TOP + y
        for x in range(size.shape[1]):
            size[y, x] = roughness[y, x] = 0
        for k in range(2):
            last, new = pair[k], tentative[k]
            for x in range(size.shape[1]):
                line = _LEFT + x
                above = last[row - 1, line] - new[row - 1, line]
                below = last[row + 1, line] - new[row + 1, line]
                size[y, x] += abs(last[row, line] - new[row, line])
                roughness[y, x] += abs(below - above)


@kernel
def _keep_best(pairs: Array, size: Array, roughness: Array, least: Array, best: Array) -> None:
    """Keep the cost and the colour difference of each site at which the cost has fallen."""
    for family in range(2):
        for y in range(size.shape[1]):
            row = _TOP + 2 * y + family
            green, colour = pairs[family, 0, row, _LEFT:], pairs[family, 1, row, _LEFT:]
            costs, kept = least[family, row // 2, _LEFT:], best[family, row // 2, _LEFT:]
            for x in range(size.shape[2]):
                cost = size[family, y, x] * size[family, y, x] * roughness[family, y, x]
                difference, old_cost, old = green[x] - colour[x], costs[x], kept[x]
                kept[x] = difference if cost < old_cost else old
                costs[x] = min(cost, old_cost)


def _branch(samples: Array, pairs: Array, fits: list[Fit]) -> tuple[Array, Array]:
    """Iterate on `pairs` in place. Gives each site's best colour difference, and its weight."""
    _, rows, lines = samples.shape
    tentative = np.zeros_like(pairs[0])
    mismatch = np.empty((2, 2, rows - 2 * _TOP, lines - 2 * _LEFT), np.float32)
    best = np.zeros((2, rows // 2, lines), np.float32)
    least = np.full_like(best, 1e32)
    for done, fit in enumerate(fits):
        # The margin is most of a small tile, so each iteration covers only what later ones read.
        top, left = (_GREEN_REACH - need for need in _needs(fits[done:]))
        live = slice(top, rows - top)
        for family, pair in enumerate(pairs):
            fit_each_other(pair, family, (top, left // 2), fit, tentative)
            _mismatch(pair, tentative, *mismatch[:, family])
            for k, parity in enumerate((1 - family, family)):
                fill_lines(tentative[k, live], samples[family, live], parity, False, pair[k, live])
        size, roughness = (
            filter_at_sites(planes, _GAUSSIAN, _GAUSSIAN[_COST_RADIUS:]) for planes in mismatch
        )
        _keep_best(pairs, size, roughness, least, best)
    return best, 1 / (least + _EPSILON)


def _down(tile: Array) -> tuple[Array, Array]:
    samples, pairs = split_lines(tile)
    (ri, ri_weight), (mlri, mlri_weight) = (
        _branch(samples, pairs.copy(), fits) for fits in _BRANCHES
    )
    return ri_weight * ri + mlri_weight * mlri, ri_weight + mlri_weight


def ari(tile: Array, rgb: Array) -> None:
    green = blend_axes(tile, _down)
    finish(tile, green, _GREEN_REACH, rgb, _COLOUR_FIT, CUBIC, clip=True)


ARI = Demosaicer(
    name="ari",
    summary="Adaptive residual interpolation: RI and MLRI iterated, and chosen pixel by pixel",
    citation="Monno, Kiku, Tanaka and Okutomi, ICIP, 2015",
    fidelity=Fidelity.PROGRAM,
    interpolate=ari,
    reach=_GREEN_REACH + _COLOUR_FIT.reach[0] + 3,
    scaled=True,
    # The reach is some 250 pixels, which only a large tile repays.
    tile=(1024, 1536),
)
