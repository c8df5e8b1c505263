"""Gradient-based threshold-free interpolation (Pekkucuksen and Altunbasak, ICIP 2010).

    for north, south, west and east: estimate = mean of 5 colour differences d from the pixel on
    weight = 1 / (sum of |d(+1) - d(-1)| over the 5 x 5 window that extends that way)²
    G = mosaic + weighted mean of the estimates;  R and B from filtered G - R and G - B

The structure and the 7 x 7 filter are as Jin, Guo, Facciolo and Morel give them (IPOL, 2021).
"""

import numpy as np

from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim._base.vectors import (
    Memory,
    Value,
    added,
    stencil,
)
from camsim.demosaicing.directional.differences import (
    DIFFERENCE_REACH,
    assemble,
    directional_differences,
)
from camsim.demosaicing.method import Demosaicer

#: Keeps the weight of a flat window finite.
_TINY = np.float32(1e-10)
#: The 7 x 7 filter's taps at (±1, ±1), and at (±1, ±3) and (±3, ±1).
_NEAR, _FAR = np.float32(10 / 32), np.float32(-1 / 32)
_FIVE = range(-2, 3)


@stencil(margin=3)
def _gradients(d: Memory, along: Value) -> Value:
    """Summed over five pixels of the line whose neighbours lie `along` apart."""
    return added(abs(d[0, (k + 1) * along] - d[0, (k - 1) * along]) for k in _FIVE)


@stencil(margin=3, results=2)
def _windows(d: Memory, lines: Memory, along: Value, aside: Value) -> tuple[Value, Value]:
    """The weight, and the weight times the estimate, of the window centred on each pixel."""
    gradients = added(lines[0, k * aside] for k in _FIVE)
    trust = 1 / (gradients * gradients + _TINY)
    return trust, trust * (1 / 5) * added(d[0, k * along] for k in _FIVE)


@stencil(margin=5)
def _fuse(across: Memory, down: Memory) -> Value:
    weights, votes = (
        (across[n, 0, -2] + across[n, 0, 2]) + (down[n, -2, 0] + down[n, 2, 0]) for n in range(2)
    )
    return votes / weights


@stencil(margin=3)
def _opposite(own: Memory) -> Value:
    """G - R at blue sites, and G - B at red ones."""
    near = added(own[dy, -1] + own[dy, 1] for dy in (-1, 1))
    far = added(own[dy, -dx] + own[dy, dx] for dy, dx in ((-1, 3), (-3, 1), (1, 3), (3, 1)))
    return near * _NEAR + far * _FAR


def gbtf(tile: Array, rgb: Array) -> None:
    width = tile.shape[1]
    axes = zip(directional_differences(tile), (1, width), (width, 1), strict=True)
    own = _fuse(*(_windows(d, _gradients(d, along), along, aside) for d, along, aside in axes))
    assemble(tile, own, _opposite(own), rgb)


GBTF = Demosaicer(
    name="gbtf",
    summary="Colour differences from four sides, weighted by their gradients",
    citation="Pekkucuksen and Altunbasak, ICIP, 137-140, 2010",
    fidelity=Fidelity.DESCRIPTION,
    interpolate=gbtf,
    reach=DIFFERENCE_REACH + 9,
    scaled=True,
)
