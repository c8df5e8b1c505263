"""Colour mean squared error and colour peak signal-to-noise ratio.

    CMSE  = mean over pixels and channels of (reference - test)^2
    CPSNR = 10 log10(data_range^2 / CMSE)

Larabi and Susstrunk, Digital Photography VII (2011), equations 2 and 3.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.kernels import Array, in_parallel, kernel, strips
from camsim._base.registry import Fidelity
from camsim.metrics.inputs import checked_pair
from camsim.metrics.metric import Conditions, FullReference, inside

_CITATION = "Larabi and S\u00fcsstrunk, Digital Photography VII (2011)"
_STRIP_ROWS = 128


def cmse(
    reference: ArrayLike, test: ArrayLike, *, data_range: float | None = None, border: int = 0
) -> float:
    """Colour mean squared error: the mean over all pixels and channels. Lower is better.

    Parameters
    ----------
    reference, test : array or DataArray
        RGB (y, x, 3) or grey (y, x) images of one shape and scale, integer or float. A DataArray
        has the dimensions y, x and channel in any order.
    data_range : float, optional
        Has no effect on the result. It is accepted so that all metrics can be called alike.
    border : int
        Pixels to leave out on every side.

    Returns
    -------
    float
        0 or more, in the square of the images' own unit.

    Raises
    ------
    CamsimError
        If the shapes differ, a value is not finite or the border leaves no pixel.

    References
    ----------
    Larabi and Susstrunk, Digital Photography VII (2011), equation 3.

    Examples
    --------
    >>> black = np.zeros((4, 4, 3), np.uint8)
    >>> cmse(black, black + 20)
    400.0
    """
    return CMSE.between(*checked_pair(reference, test, data_range, border, needs_range=False))


def cpsnr(
    reference: ArrayLike, test: ArrayLike, *, data_range: float | None = None, border: int = 0
) -> float:
    """Colour peak signal-to-noise ratio, ``10 log10(data_range**2 / cmse)``. Higher is better.

    Parameters
    ----------
    reference, test : array or DataArray
        RGB (y, x, 3) or grey (y, x) images of one shape and scale, integer or float. A DataArray
        has the dimensions y, x and channel in any order. Values are not clipped.
    data_range : float, optional
        The value of white. It is 255 by default for uint8 images, and required for all others.
    border : int
        Pixels to leave out on every side.

    Returns
    -------
    float
        In dB; infinite for identical images.

    Raises
    ------
    CamsimError
        If the shapes differ, a value is not finite, the border leaves no pixel, or `data_range` is
        missing or far too small for the values.

    References
    ----------
    Larabi and Susstrunk, Digital Photography VII (2011), equation 2.

    Examples
    --------
    >>> black = np.zeros((4, 4, 3))
    >>> round(cpsnr(black, black + 0.01, data_range=1), 6)
    40.0
    """
    return CPSNR.between(*checked_pair(reference, test, data_range, border))


@kernel
def _sum_of_squares(reference: Array, test: Array, margin: int) -> int:
    """The exact sum over uint8 rows, without `margin` values at each end."""
    total = 0
    for y in range(reference.shape[0]):
        first, second = reference[y, margin:], test[y, margin:]
        for x in range(first.size - margin):
            difference = np.int32(first[x]) - np.int32(second[x])
            total += int(np.uint16(difference * difference))
    return total


def _mean_square(reference: Array, test: Array, conditions: Conditions) -> float:
    border = conditions.border
    height, width, channels = reference.shape
    margin, length = border * channels, width * channels
    pair = [image.reshape(height, length)[border : height - border] for image in (reference, test)]

    def total(rows: slice) -> float:
        if reference.dtype == test.dtype == np.uint8:
            return _sum_of_squares(pair[0][rows], pair[1][rows], margin)
        within = rows, slice(margin, length - margin)
        difference = np.subtract(pair[0][within], pair[1][within], dtype=float)
        return np.square(difference, out=difference).sum()

    totals = in_parallel(total, strips(len(pair[0]), _STRIP_ROWS))
    return math.fsum(totals) / (len(pair[0]) * (length - 2 * margin))


def _squares(reference: Array, test: Array, conditions: Conditions) -> Array:
    """Each pixel's mean squared error."""
    difference = inside(np.subtract(reference, test, dtype=np.float32), conditions.border)
    return np.einsum("yxc,yxc->yx", difference, difference) / difference.shape[2]


def _decibels(mean_square: float, conditions: Conditions) -> float:
    if mean_square == 0:
        return math.inf
    return 20 * math.log10(conditions.data_range) - 10 * math.log10(mean_square)


CMSE = FullReference(
    name="cmse",
    summary="Mean squared error over all three channels",
    citation=_CITATION,
    fidelity=Fidelity.DESCRIPTION,
    label="CMSE",
    unit="",
    higher_is_better=False,
    decimals=2,
    variant="mean over pixels and channels",
    perfect=0.0,
    compare=_mean_square,
    spatial_map=_squares,
)

CPSNR = FullReference(
    name="cpsnr",
    summary="Peak signal-to-noise ratio over all three channels",
    citation=_CITATION,
    fidelity=Fidelity.DESCRIPTION,
    label="CPSNR",
    unit="dB",
    higher_is_better=True,
    decimals=2,
    variant="from the mean over pixels and channels",
    perfect=math.inf,
    compare=_mean_square,
    spatial_map=_squares,
    finish=_decibels,
    map_label="Squared error",
)
