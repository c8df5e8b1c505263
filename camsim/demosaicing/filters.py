"""Linear filters on tiles. Each leaves zeros where it does not fit."""

import numpy as np

from camsim._base.kernels import Array, inline, kernel

#: Every filter here is 11 x 11 and even in both axes, so it is given from its centre outwards.
RADIUS = 5


@inline
def _along_row(row: Array, taps: Array, out: Array) -> None:
    t0, t1, t2, t3, t4, t5 = taps[0], taps[1], taps[2], taps[3], taps[4], taps[5]
    for x in range(RADIUS, row.size - RADIUS):
        near = t0 * row[x] + t1 * (row[x - 1] + row[x + 1]) + t2 * (row[x - 2] + row[x + 2])
        far = t3 * (row[x - 3] + row[x + 3]) + t4 * (row[x - 4] + row[x + 4])
        out[x] += near + (far + t5 * (row[x - 5] + row[x + 5]))


@kernel
def filter_even(plane: Array, quadrant: Array) -> Array:
    """Filter by the kernel whose tap at (dy, dx) is ``quadrant[abs(dy), abs(dx)]``."""
    out = np.zeros(plane.shape, np.float32)
    line = np.empty(plane.shape[1], np.float32)
    for y in range(RADIUS, plane.shape[0] - RADIUS):
        for dy in range(RADIUS + 1):
            above, below, share = plane[y - dy], plane[y + dy], np.float32(1 if dy else 0.5)
            for x in range(line.size):
                line[x] = share * (above[x] + below[x])
            _along_row(line, quadrant[dy], out[y])
    return out


@kernel
def filter_separable(plane: Array, down: Array, across: Array) -> Array:
    """Filter by the kernel whose tap at (dy, dx) is ``down[abs(dy)] * across[abs(dx)]``."""
    out = np.zeros(plane.shape, np.float32)
    line = np.empty(plane.shape[1], np.float32)
    for y in range(RADIUS, plane.shape[0] - RADIUS):
        centre = plane[y]
        for x in range(line.size):
            line[x] = down[0] * centre[x]
        for dy in range(1, RADIUS + 1):
            above, below, tap = plane[y - dy], plane[y + dy], down[dy]
            for x in range(line.size):
                line[x] += tap * (above[x] + below[x])
        _along_row(line, across, out[y])
    return out
