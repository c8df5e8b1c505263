"""Colour differences, green minus red or blue: the steps that directional methods share.

    d = ±(mosaic filtered along one axis by [-1 2 -2 2 -1] / 4),  minus at green sites

Kernels work out a value at every site and keep those that they need, because stores to alternate
sites do not vectorise. The planes that they return hold zeros where a filter does not fit.
"""

import numpy as np

from camsim._base.kernels import Array, kernel

#: Marks an index into a flattened plane as not negative. Otherwise numba allows for counting from
#: the end, and the loop does not vectorise. Flat planes let one kernel serve any direction.
at = np.uintp

DIFFERENCE_REACH = 2
_HALF, _QUARTER = np.float32(0.5), np.float32(0.25)


@kernel
def directional_differences(tile: Array) -> tuple[Array, Array]:
    """d along rows and along columns: green minus the other colour of that line."""
    across, down = np.zeros(tile.shape, np.float32), np.zeros(tile.shape, np.float32)
    for y in range(2, tile.shape[0] - 2):
        for x in range(2, tile.shape[1] - 2):
            gain = -_HALF if (x ^ y) & 1 else _HALF
            near, far = tile[y, x - 1] + tile[y, x + 1], tile[y, x - 2] + tile[y, x + 2]
            across[y, x] = gain * (near - tile[y, x] - _HALF * far)
            near, far = tile[y - 1, x] + tile[y + 1, x], tile[y - 2, x] + tile[y + 2, x]
            down[y, x] = gain * (near - tile[y, x] - _HALF * far)
    return across, down


@kernel
def diagonal_mean(plane: Array) -> Array:
    out = np.zeros(plane.shape, np.float32)
    for y in range(1, plane.shape[0] - 1):
        above, below = plane[y - 1], plane[y + 1]
        for x in range(1, plane.shape[1] - 1):
            out[y, x] = _QUARTER * ((above[x - 1] + above[x + 1]) + (below[x - 1] + below[x + 1]))
    return out


@kernel
def assemble(tile: Array, own: Array, opposite: Array, share: float, rgb: Array) -> None:
    """Fill the planes from the differences at red and blue sites.

    `own` is green minus the colour measured there, and `opposite` green minus the third colour.
    A green site takes the mean of its two neighbours that measured a colour, blended with `share`
    of the mean of the two that did not.
    """
    direct, indirect = np.float32(0.5 - 0.5 * share), np.float32(0.5 * share)
    for y in range(1, tile.shape[0] - 1):
        parity = y & 1
        of_row, green, of_column = rgb[2 * parity, y], rgb[1, y], rgb[2 - 2 * parity, y]
        for x in range(1, tile.shape[1] - 1):
            centre, on_green = tile[y, x], x & 1 != parity
            full, third = centre + own[y, x], opposite[y, x]
            row = direct * (own[y, x - 1] + own[y, x + 1])
            row += indirect * (opposite[y - 1, x] + opposite[y + 1, x])
            column = direct * (own[y - 1, x] + own[y + 1, x])
            column += indirect * (opposite[y, x - 1] + opposite[y, x + 1])
            of_row[x] = centre - row if on_green else centre
            green[x] = centre if on_green else full
            of_column[x] = centre - column if on_green else full - third
