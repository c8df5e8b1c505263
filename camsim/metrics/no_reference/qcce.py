"""How cleanly an image's histogram splits into a dark and a bright class.

    f1, f2 = the normal densities of the stretched luma above and below Otsu's threshold
    L = the sum over 256 levels of f1 below, and f2 above, the point at which they cross
    QCCE = 1 / (1 + log10(1 + L))

Jerripothula, Cai and Yuan, VCIP 2015, who meant it for saliency maps.
"""

import math
from typing import NamedTuple

import numpy as np

from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions, NoReference, Undefined
from camsim.metrics.no_reference.planes import histogram, normal_density, textured_grey


class _Class(NamedTuple):
    mean: float
    deviation: float

    @classmethod
    def of(cls, values: Array, counts: Array) -> "_Class":
        if values.size < 2:
            raise Undefined("the image has only one level on a side of its threshold")
        mean = np.average(values, weights=counts)
        return cls(mean, math.sqrt(counts @ (values - mean) ** 2 / (counts.sum() - 1)))

    def log_density(self) -> Array:
        """The coefficients of that quadratic, but for a constant that all classes share."""
        square = np.array([1, -2 * self.mean, self.mean**2]) / (2 * self.deviation**2)
        return -square - (0, 0, math.log(self.deviation))


def _otsu(values: Array, counts: Array) -> float:
    """The threshold from 0 to 1; the mean of all levels that separate the classes best."""
    binned = np.bincount(np.floor(255 * values + 0.5).astype(int), counts, 256)
    below, moment = np.cumsum(binned), np.cumsum(binned * np.arange(256))
    total, below = below[-1], below[:-1]
    between = (moment[-1] * below - total * moment[:-1]) ** 2 / (below * (total - below))
    return float(np.flatnonzero(between == between.max()).mean() / 255)


def _qcce(plane: Array, conditions: Conditions) -> float:
    counts = histogram(plane)
    levels = np.flatnonzero(counts)
    values, counts = (levels - levels[0]) / (levels[-1] - levels[0]), counts[levels]
    above = values > _otsu(values, counts)
    bright, dark = (_Class.of(values[side], counts[side]) for side in (above, ~above))
    roots = np.roots(bright.log_density() - dark.log_density())
    crossings = [root.real for root in roots if not root.imag and 0 <= root.real <= 1]
    if not crossings:
        raise Undefined("the image has dark and bright classes whose densities do not cross")
    crossing = min(crossings, key=lambda root: abs(2 * root - bright.mean - dark.mean))
    grid = np.arange(256) / 255
    overlap = np.where(grid < crossing, normal_density(grid, *bright), normal_density(grid, *dark))
    return 1 / (1 + math.log10(1 + overlap.sum()))


QCCE = NoReference(
    name="qcce",
    label="QCCE",
    summary="How cleanly the histogram splits in two, from 0 to 1",
    citation="Jerripothula, Cai and Yuan, VCIP (2015)",
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=True,
    decimals=4,
    variant="the authors' measure of a saliency map, given the luma",
    smallest_side=2,
    prepare=textured_grey,
    measure=_qcce,
)
