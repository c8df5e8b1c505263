"""The guided fit within one window: its settings, its sums, and its slope, offset and weight."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from camsim._base.vectors import Memory, Value, fused, greatest

#: What the slope is fitted to: values, or their Laplacian along the line or along both axes.
VALUES, LINE_LAPLACIAN, LAPLACIAN = range(3)
#: A window's weight: 1, or the inverse of its fit's root-mean-square or mean squared error.
EQUAL, BY_RMS, BY_MSE = range(3)

#: From the authors' programs, in grey levels: floors on the errors.
_LEAST_SQUARED_ERROR = {BY_RMS: 1e-3**2, BY_MSE: 1e-2}
#: Counted in this many steps a grey level, float64 holds running sums of products exactly, so they
#: neither drift nor depend on where a tile starts.
_STEPS = 2.0**13
#: Keeps the variance of a flat window above its rounding error.
_LEAST_VARIANCE = 1e-10


class Fit(NamedTuple):
    """The settings of a guided fit."""

    #: Half-widths of the window in pixels, along the lines and across them.
    along: Any
    across: Any
    slope: int
    weighting: int
    #: The least value of the slope's denominator, as a mean over the window.
    floor: float
    #: Whether tentative values are clipped to black and white.
    clip: bool = False

    @property
    def reach(self) -> tuple[int, int]:
        """How far an input can affect a tentative value, along and across."""
        return (
            2 * self.along + 2 * (self.slope != VALUES),
            2 * self.across + 2 * (self.slope == LAPLACIAN),
        )

    @property
    def moments(self) -> int:
        """How many of the sums of g, t, g g, g t and t t it needs."""
        return 5 if self.weighting != EQUAL else 4 if self.slope == VALUES else 2


def _in_steps(value: Value) -> Value:
    return (value * _STEPS).rint().astype(float)


def moment_factors(guide: Memory, target: Memory, sign: Any) -> list[tuple[Any, Value]]:
    """What a pixel adds to the sums of g, t, g g, g t and t t, each as two factors."""
    g, t = _in_steps(guide[0, 0]), _in_steps(target[0, 0])
    return [(sign, g), (sign, t), (sign * g, g), (sign * g, t), (sign * t, t)]


def laplacian_factors(
    guide: Memory, target: Memory, sign: Any, fit: Fit
) -> list[tuple[Any, Value]]:
    """Likewise for the sums of Lg Lg and Lg Lt."""

    def laplacian(plane: Memory) -> Value:
        along = fused(2, plane[0, 0], -(plane[-2, 0] + plane[2, 0]))
        across = fused(2, plane[0, 0], -(plane[0, -1] + plane[0, 1]))
        return _in_steps(along + across if fit.slope == LAPLACIAN else along)

    g, t = laplacian(guide), laplacian(target)
    return [(sign * g, g), (sign * g, t)]


def centred(sums: Sequence[Value], samples: Value) -> list[Value]:
    """Means, variances, covariance and determinant. What could cancel does so here, in float64."""
    share = 1 / (samples.astype(float) * _STEPS)
    g, t = share * sums[0], share * sums[1]
    gg, gt, tt = (
        fused(share * (1 / _STEPS), total, -(a * b))
        for total, (a, b) in zip(sums[2:], [(g, g), (g, t), (t, t)], strict=True)
    )
    gg, tt = greatest(gg, _LEAST_VARIANCE), greatest(tt, _LEAST_VARIANCE)
    return [m.astype(np.float32) for m in (g, t, gg, tt, gt, fused(gg, tt, -(gt * gt)))]


def solved(
    moments: Sequence[Value], laplacians: Sequence[Value], k: int, measured: Value, fit: Fit
) -> list[Value]:
    """w a, w b and the weight w, unless that is 1. With `k` = 1, guide and target change places."""
    guide, target, variance = moments[k], moments[1 - k], moments[2 + k]
    covariance, determinant = moments[4:]
    if fit.slope == VALUES:
        a = covariance / greatest(variance, fit.floor)
    else:
        floor = (fit.floor * _STEPS**2 * measured.astype(float)).astype(np.float32)
        a = laplacians[1] / greatest(laplacians[0], floor)
    b = fused(-a, guide, target)
    if fit.weighting == EQUAL:
        return [a, b]
    # The mean squared error is (determinant + excess^2) / variance, with no cancellation.
    excess, floor = fused(a, variance, -covariance), _LEAST_SQUARED_ERROR[fit.weighting] * variance
    inverse = variance / greatest(fused(excess, excess, determinant), floor)
    weight = inverse.sqrt() if fit.weighting == BY_RMS else inverse
    return [weight * a, weight * b, weight]
