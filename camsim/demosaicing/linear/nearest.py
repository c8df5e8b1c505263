"""Nearest-neighbour interpolation.

In each cell R G / G B, all four pixels take the cell's red and blue, and each row its own green.
"""

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.method import Demosaicer


@kernel
def nearest(tile: Array, rgb: Array) -> None:
    for y in range(tile.shape[0]):
        for channel in range(3):
            row = y if channel == 1 else (y & ~1) + channel // 2
            source, target = tile[row, channel - (row & 1) :], rgb[channel, y]
            for cell in range(target.size // 2):
                target[2 * cell] = target[2 * cell + 1] = source[2 * cell]


NEAREST = Demosaicer(
    name="nearest",
    summary="Each missing value copied from a neighbour in the same 2 x 2 cell",
    citation="Ahmed, Amirshahi and Pedersen, Image Demosaicing: Subjective Analysis",
    fidelity=Fidelity.DESCRIPTION,
    interpolate=nearest,
    reach=1,
)
