"""DM, a measure of demosaicing's blur and zipper, and its four parts.

    DM = w_B Es + w_C DC + w_L exp(DL - DC) ZpA

Es is the mean spread of the edges. A zipper is a run along a row or column in which the grey level
goes up and down in turn: ZpA is the share of the image that zippers cover, and DL and DC are the
median steps in lightness and in CIE 1994 chroma and hue between their neighbouring pixels.

Gasparini et al., EURASIP Journal on Advances in Signal Processing 2012:123.
The paper names neither an edge detector nor a shortest zipper. Its equation 11 lacks a square root,
and its equation 12 has a stray multiplication sign.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.kernels import Array, in_parallel
from camsim._base.registry import Fidelity
from camsim.metrics.cielab import WHITE, XYZ_FROM_RGB, linear_planes, to_lab
from camsim.metrics.metric import Conditions, NoReference, Undefined
from camsim.metrics.no_reference.edges import inner_edges, run_lengths, sobel
from camsim.metrics.no_reference.planes import grey, median

#: Steps in the shortest zipper: four periods of on and off. Short runs are mostly grain: with two
#: periods, photographs have more zipper than their bilinear demosaicings.
_SHORTEST_ZIPPER = 7
#: CIE 1994: S_C = 1 + 0.045 C and S_H = 1 + 0.015 C.
_CHROMA_SLOPE, _HUE_SLOPE = 0.045, 0.015
_SECTOR = math.tan(math.radians(22.5))


class Weights(NamedTuple):
    """w_B, w_C and w_L."""

    blur: float
    chromatic: float
    achromatic: float


#: Table 3: fitted to observers who saw each image alone (1S), or beside its original (2S).
SINGLE_STIMULUS = Weights(blur=2.0, chromatic=1.2, achromatic=5.0)
DOUBLE_STIMULUS = Weights(blur=5.0, chromatic=1.5, achromatic=5.0)


def dm_from_parts(
    edge_spread: ArrayLike, dl: ArrayLike, dc: ArrayLike, zipper_area: ArrayLike, weights: Weights
) -> Array:
    """DM from the scores of its parts, for one image or many. `zipper_area` is in per cent."""
    blur, chromatic, achromatic = weights
    zipper = np.exp(np.subtract(dl, dc)) * np.divide(zipper_area, 100)
    return np.multiply(blur, edge_spread) + np.multiply(chromatic, dc) + achromatic * zipper


class _Parts(NamedTuple):
    #: None if the image has no edge.
    edge_spread: float | None
    dl: float
    dc: float
    #: Whether each pixel is in a zipper.
    zippers: Array


def _edge_spread(plane: Array) -> float | None:
    """The mean distance between the extrema around an edge, in the nearest of four directions."""
    height, width = plane.shape
    values, at = plane.ravel(), inner_edges(sobel(plane, vertical=False), 1)
    along, down = values[at + 1] - values[at - 1], values[at + width] - values[at - width]
    dx = np.sign(along).astype(int) * (np.abs(along) > _SECTOR * np.abs(down))
    dy = np.sign(down).astype(int) * (np.abs(down) > _SECTOR * np.abs(along))
    y, x = np.divmod(at, width)
    steps, whole = np.zeros(at.size), np.ones(at.size, bool)
    for sense in 1, -1:
        rows = np.choose(sense * dy + 1, [y, height + width, height - 1 - y])
        columns = np.choose(sense * dx + 1, [x, height + width, width - 1 - x])
        room = np.minimum(rows, columns)
        run = run_lengths(values, at, sense * (dy * width + dx), np.array(sense), room)
        steps += run
        whole &= run < room  # A run that reaches the border may have no extremum there.
    spreads = (steps * np.hypot(dy, dx))[whole & (steps > 0)]
    return float(spreads.mean()) if spreads.size else None


def _zipper_steps(plane: Array) -> Array:
    """Whether the step from each pixel to the one below belongs to a zipper."""
    steps = np.diff(plane, axis=0)
    turns = steps[1:] * steps[:-1] < 0
    count = len(steps) - _SHORTEST_ZIPPER + 1
    starts = turns[:count].copy(order="K")
    for offset in range(1, _SHORTEST_ZIPPER - 1):
        starts &= turns[offset : offset + count]
    zipped = np.zeros_like(plane, bool)
    for offset in range(_SHORTEST_ZIPPER):
        zipped[offset : offset + count] |= starts
    return zipped


def _visibility(lab: Array, at: Array, stride: int) -> tuple[float, float]:
    """The medians of DL and DC between the flat indices `at` and those a `stride` further."""
    (l1, a1, b1), (l2, a2, b2) = lab.take(at, axis=1), lab.take(at + stride, axis=1)
    c1, c2 = np.sqrt(a1 * a1 + b1 * b1), np.sqrt(a2 * a2 + b2 * b2)
    chroma_step = (c1 - c2) ** 2
    hue_step = np.maximum((a1 - a2) ** 2 + (b1 - b2) ** 2 - chroma_step, 0)
    # Neither pixel is the standard, so the weights take the geometric mean, as CIE 1994 advises.
    chroma = np.sqrt(c1 * c2)
    colour = chroma_step / (1 + _CHROMA_SLOPE * chroma) ** 2
    colour += hue_step / (1 + _HUE_SLOPE * chroma) ** 2
    return median(np.abs(l1 - l2)), median(np.sqrt(colour))


def _parts(image: Array, conditions: Conditions) -> _Parts:
    plane = grey(image, conditions)
    lab = linear_planes(image, 255.0, XYZ_FROM_RGB, 0).reshape(3, -1)
    to_lab(lab[0], lab[1], lab[2], np.diag(1 / WHITE).astype(np.float32))

    down, along = _zipper_steps(plane), _zipper_steps(plane.T).T
    found = [(np.flatnonzero(down), plane.shape[1]), (np.flatnonzero(along), 1)]
    medians = in_parallel(lambda way: _visibility(lab, *way), [way for way in found if way[0].size])
    dl, dc = np.mean(medians or [(0, 0)], axis=0)
    zippers = down | along
    zippers[1:] |= down[:-1]
    zippers[:, 1:] |= along[:, :-1]
    return _Parts(_edge_spread(plane), float(dl), float(dc), zippers)


def _spread(parts: _Parts, conditions: Conditions) -> float:
    if parts.edge_spread is None:
        raise Undefined("the image has no edge")
    return parts.edge_spread


def _area(parts: _Parts, conditions: Conditions) -> float:
    return 100 * np.count_nonzero(parts.zippers) / parts.zippers.size


def _dm(weights: Weights, parts: _Parts, conditions: Conditions) -> float:
    spread, area = _spread(parts, conditions), _area(parts, conditions)
    return float(dm_from_parts(spread, parts.dl, parts.dc, area, weights))


def _zipper_map(parts: _Parts, conditions: Conditions) -> Array:
    return parts.zippers.astype(np.float32)


_entry = partial(
    NoReference,
    citation="Gasparini et al., EURASIP Journal on Advances in Signal Processing (2012)",
    fidelity=Fidelity.APPROXIMATION,
    higher_is_better=False,
    smallest_side=_SHORTEST_ZIPPER + 1,
    prepare=_parts,
)


DM = _entry(
    name="dm",
    aliases=("dm_1s",),
    label="DM",
    summary="Demosaicing's blur and zipper, weighted for images seen alone",
    unit="",
    decimals=3,
    variant="1S weights, Sobel edges, zippers of 8 pixels or more, area from 0 to 1",
    measure=partial(_dm, SINGLE_STIMULUS),
    spatial_map=_zipper_map,
)


DM_2S = _entry(
    name="dm_2s",
    label="DM (2S)",
    summary="Demosaicing's blur and zipper, weighted for images seen beside the original",
    unit="",
    decimals=3,
    variant="2S weights, Sobel edges, zippers of 8 pixels or more, area from 0 to 1",
    measure=partial(_dm, DOUBLE_STIMULUS),
    spatial_map=_zipper_map,
)


EDGE_SPREAD = _entry(
    name="edge_spread",
    label="Edge spread",
    summary="DM's blur: the mean width of edges in four directions",
    unit="px",
    decimals=3,
    variant="Sobel edges, Euclidean distance",
    measure=_spread,
)


ZIPPER_DL = _entry(
    name="zipper_dl",
    aliases=("dl",),
    label="DL",
    summary="DM's median step in lightness within zippers",
    unit="",
    decimals=3,
    variant="zippers of 8 pixels or more",
    measure=lambda parts, conditions: parts.dl,
)


ZIPPER_DC = _entry(
    name="zipper_dc",
    aliases=("dc",),
    label="DC",
    summary="DM's median step in chroma and hue within zippers",
    unit="",
    decimals=3,
    variant="zippers of 8 pixels or more, CIE 1994",
    measure=lambda parts, conditions: parts.dc,
)


ZIPPER_AREA = _entry(
    name="zipper_area",
    aliases=("zpa",),
    label="Zipper area",
    summary="DM's share of pixels that lie in zippers",
    unit="%",
    decimals=2,
    variant="zippers of 8 pixels or more",
    measure=_area,
    spatial_map=_zipper_map,
)
