"""Yang's percentages of false colours, and of edges that a detector loses or invents.

    FC = share of pixels with max over channels of |reference - test| > T
    SD = |B and not B'| / |B|,   OD = |B' and not B| / |B'|,   B, B' the edges of reference and test
    edge: the larger eigenvalue of the channels' mean of (gx, gy)^T (gx, gy) exceeds T_edge^2

Yang, Losson and Duvieubourg, SITIS (2007), equations 3 to 5; the gradient is that of Di Zenzo,
Computer Vision, Graphics, and Image Processing 33(1), 116-125 (1986). The paper gives neither the
thresholds nor the derivative, which here is Sobel's over 8, with the edge pixel repeated.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.checks import positive
from camsim._base.kernels import Array, in_parallel, strips
from camsim._base.registry import Fidelity
from camsim.metrics.inputs import checked_pair
from camsim.metrics.metric import (
    EDGE_THRESHOLD,
    FALSE_COLOUR_THRESHOLD,
    Conditions,
    FullReference,
    inside,
    level_planes,
    percentage_of,
)

_CITATION = (
    "Yang, Losson and Duvieubourg, Signal-Image Technologies and Internet-Based Systems (2007)"
)
_SOBEL_GAIN = 8
#: In levels: under a 16-bit step, yet enough that rounding cannot lift a tie over a threshold.
_TIE = 1e-4


def false_colours(
    reference: ArrayLike,
    test: ArrayLike,
    *,
    data_range: float | None = None,
    border: int = 0,
    false_colour_threshold: float = FALSE_COLOUR_THRESHOLD,
) -> float:
    """Percentage of pixels that are wrong by more than a threshold in a channel. Lower is better.

    `false_colour_threshold` is in 8-bit levels, whatever the images' scale. The other arguments
    and the errors are those of `cpsnr`.

    References
    ----------
    Yang, Losson and Duvieubourg, SITIS (2007), equation 3.

    Examples
    --------
    >>> false_colours(np.uint8([[0, 0, 0, 0]]), np.uint8([[0, 5, 10, 11]]))
    25.0
    """
    checked = checked_pair(reference, test, data_range, border)
    return _with_threshold(FALSE_COLOURS, false_colour_threshold, *checked)


def sub_detected_edges(
    reference: ArrayLike,
    test: ArrayLike,
    *,
    data_range: float | None = None,
    border: int = 0,
    edge_threshold: float = EDGE_THRESHOLD,
) -> float:
    """Percentage of the reference's edge pixels that the test image lacks. Lower is better.

    It is 0 if the reference has none. `edge_threshold` is in 8-bit levels a pixel, whatever the
    images' scale. The other arguments and the errors are those of `cpsnr`.

    References
    ----------
    Yang, Losson and Duvieubourg, SITIS (2007), equation 4.
    """
    checked = checked_pair(reference, test, data_range, border)
    return _with_threshold(SUB_DETECTED_EDGES, edge_threshold, *checked)


def over_detected_edges(
    reference: ArrayLike,
    test: ArrayLike,
    *,
    data_range: float | None = None,
    border: int = 0,
    edge_threshold: float = EDGE_THRESHOLD,
) -> float:
    """Percentage of the test image's edge pixels that the reference lacks. Lower is better.

    It is 0 if the test image has none. The arguments are those of `sub_detected_edges`.

    References
    ----------
    Yang, Losson and Duvieubourg, SITIS (2007), equation 5.
    """
    checked = checked_pair(reference, test, data_range, border)
    return _with_threshold(OVER_DETECTED_EDGES, edge_threshold, *checked)


def _with_threshold(
    metric: FullReference, threshold: float, reference: Array, test: Array, conditions: Conditions
) -> float:
    (key,) = metric.settings
    setting = {key: positive(key, threshold, or_zero=True)}
    return metric.between(reference, test, replace(conditions, **setting))  # type: ignore[arg-type]


def _false(reference: Array, test: Array, conditions: Conditions) -> Array:
    pair = inside(reference, conditions.border), inside(test, conditions.border)

    def strip(rows: slice) -> Array:
        first, second = (level_planes(image[rows], conditions.data_range) for image in pair)
        return abs(first - second).max(axis=0) > conditions.false_colour_threshold + _TIE

    return np.concatenate(in_parallel(strip, strips(len(pair[0]))))


def _edges(image: Array, conditions: Conditions) -> Array:
    """Inside the border; the gradient there draws on the pixels beyond it."""
    padded = np.pad(image, ((1, 1), (1, 1), (0, 0)), mode="edge")
    padded = inside(padded, conditions.border)
    limit = (_SOBEL_GAIN * (conditions.edge_threshold + _TIE)) ** 2 * image.shape[2]

    def strip(rows: slice) -> Array:
        planes = level_planes(padded[rows.start : rows.stop + 2], conditions.data_range)
        across, down = planes[..., 2:] - planes[..., :-2], planes[:, 2:] - planes[:, :-2]
        gx = across[:, :-2] + 2 * across[:, 1:-1] + across[:, 2:]
        gy = down[..., :-2] + 2 * down[..., 1:-1] + down[..., 2:]
        xx, yy, xy = ((a * b).sum(axis=0) for a, b in ((gx, gx), (gy, gy), (gx, gy)))
        return xx + yy + np.sqrt(np.square(xx - yy) + 4 * xy * xy) > 2 * limit

    return np.concatenate(in_parallel(strip, strips(len(padded) - 2)))


def _lost(first: Array, second: Array, conditions: Conditions) -> Array:
    return first & ~second


def _percentage_lost(first: Array, second: Array, conditions: Conditions) -> float:
    return float(100 * np.count_nonzero(first & ~second) / (np.count_nonzero(first) or 1))


FALSE_COLOURS = FullReference(
    name="false_colours",
    aliases=("false-colors", "fc"),
    summary="Share of pixels with a channel wrong by more than a threshold",
    citation=_CITATION,
    fidelity=Fidelity.DESCRIPTION,
    label="False colours",
    unit="%",
    higher_is_better=False,
    decimals=2,
    variant="largest error of a pixel's channels",
    perfect=0.0,
    settings=("false_colour_threshold",),
    compare=_false,
    finish=percentage_of,
    spatial_map=_false,
)

SUB_DETECTED_EDGES = FullReference(
    name="sub_detected_edges",
    aliases=("sub-detected",),
    summary="Share of the reference's edge pixels that the image lacks",
    citation=_CITATION,
    fidelity=Fidelity.DESCRIPTION,
    label="Sub-detected edges",
    unit="%",
    higher_is_better=False,
    decimals=2,
    variant="Di Zenzo gradient from Sobel derivatives, not thinned",
    perfect=0.0,
    settings=("edge_threshold",),
    prepare=_edges,
    compare=_percentage_lost,
    spatial_map=_lost,
)

OVER_DETECTED_EDGES = replace(
    SUB_DETECTED_EDGES,
    name="over_detected_edges",
    aliases=("over-detected",),
    summary="Share of the image's edge pixels that the reference lacks",
    label="Over-detected edges",
    compare=lambda reference, test, conditions: _percentage_lost(test, reference, conditions),
    spatial_map=lambda reference, test, conditions: _lost(test, reference, conditions),
)
