"""The mean error that an image's 8 x 8 DCT coefficients could hide.

    threshold = 0.3 t X max(1, (|C| / t)^0.36)

t is the eye's threshold at a coefficient's frequency and its block's brightness, and X is raised in
blocks of texture or with an edge. Zhang, Lin and Xue, Signal Processing 85(4), 2005.
"""

import numpy as np

from camsim._base.kernels import Array, in_parallel, strips
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions, NoReference
from camsim.metrics.no_reference.planes import blocks, grey

_BLOCK = 8
_U, _V = np.indices((_BLOCK, _BLOCK))
#: The coefficients of low frequency, those that edges excite, and the rest.
_LOW = (_U + _V == 1) | (_U + _V == 2)
_EDGE = (_U * _V == 0) & (_U + _V >= 3) & (_U + _V <= 6)
_EDGE[(1, 2, 2, 3), (2, 1, 2, 3)] = True
_HIGH = ~(_LOW | _EDGE) & (_U + _V > 0)
#: The program's display: a pixel's angle, the luminance of mid-grey, and that of white.
_PIXEL_DEGREES, _GREY_CD_M2, _WHITE_CD_M2 = 0.0298, 65, 130


def _base_thresholds() -> Array:
    squares = np.maximum(_U**2 + _V**2, 1)
    frequency = np.sqrt(squares) / (2 * _BLOCK * _PIXEL_DEGREES)
    steepness = 3.125 * (_GREY_CD_M2 / 300) ** 0.0706
    best_frequency = 6.78 * (_GREY_CD_M2 / 300) ** 0.182
    least = 0.25 * (_GREY_CD_M2 / 94.7) * (256 / _WHITE_CD_M2)
    norms = np.where(np.arange(_BLOCK), 0.5, _BLOCK**-0.5)
    oblique = 1 - 0.4 * (2 * _U * _V / squares) ** 2
    thresholds = least * 10 ** (steepness * np.log10(frequency / best_frequency) ** 2)
    thresholds /= np.outer(norms, norms) * oblique
    thresholds[0, 0] = thresholds[0, 1]
    return thresholds


def _classes(sizes: Array) -> tuple[Array, Array]:
    """Whether each block holds an edge, and its X."""
    low, edge, high = (sizes[:, places].sum(axis=1) for places in (_LOW, _EDGE, _HIGH))
    energy = edge + high
    with np.errstate(divide="ignore", invalid="ignore"):
        a = (low / _LOW.sum()) / (edge / _EDGE.sum())
        b = (low / _LOW.sum() + edge / _EDGE.sum()) / (high / _HIGH.sum())
    p, q, alone = np.where(energy > 900, [[1.0], [1.6], [2.0]], [[6.9], [4.8], [16.0]])
    is_edge = (energy >= 125) & ((a >= p) & (b >= q) | (a >= q) & (b >= p) | (b >= alone))
    of_texture = 1 + 1.5 * np.maximum(energy - 290, 0) / 1510
    return is_edge, np.where(is_edge, np.where(low + edge <= 400, 1.125, 1.25), of_texture)


def _total(strip: Array) -> float:
    from scipy import fft

    tiles = blocks(strip.astype(float), _BLOCK).reshape(-1, _BLOCK, _BLOCK)
    sizes = abs(fft.dctn(tiles, axes=(1, 2), norm="ortho"))
    brightness = sizes[:, :1, :1] / 1024
    adapted = _base_thresholds() * np.where(
        brightness > 1, 1 + 0.8 * (brightness - 1) ** 2, 1 + 2 * (1 - brightness) ** 3
    )
    is_edge, elevation = (each[:, np.newaxis, np.newaxis] for each in _classes(sizes))
    masking = np.where(is_edge & (_LOW | _EDGE), 1, np.maximum(1, sizes / adapted) ** 0.36)
    masking *= elevation
    masking[:, 0, 0] = 1
    return 0.3 * float((adapted * masking).sum())


def _jnd_dct(plane: Array, conditions: Conditions) -> float:
    pieces = strips(len(plane) // _BLOCK * _BLOCK, 8 * _BLOCK)
    return sum(in_parallel(lambda rows: _total(plane[rows]), pieces)) / blocks(plane, _BLOCK).size


JND_DCT = NoReference(
    name="jnddct",
    aliases=("jnd_dct",),
    label="JNDDCT",
    summary="Mean just-noticeable error of DCT coefficients",
    citation="Zhang, Lin and Xue, Signal Processing 85 (2005)",
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=None,
    decimals=4,
    variant="the mean of the program's thresholds, which it does not itself pool",
    smallest_side=_BLOCK,
    prepare=grey,
    measure=_jnd_dct,
)
