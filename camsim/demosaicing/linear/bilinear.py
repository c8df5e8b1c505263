"""Bilinear interpolation.

green at red and blue sites = mean of the four axial neighbours
red or blue elsewhere = mean of the two or four nearest samples of that colour
"""

import numpy as np

from camsim._base.kernels import Array, inline, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.linear.per_channel import per_channel
from camsim.demosaicing.method import Demosaicer

f32 = np.float32


@inline
def _pixel(
    above: Array, row: Array, below: Array, left: int, x: int, right: int, on_green: bool
) -> tuple[np.float32, np.float32, np.float32]:
    """The colour that shares this row with green, green, and the other colour."""
    half, quarter, centre = f32(0.5), f32(0.25), f32(row[x])
    across, down = f32(row[left]) + f32(row[right]), f32(above[x]) + f32(below[x])
    diagonal = (f32(above[left]) + f32(above[right])) + (f32(below[left]) + f32(below[right]))
    return (
        half * across if on_green else centre,
        centre if on_green else quarter * (across + down),
        half * down if on_green else quarter * diagonal,
    )


@kernel
def bilinear(tile: Array, rgb: Array) -> None:
    for y in range(1, tile.shape[0] - 1):
        above, row, below = tile[y - 1], tile[y], tile[y + 1]
        parity = y & 1
        own, green, other = rgb[2 * parity, y], rgb[1, y], rgb[2 - 2 * parity, y]
        for x in range(1, row.size - 1):
            own[x], green[x], other[x] = _pixel(above, row, below, x - 1, x, x + 1, x & 1 != parity)


@kernel
def _straight(raw: Array, top: int, red_row: int, red_column: int, out: Array) -> None:
    """With so little arithmetic, copying to and from tiles would be a third of the time."""
    height, width = raw.shape
    for y in range(top, top + out.shape[0]):
        above, row, below = raw[abs(y - 1)], raw[y], raw[y + 1 if y + 1 < height else y - 1]
        is_blue = (y + red_row) & 1
        parity, result = (is_blue + red_column) & 1, out[y - top]
        for left in range(width - 2):
            x = left + 1
            own, green, other = _pixel(above, row, below, left, x, x + 1, x & 1 != parity)
            result[3 * x], result[3 * x + 1] = other if is_blue else own, green
            result[3 * x + 2] = own if is_blue else other
        for x, inner in ((0, 1), (width - 1, width - 2)):
            own, green, other = _pixel(above, row, below, inner, x, inner, x & 1 != parity)
            result[3 * x + 2 * is_blue], result[3 * x + 1] = own, green
            result[3 * x + 2 - 2 * is_blue] = other


BILINEAR = Demosaicer(
    name="bilinear",
    summary="Each channel interpolated on its own",
    citation="Larabi and Süsstrunk, Proc. SPIE Digital Photography VII, 2011, section 4.1",
    fidelity=Fidelity.DESCRIPTION,
    interpolate=bilinear,
    straight=_straight,
    any_tile=per_channel,
    reach=1,
    # On smaller tiles the kernels end so soon that the threads queue for the GIL.
    tile=(96, 3072),
)
