"""Three measures of how much neighbouring pixels differ.

Crete = the larger, over both axes, of sum min(|dF|, |dB|) / sum |dF|, with B a 9-tap mean of F
SF = sqrt((sum of dF^2 along both axes) / pixels)
EBCM = mean |F - e| / (F + e), with e the 3 x 3 mean of F weighted by the Sobel magnitude
"""

import math

import numpy as np

from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions, NoReference, Undefined
from camsim.metrics.no_reference.edges import sobel_gradient
from camsim.metrics.no_reference.planes import grey, padded

_CRETE_TAPS = 9


def _crete(plane: Array, conditions: Conditions) -> float:
    # Neighbouring means differ only by the sample that enters and the one that leaves.
    reach = _CRETE_TAPS // 2
    wide = padded(plane, reach, reach, "constant")
    shares = []
    for view, wide_view in (plane, wide), (plane.T, wide.T):
        sharp = np.abs(view[2:, 1:-1] - view[1:-1, 1:-1])
        columns = wide_view[1:, reach + 1 : -reach - 1]
        blurred = np.abs(columns[_CRETE_TAPS:] - columns[:-_CRETE_TAPS]) / _CRETE_TAPS
        if total := sharp.sum(dtype=float):
            shares.append(np.minimum(sharp, blurred).sum(dtype=float) / total)
    if not shares:
        raise Undefined("the image is flat")
    return float(max(shares))


def _spatial_frequency(plane: Array, conditions: Conditions) -> float:
    total = sum(np.square(np.diff(plane, axis=axis)).sum(dtype=float) for axis in (0, 1))
    return math.sqrt(total / plane.size)


def _sum_3x3(plane: Array) -> Array:
    wide = padded(plane, 1, 1)
    rows = wide[:-2] + wide[1:-1] + wide[2:]
    return rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]


def _edge_contrast_map(image: Array, conditions: Conditions) -> Array:
    """Where there is no edge, or only black, there is no contrast."""
    plane = grey(image, conditions)
    along, down = sobel_gradient(plane)
    weight = np.sqrt(along * along + down * down)
    here, edge = plane * _sum_3x3(weight), _sum_3x3(weight * plane)
    return np.abs(here - edge) / np.maximum(here + edge, np.finfo(np.float32).tiny)


CRETE = NoReference(
    name="crete",
    aliases=("BlurMetric",),
    label="Crete blur",
    summary="How little a further blur changes the image",
    citation="Crete, Dolmiere, Ladret and Nicolas, Proceedings of SPIE 6492 (2007)",
    fidelity=Fidelity.DESCRIPTION,
    unit="",
    higher_is_better=False,
    decimals=4,
    variant="Do Quoc Bao's program: 9 taps, forward differences",
    smallest_side=3,
    prepare=grey,
    measure=_crete,
)


SF = NoReference(
    name="sf",
    label="SF",
    summary="Spatial frequency: the RMS difference between neighbours",
    citation="Eskicioglu and Fisher, IEEE Transactions on Communications 43 (1995)",
    fidelity=Fidelity.DESCRIPTION,
    unit="",
    higher_is_better=True,
    decimals=2,
    variant="rows and columns, on luma from 0 to 255",
    prepare=grey,
    measure=_spatial_frequency,
)


EBCM = NoReference(
    name="ebcm",
    label="EBCM",
    summary="Mean contrast of each pixel with the edges around it",
    citation="Beghdadi and Le Negrate, CVGIP 46 (1989)",
    fidelity=Fidelity.DESCRIPTION,
    unit="",
    higher_is_better=True,
    decimals=4,
    variant="3 x 3 window, Sobel magnitude, from 0 to 1",
    prepare=_edge_contrast_map,
    measure=lambda contrast, conditions: float(contrast.mean(dtype=float)),
    spatial_map=lambda contrast, conditions: contrast,
)
