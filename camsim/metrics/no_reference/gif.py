"""Sharpness as the contrast of each pixel with its most different neighbour.

    M = (max - mean) of the absolute differences from the 8 neighbours, over 255
    GIF = the mean of M, weighted by exp(-sqrt(2) (1 - M / max M) / 0.1)

Ying, Li and Zhang, Journal of Image and Graphics 20(11), 2015.
"""

import math

import numpy as np

from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions, NoReference, Undefined, inside
from camsim.metrics.no_reference.planes import grey, neighbours

_MARGIN = 8
_DECAY = math.sqrt(2) / 0.1


def _gif(plane: Array, conditions: Conditions) -> float:
    centre = inside(plane, _MARGIN)
    largest, total = np.zeros((2, *centre.shape), np.float32)
    for neighbour in neighbours(inside(plane, _MARGIN - 1)):
        difference = np.abs(neighbour - centre)
        np.maximum(largest, difference, out=largest)
        total += difference
    contrast = (largest - total / 8).astype(float) / 255
    if not contrast.any():
        raise Undefined("the image is flat")
    return float(np.average(contrast, weights=np.exp(_DECAY * (contrast / contrast.max() - 1))))


GIF = NoReference(
    name="gif",
    label="GIF",
    summary="Sharpness as the strongest contrasts between neighbours",
    citation="Ying, Li and Zhang, Journal of Image and Graphics 20 (2015)",
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=True,
    decimals=4,
    variant="as released, on luma",
    smallest_side=2 * _MARGIN + 1,
    prepare=grey,
    measure=_gif,
)
