"""Sharpness from the spread of local autoregressive coefficients.

    (z z' + 0.001 |z|^2 I) a = 1 with a scaled to sum 1, for z the 8 neighbours less their centre
    E = (max a - min a)^2,   C = E / (max a^2 + min a^2)
    score = 0.1 mean(top E) + 0.3 mean(sqrt(top block means of C)) + mean(top C)

Gu, Zhai, Lin, Yang and Zhang, IEEE Transactions on Image Processing 24(10), 2015, as released.
The matrix is a multiple of I plus one of rank 1, so a = 1 - z sum(z) / (1.001 |z|^2), up to scale.
"""

import numpy as np

from camsim._base.kernels import Array, in_parallel, strips
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions, NoReference
from camsim.metrics.no_reference.planes import LUMA, blocks, grey, mixed

_RIDGE = 1e-3
_STABILISER = 1e-6
_BLOCK = 36
#: The weight of each term, and the share of its largest values that it averages.
_ENERGY, _BLOCK_CONTRAST, _CONTRAST = (0.1, 0.001), (0.3, 0.3), (1.0, 0.00005)
#: The weights of Y, I and Q in the colour score, by the thousandths of R, G and B in each.
_YIQ = {LUMA: 0.93, (596, -274, -322): 0.14, (211, -523, 312): 0.03}
#: The smallest share of 100 x 100 inner pixels rounds to one pixel.
_SMALLEST_SIDE = 102
_CITATION = "Gu, Zhai, Lin, Yang and Zhang, IEEE Transactions on Image Processing 24 (2015)"


def _energy_and_contrast(plane: Array) -> Array:
    """E and C at the inner pixels."""
    windows = np.lib.stride_tricks.sliding_window_view(plane, np.subtract(plane.shape, 2).tolist())
    z = np.delete(windows.reshape(9, *windows.shape[2:]), 4, axis=0) - windows[1, 1]
    total, squares = z.sum(axis=0).astype(float), np.square(z).sum(axis=0).astype(float)
    # Whole values that differ at all give squares >= 1. Where none does, E and C come out as 0.
    pull = total / (np.maximum(squares, 1) * (1 + _RIDGE))
    first, second = ((1 - pull * end) / (len(z) - pull * total) for end in (z.max(0), z.min(0)))
    energy = (first - second) ** 2
    return np.array([energy, energy / (first**2 + second**2 + _STABILISER)])


def _largest(values: Array, share: float) -> Array:
    return np.sort(values, axis=None)[-int(share * values.size + 0.5) :]


def _sharpness(plane: Array, conditions: Conditions) -> float:
    pieces = in_parallel(
        lambda rows: _energy_and_contrast(plane[rows.start : rows.stop + 2]),
        strips(len(plane) - 2, 16),
    )
    energy, contrast = np.concatenate(pieces, axis=1)
    block_contrast = np.sqrt(blocks(contrast, _BLOCK).mean(axis=(2, 3)))
    terms = (energy, _ENERGY), (block_contrast, _BLOCK_CONTRAST), (contrast, _CONTRAST)
    return float(sum(weight * _largest(values, share).mean() for values, (weight, share) in terms))


def _colour_sharpness(image: Array, conditions: Conditions) -> float:
    """The program stores I and Q in 8 unsigned bits, which turns their negative values to 0."""
    return sum(
        weight * _sharpness(np.maximum(mixed(image, mix), 0), conditions)
        for mix, weight in _YIQ.items()
    )


ARISM_L = NoReference(
    name="arism_l",
    aliases=("ARISML",),
    label="ARISM-L",
    summary="Sharpness from autoregressive coefficients, of luma",
    citation=_CITATION,
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=True,
    decimals=4,
    variant="as released",
    smallest_side=_SMALLEST_SIDE,
    prepare=grey,
    measure=_sharpness,
)


ARISM_C = NoReference(
    name="arism_c",
    aliases=("ARISMC",),
    label="ARISM-C",
    summary="Sharpness from autoregressive coefficients, of Y, I and Q",
    citation=_CITATION,
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=True,
    decimals=4,
    variant="as released, with negative I and Q set to 0",
    smallest_side=_SMALLEST_SIDE,
    measure=_colour_sharpness,
)
