"""Colour differences, green minus red or blue: the steps that directional methods share.

    d = ±(mosaic filtered along one axis by [-1 2 -2 2 -1] / 4),  minus at green sites

Kernels work out a value at every site and keep those that they need. The planes that they return
hold zeros where a filter does not fit.
"""

from collections.abc import Callable

import numpy as np

from camsim._base.kernels import Array
from camsim._base.vectors import (
    Memory,
    Value,
    is_odd,
    pixels,
    stencil,
    vector_kernel,
    where,
)

DIFFERENCE_REACH = 2


@vector_kernel
def _differences(tile: Memory, out: Memory) -> None:
    for y, x in pixels(tile, DIFFERENCE_REACH):
        raw, gain = tile.at(y, x), where(is_odd(x + y), -0.5, 0.5)
        for axis, (dy, dx) in enumerate(((0, 1), (1, 0))):
            near, far = (raw[-k * dy, -k * dx] + raw[k * dy, k * dx] for k in (1, 2))
            out[axis, y, x] = gain * (near - raw[0, 0] - 0.5 * far)


def directional_differences(tile: Array) -> Array:
    """d along rows and along columns: green minus the other colour of that line."""
    out = np.zeros((2, *tile.shape), np.float32)
    _differences(tile, out)
    return out


def diagonal_sum(at: Callable[[int, int], Value]) -> Value:
    return (at(-1, -1) + at(-1, 1)) + (at(1, -1) + at(1, 1))


@stencil(margin=1)
def diagonal_mean(plane: Memory) -> Value:
    return 0.25 * diagonal_sum(lambda dy, dx: plane[dy, dx])


@vector_kernel
def assemble(tile: Memory, own: Memory, opposite: Memory, rgb: Memory) -> None:
    """Fill the planes from the differences at red and blue sites.

    `own` is green minus the colour measured there, and `opposite` green minus the third colour.
    A green site takes the mean of all four neighbours.
    """
    for y, x in pixels(tile, 1):
        centre, parity, on_green = tile[y, x], y & 1, is_odd(x + y)
        full, third = centre + own[y, x], opposite[y, x]
        row, column = (
            0.25 * (across[y, x - 1] + across[y, x + 1]) + 0.25 * (down[y - 1, x] + down[y + 1, x])
            for across, down in ((own, opposite), (opposite, own))
        )
        rgb[2 * parity, y, x] = where(on_green, centre - row, centre)
        rgb[1, y, x] = where(on_green, centre, full)
        rgb[2 - 2 * parity, y, x] = where(on_green, centre - column, full - third)
