"""Sharpness from the widths w of edges, between the extrema on either side along a row.

    Marziliano = mean w
    JNBM = blocks / (sum (w / w_JNB)^3.6)^(1 / 3.6)
    CPBD = the share of edges with w <= w_JNB, whose blur is noticed at most 63 % of the time

The just noticeable width w_JNB is 5 pixels in a block of low contrast, and otherwise 3. The details
are those of the programs from Karam's laboratory.
"""

import math

import numpy as np

from camsim._base.kernels import Array, in_parallel, strips
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions, NoReference, Undefined
from camsim.metrics.no_reference.edges import canny, inner_edges, run_lengths, sobel
from camsim.metrics.no_reference.planes import blocks, grey

_BLOCK = 64
#: A block counts if more than this share of it is Canny edge.
_EDGE_SHARE = 0.002
#: The slope of the psychometric function.
_BETA = 3.6
_NOTICEABLE_FAINT, _NOTICEABLE_STRONG = 5, 3
#: The largest contrast, in grey levels, that each program takes as low.
_JNBM_FAINT, _CPBD_FAINT = 59, 50
_CPBD_THRESHOLD = 2
_LONGEST_RUN = 100
_SECTOR = math.tan(math.radians(22.5))
_NO_EDGES = "the image has no vertical edge"


def _widths(planes: Array, at: Array, *, every_falling: bool) -> tuple[Array, Array]:
    """Of the flat indices `at`, those whose gradient lies along the row, and their widths.

    The programs of JNBM and Marziliano miss the falling edges whose gradient points slightly up.
    """
    values, width = planes.ravel(), planes.shape[-1]
    along, down = values[at + 1] - values[at - 1], values[at + width] - values[at - width]
    kept = (np.abs(down) < _SECTOR * np.abs(along)) | (along == 0)
    if not every_falling:
        kept &= (along >= 0) | (down >= 0)
    at, sense = at[kept], np.where(along[kept] < 0, -1, 1)
    x = at % width
    left = run_lengths(values, at - 1, -1, -sense, np.minimum(x - 1, _LONGEST_RUN))
    right = run_lengths(values, at + 1, 1, sense, np.minimum(width - 2 - x, _LONGEST_RUN))
    return at, left + right + 2


def _noticeable_widths(tiles: Array, edge_tiles: Array, faint: int) -> Array:
    """w_JNB for each of the `tiles` (..., y, x), or 0 where it has too few edges to count."""
    contrast = np.ptp(tiles, axis=(-2, -1))
    counts = np.count_nonzero(edge_tiles, axis=(-2, -1)) > _EDGE_SHARE * _BLOCK**2
    return counts * np.where(contrast <= faint, _NOTICEABLE_FAINT, _NOTICEABLE_STRONG)


def _marziliano(plane: Array, conditions: Conditions) -> float:
    _, widths = _widths(plane, inner_edges(canny(plane), 1), every_falling=False)
    if not widths.size:
        raise Undefined(_NO_EDGES)
    return float(widths.mean())


def _blur_sum(tiles: Array) -> float:
    """Each tile is an image of its own, with its own thresholds and borders."""
    noticeable = _noticeable_widths(tiles, canny(tiles), _JNBM_FAINT)
    edges = sobel(tiles, vertical=True)
    edges[noticeable == 0] = False
    at, widths = _widths(tiles, inner_edges(edges, 1), every_falling=False)
    return float(((widths / noticeable[at // _BLOCK**2]) ** _BETA).sum())


def _jnbm(plane: Array, conditions: Conditions) -> float:
    tiles = np.ascontiguousarray(blocks(plane, _BLOCK)).reshape(-1, _BLOCK, _BLOCK)
    total = sum(in_parallel(lambda some: _blur_sum(tiles[some]), strips(len(tiles))))
    if not total:
        raise Undefined(_NO_EDGES)
    return len(tiles) / total ** (1 / _BETA)


def _cpbd(plane: Array, conditions: Conditions) -> float:
    noticeable = _noticeable_widths(
        blocks(plane, _BLOCK), blocks(canny(plane), _BLOCK), _CPBD_FAINT
    )
    edges = sobel(plane, vertical=True, threshold=_CPBD_THRESHOLD)
    at, widths = _widths(plane, inner_edges(edges, 1), every_falling=True)
    y, x = np.divmod(at, plane.shape[1])
    limits = np.pad(noticeable, (0, 1))[y // _BLOCK, x // _BLOCK]
    return float((widths <= limits)[limits > 0].mean()) if limits.any() else 0.0


MARZILIANO = NoReference(
    name="marziliano",
    label="Marziliano",
    summary="Blur as the mean width of vertical edges",
    citation="Marziliano, Dufaux, Winkler and Ebrahimi, ICIP (2002)",
    fidelity=Fidelity.DESCRIPTION,
    unit="px",
    higher_is_better=False,
    decimals=3,
    variant="Ferzli's program, with Canny edges",
    smallest_side=3,
    prepare=grey,
    measure=_marziliano,
)


JNBM = NoReference(
    name="jnbm",
    label="JNBM",
    summary="Sharpness from just noticeable blur; grows with the size of the image",
    citation="Ferzli and Karam, IEEE Transactions on Image Processing 18 (2009)",
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=True,
    decimals=3,
    variant="as released, on 64 x 64 blocks",
    smallest_side=_BLOCK,
    prepare=grey,
    measure=_jnbm,
)


CPBD = NoReference(
    name="cpbd",
    aliases=("CPBDM",),
    label="CPBD",
    summary="The share of edges whose blur goes unnoticed",
    citation="Narvekar and Karam, IEEE Transactions on Image Processing 20 (2011)",
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=True,
    decimals=4,
    variant="as released, on 64 x 64 blocks",
    smallest_side=_BLOCK,
    prepare=grey,
    measure=_cpbd,
)
