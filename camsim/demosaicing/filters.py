"""Linear filters on tiles. Each leaves zeros where it does not fit."""

import numpy as np

from camsim._base.kernels import Array
from camsim._base.vectors import (
    Memory,
    Value,
    columns,
    steps,
    vector_kernel,
)

#: Every filter here is 11 x 11 and even in both axes, so it is given from its centre outwards.
RADIUS = 5


def _along_row(row: Memory, taps: Memory) -> Value:
    centre, *t = (taps.singly[k] for k in range(RADIUS + 1))
    terms = [tap * (row[-k] + row[k]) for k, tap in enumerate(t, 1)]
    return (centre * row[0] + terms[0] + terms[1]) + (terms[2] + terms[3] + terms[4])


def _folded(plane: Memory, dy: int) -> Value:
    return plane[-dy, 0] + plane[dy, 0] if dy else plane[0, 0]


@vector_kernel
def _even(plane: Memory, quadrant: Memory, lines: Memory, out: Memory) -> None:
    for y in steps(RADIUS, plane.shape[0] - RADIUS):
        for x in columns(plane):
            for dy in range(RADIUS + 1):
                lines[dy, x] = _folded(plane.at(y, x), dy)
        for x in columns(plane, RADIUS):
            out[y, x] = sum(_along_row(lines[dy].at(x), quadrant[dy]) for dy in range(RADIUS + 1))


@vector_kernel
def _separable(plane: Memory, down: Memory, across: Memory, line: Memory, out: Memory) -> None:
    for y in steps(RADIUS, plane.shape[0] - RADIUS):
        for x in columns(plane):
            line[x] = sum(down.singly[dy] * _folded(plane.at(y, x), dy) for dy in range(RADIUS + 1))
        for x in columns(plane, RADIUS):
            out[y, x] = _along_row(line.at(x), across)


def filter_even(plane: Array, quadrant: Array) -> Array:
    """Filter by the kernel whose tap at (dy, dx) is ``quadrant[abs(dy), abs(dx)]``."""
    out = np.zeros(plane.shape, np.float32)
    _even(plane, quadrant, np.empty((RADIUS + 1, plane.shape[1]), np.float32), out)
    return out


def filter_separable(plane: Array, down: Array, across: Array) -> Array:
    """Filter by the kernel whose tap at (dy, dx) is ``down[abs(dy)] * across[abs(dx)]``."""
    out = np.zeros(plane.shape, np.float32)
    _separable(plane, down, across, np.empty(plane.shape[1], np.float32), out)
    return out
