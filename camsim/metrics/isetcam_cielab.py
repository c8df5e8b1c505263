"""S-CIELAB as ISETCam computes it, which blurs about twice as widely as the original toolbox.

    k_ci(x) = 2^(-(x / (h_ci s))^2) over one degree of s samples: h is read as a half width
    each Gaussian, and then each plane's weighted sum, is scaled to sum to 1; convolution wraps
    score = mean CIEDE2000, over an image whose even sides have lost their last row or column

ISETCam as of May 2021, with the 2-degree opponent matrix, which is the one that suits sRGB.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.kernels import Array, in_parallel, strips
from camsim._base.registry import Fidelity
from camsim.metrics.colour_difference import ciede2000, differences
from camsim.metrics.filtering import Filter, separable
from camsim.metrics.inputs import checked_pair
from camsim.metrics.metric import SAMPLES_PER_DEGREE, Conditions, FullReference
from camsim.metrics.spatial_cielab import STRIP_ROWS, WEIGHTS, WIDTHS_DEGREES, blur_to_lab


def scielab_isetcam(
    reference: ArrayLike,
    test: ArrayLike,
    *,
    data_range: float | None = None,
    border: int = 0,
    samples_per_degree: float = SAMPLES_PER_DEGREE,
    viewing_distance_cm: float | None = None,
    pixels_per_inch: float | None = None,
) -> float:
    """Mean S-CIELAB difference with ISETCam's filters and CIEDE2000. Lower is better.

    The arguments and errors are those of `scielab`, whose values are about twice as high.
    """
    viewing = samples_per_degree, viewing_distance_cm, pixels_per_inch
    return SCIELAB_ISETCAM.between(*checked_pair(reference, test, data_range, border, *viewing))


@lru_cache(maxsize=8)
def _filters(samples_per_degree: float) -> tuple[list[Filter], int]:
    """A filter for each opponent plane, and their radius."""
    radius = (math.floor(samples_per_degree + 0.5) - 1) // 2
    degrees = np.arange(-radius, radius + 1) / samples_per_degree
    filters = []
    for widths, weights in zip(WIDTHS_DEGREES, WEIGHTS, strict=True):
        taps = 0.5 ** np.square(degrees / np.array(widths)[:, np.newaxis])
        shares = [weight / sum(weights) for weight in weights]
        filters.append(separable(taps / taps.sum(axis=1, keepdims=True), shares))
    return filters, radius


def _filtered_lab(image: Array, conditions: Conditions) -> Array:
    """The blurred image in CIELAB, float32 (3, y, x); NaN in a row or column that is dropped."""
    filters, radius = _filters(conditions.samples_per_degree)
    height, width = (side - 1 + side % 2 for side in image.shape[:2])
    margins = (radius, radius), (radius, radius), (0, 0)
    wrapped = np.pad(image[:height, :width], margins, mode="wrap")
    lab = np.full((3, *image.shape[:2]), np.nan, np.float32)

    def convert(rows: slice) -> None:
        out = np.empty((3, rows.stop - rows.start, width), np.float32)
        blur_to_lab(wrapped[rows.start : rows.stop + 2 * radius], conditions, filters, 0, out)
        lab[:, rows, :width] = out

    in_parallel(convert, strips(height, max(STRIP_ROWS, 2 * radius)))
    return lab


def _map(reference: Array, test: Array, conditions: Conditions) -> Array:
    return differences(ciede2000, reference, test, conditions)


SCIELAB_ISETCAM = FullReference(
    name="scielab_isetcam",
    aliases=("s-cielab-isetcam",),
    summary="Mean CIEDE2000 difference after ISETCam's wider blur",
    citation="Zhang and Wandell, SID Digest 27, 731-734 (1996), as in ISETCam (May 2021)",
    fidelity=Fidelity.PROGRAM,
    label="S-CIELAB, ISETCam",
    unit="",
    higher_is_better=False,
    decimals=2,
    variant="ISETCam's filters, 2-degree opponent matrix, Delta E 2000",
    perfect=0.0,
    prepare=_filtered_lab,
    compare=_map,
    finish=lambda values, conditions: float(np.nanmean(values, dtype=float)),
    spatial_map=_map,
)
