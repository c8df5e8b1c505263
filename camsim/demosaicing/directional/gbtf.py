"""Gradient-based threshold-free interpolation (Pekkucuksen and Altunbasak, ICIP 2010).

    for north, south, west and east: estimate = mean of 5 colour differences d from the pixel on
    weight = 1 / (sum of |d(+1) - d(-1)| over the 5 x 5 window that extends that way)²
    G = mosaic + weighted mean of the estimates;  R and B from filtered G - R and G - B

The structure and the 7 x 7 filter are as Jin, Guo, Facciolo and Morel give them (IPOL, 2021).
"""

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.directional.differences import (
    DIFFERENCE_REACH,
    assemble,
    at,
    directional_differences,
)
from camsim.demosaicing.method import Demosaicer

#: Keeps the weight of a flat window finite.
_TINY = np.float32(1e-10)
#: The 7 x 7 filter's taps at (±1, ±1), and at (±1, ±3) and (±3, ±1).
_NEAR, _FAR = np.float32(10 / 32), np.float32(-1 / 32)


@kernel
def _windows(difference: Array, along: int, aside: int) -> tuple[Array, Array]:
    """The weight, and the weight times the estimate, of the window centred on each pixel."""
    weights, votes = np.zeros(difference.shape, np.float32), np.zeros(difference.shape, np.float32)
    d, weight, vote = difference.ravel(), weights.ravel(), votes.ravel()
    lines, edge = np.zeros(d.size, np.float32), 3 * along + 2 * aside
    for i in range(3 * along, d.size - 3 * along):
        total = np.float32(0)
        for k in range(-2, 3):
            total += abs(d[at(i + (k + 1) * along)] - d[at(i + (k - 1) * along)])
        lines[at(i)] = total
    for i in range(edge, d.size - edge):
        gradients = total = np.float32(0)
        for k in range(-2, 3):
            gradients += lines[at(i + k * aside)]
            total += d[at(i + k * along)]
        trust = np.float32(1) / (gradients * gradients + _TINY)
        weight[at(i)], vote[at(i)] = trust, trust * np.float32(1 / 5) * total
    return weights, votes


@kernel
def _fuse(weight_x: Array, vote_x: Array, weight_y: Array, vote_y: Array) -> Array:
    out: Array = np.zeros(weight_x.shape, np.float32)
    for y in range(5, out.shape[0] - 5):
        for x in range(5, out.shape[1] - 5):
            votes = (vote_x[y, x - 2] + vote_x[y, x + 2]) + (vote_y[y - 2, x] + vote_y[y + 2, x])
            across = weight_x[y, x - 2] + weight_x[y, x + 2]
            out[y, x] = votes / (across + (weight_y[y - 2, x] + weight_y[y + 2, x]))
    return out


@kernel
def _opposite(own: Array) -> Array:
    """G - R at blue sites, and G - B at red ones."""
    out = np.zeros(own.shape, np.float32)
    for y in range(3, own.shape[0] - 3):
        for x in range(3, own.shape[1] - 3):
            near = far = np.float32(0)
            for side in range(-1, 2, 2):
                near += own[y + side, x - 1] + own[y + side, x + 1]
                far += own[y + side, x - 3] + own[y + side, x + 3]
                far += own[y + 3 * side, x - 1] + own[y + 3 * side, x + 1]
            out[y, x] = _NEAR * near + _FAR * far
    return out


def gbtf(tile: Array, rgb: Array) -> None:
    width = tile.shape[1]
    across, down = directional_differences(tile)
    own = _fuse(*_windows(across, 1, width), *_windows(down, width, 1))
    assemble(tile, own, _opposite(own), 0.5, rgb)


GBTF = Demosaicer(
    name="gbtf",
    summary="Colour differences from four sides, weighted by their gradients",
    citation="Pekkucuksen and Altunbasak, ICIP, 137-140, 2010",
    fidelity=Fidelity.DESCRIPTION,
    interpolate=gbtf,
    reach=DIFFERENCE_REACH + 9,
    scaled=True,
)
