"""RI, MLRI and weighted MLRI (Kiku, Monno, Tanaka and Okutomi, 2013, 2014 and 2016).

    d = green - colour along a line, each estimated with the other's linear fill as guide
    green = sample + sum(w d') / sum(w) over north, south, east and west
    d' = one-sided Gaussian mean of d,    w = 1 / (sum of |d(+1) - d(-1)| over a box that way)^2

The three differ in their guided fits, and in the constants below, which are their programs'.
"""

from dataclasses import dataclass

import numpy as np

from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim.demosaicing.method import WHITE, Demosaicer
from camsim.demosaicing.residual.guided import (
    BY_MSE,
    EQUAL,
    LAPLACIAN,
    LINE_LAPLACIAN,
    VALUES,
    Fit,
    fit_on_lines,
)
from camsim.demosaicing.residual.lines import (
    LINEAR,
    blend_axes,
    fill_lines,
    filter_at_sites,
    finish,
    split_lines,
)

_LEAST_VARIANCE = 1e-5 * WHITE**2
#: Guards 0 / 0. The authors' 1e-32 does the same, but would overflow float32.
_TINY = 1e-20
#: The offsets of the filters that look one way.
_OFFSETS = np.arange(-4, 5)
_OWN_LINE = np.array([1, 0, 0], np.float32)
#: Larger than the default, because the margin is wide and the fits stream through the cache.
_TILE = (384, 384)


@dataclass(frozen=True, kw_only=True)
class _Variant:
    green_fit: Fit
    colour_fit: Fit
    #: Half-width of the box of gradients, and what is added to the square of their sum.
    box: int
    damping: float
    #: Of the one-sided mean, in pixels.
    sigma: float
    #: Whether values on the way are clipped, as well as the finished green.
    clip_steps: bool

    @property
    def green_reach(self) -> int:
        """The linear fill, the fit, its residuals and the filters, rounded up to even."""
        reach = 1 + self.green_fit.reach[0] + 1 + max(2 * self.box + 1, int(_OFFSETS[-1]))
        return reach + reach % 2

    @property
    def reach(self) -> int:
        return self.green_reach + self.colour_fit.reach[0] + 1

    def _differences(self, tile: Array) -> Array:
        samples, pairs = split_lines(tile)
        for family, (green, colour) in enumerate(pairs):
            jobs = ((colour, green, 1 - family), (green, colour, family))
            tentatives = [fit_on_lines(*job, self.green_fit) for job in jobs]
            for tentative, (_, target, parity) in zip(tentatives, jobs, strict=True):
                if self.clip_steps:
                    tentative.clip(0, WHITE, out=tentative)
                fill_lines(tentative, samples[family], parity, self.clip_steps, target)
        return pairs[:, 0] - pairs[:, 1]

    def _down(self, tile: Array) -> tuple[Array, Array]:
        difference = self._differences(tile)
        gradient = np.zeros_like(difference)
        np.abs(difference[:, 2:] - difference[:, :-2], out=gradient[:, 1:-1])
        across = (np.arange(3) <= self.box).astype(np.float32)
        means, weights = [], []
        for offsets in (_OFFSETS, -_OFFSETS):
            box = ((offsets >= 0) & (offsets <= 2 * self.box)).astype(np.float32)
            taps = (offsets >= 0) * np.exp(-0.5 * (offsets / self.sigma) ** 2)
            taps = (taps / taps.sum()).astype(np.float32)
            means.append(filter_at_sites(difference, taps, _OWN_LINE))
            weights.append(1 / (filter_at_sites(gradient, box, across) ** 2 + self.damping))
        return weights[0] * means[0] + weights[1] * means[1], weights[0] + weights[1]

    def __call__(self, tile: Array, rgb: Array) -> None:
        green = blend_axes(tile, self._down)
        finish(tile, green, self.green_reach, rgb, self.colour_fit, LINEAR, clip=self.clip_steps)


def _entry(name: str, summary: str, source: str, variant: _Variant) -> Demosaicer:
    return Demosaicer(
        name=name,
        summary=summary,
        citation=f"Kiku, Monno, Tanaka and Okutomi, {source}",
        fidelity=Fidelity.PROGRAM,
        interpolate=variant,
        reach=variant.reach,
        scaled=True,
        tile=_TILE,
    )


RI = _entry(
    "ri",
    "Residual interpolation: what a guided fit leaves over is interpolated",
    "ICIP, 2013",
    _Variant(
        green_fit=Fit(5, 0, VALUES, EQUAL, _LEAST_VARIANCE),
        colour_fit=Fit(5, 5, VALUES, EQUAL, _LEAST_VARIANCE),
        box=2,
        damping=_TINY,
        sigma=1.0,
        clip_steps=False,
    ),
)
MLRI = _entry(
    "mlri",
    "Residual interpolation whose fit minimises the residual's Laplacian",
    "Proc. SPIE 9023, 2014",
    _Variant(
        green_fit=Fit(3, 3, LINE_LAPLACIAN, EQUAL, _LEAST_VARIANCE),
        colour_fit=Fit(5, 5, LAPLACIAN, EQUAL, _LEAST_VARIANCE),
        box=1,
        damping=0.01,
        sigma=1.4,
        clip_steps=True,
    ),
)
WEIGHTED_MLRI = _entry(
    "wmlri",
    "MLRI with each window weighted by how well it fits",
    "IEEE TIP 25(3), 2016",
    _Variant(
        green_fit=Fit(3, 3, LINE_LAPLACIAN, BY_MSE, _TINY),
        colour_fit=Fit(5, 5, LAPLACIAN, BY_MSE, _TINY),
        box=1,
        damping=0.01,
        sigma=1.0,
        clip_steps=True,
    ),
)
