"""Running a linear method that is given by its formula for one pixel.

``pixel(sample, on_green)`` gives the colour that shares the pixel's row with green, green, and the
other colour. ``sample(dy, dx)`` is the mosaic at that offset from the pixel.
"""

from collections.abc import Callable, Iterator

import numpy as np

from camsim._base.vectors import (
    LANES,
    Memory,
    Value,
    greatest,
    lane_numbers,
    mirrored,
    steps,
    vector_kernel,
    where,
)

Sample = Callable[[int, int], Value]
Pixel = Callable[[Sample, Value], tuple[Value, Value, Value]]


def _along_row(
    raw: Memory, y: Value, green_parity: Value, pixel: Pixel, reach: int
) -> Iterator[tuple[Value, tuple[Value, Value, Value]]]:
    """Each place in row `y` and its colours: as vectors, and then singly at the mirrored ends."""
    (height, width), offsets = raw.shape, range(-reach, reach + 1)
    rows = {dy: raw[mirrored(y + dy, height)] for dy in offsets}
    whole = greatest(width - 2 * reach, 0) // LANES * LANES

    def inside(x: Value) -> Sample:
        return lambda dy, dx: rows[dy][x + dx].astype(np.float32)

    def at_end(x: Value) -> Sample:
        columns = {dx: mirrored(x + dx, width) for dx in offsets}
        return lambda dy, dx: rows[dy].singly[columns[dx]].astype(np.float32)

    on_green = ((lane_numbers() + reach) & 1).equals(green_parity)
    for x in steps(reach, reach + whole, LANES):
        yield x, pixel(inside(x), on_green)
    for other in steps(0, width - whole):
        x = where(other < reach, other, other + whole)
        yield x, pixel(at_end(x), (x & 1).equals(green_parity))


@vector_kernel
def on_tile(tile: Memory, rgb: Memory, *, pixel: Pixel, reach: int) -> None:
    """A method's `interpolate`."""
    for y in steps(0, tile.shape[0]):
        is_blue = y & 1
        for x, colours in _along_row(tile, y, 1 - is_blue, pixel, reach):
            planes = rgb.by(colours[0].lanes)
            planes[2 * is_blue, y, x], planes[1, y, x], planes[2 - 2 * is_blue, y, x] = colours


@vector_kernel
def straight(
    raw: Memory,
    top: Value,
    red_row: Value,
    red_column: Value,
    out: Memory,
    *,
    pixel: Pixel,
    reach: int,
) -> None:
    """A method's `straight`. With so little arithmetic, tiles would double the time."""
    for y in steps(0, out.shape[0]):
        is_blue = (top + y + red_row) & 1
        green_parity, swap = (is_blue + red_column + 1) & 1, is_blue > 0
        for x, (own, green, other) in _along_row(raw, top + y, green_parity, pixel, reach):
            red, blue = where(swap, other, own), where(swap, own, other)
            out.by(green.lanes)[y, x, 0] = red, green, blue
