"""Sums and medians over 5 x 5 windows. Each leaves zeros where it does not fit."""

from collections.abc import Iterable

import numpy as np

from camsim._base.kernels import Array
from camsim._base.vectors import (
    Memory,
    Value,
    columns,
    greatest,
    least,
    stencil,
    steps,
    vector_kernel,
)

RADIUS = 2
_OFFSETS = range(-RADIUS, RADIUS + 1)
#: Places to put in order, one pair after another, which sorts any five values.
_SORTING_NETWORK = (0, 1), (3, 4), (2, 4), (2, 3), (0, 3), (0, 2), (1, 4), (1, 3), (1, 2)


def _sum(a: Value, b: Value, c: Value, d: Value, e: Value) -> Value:
    return (a + e) + (b + d) + c


@stencil(margin=RADIUS)
def window_sum(plane: Memory) -> Value:
    return _sum(*(_sum(*(plane[dy, dx] for dy in _OFFSETS)) for dx in _OFFSETS))


def _sorted(values: Iterable[Value]) -> list[Value]:
    five = list(values)
    for i, j in _SORTING_NETWORK:
        five[i], five[j] = least(five[i], five[j]), greatest(five[i], five[j])
    return five


@vector_kernel
def _median(plane: Memory, ranks: Memory, out: Memory) -> None:
    """Once a window's columns and then its rows are sorted, its median is that of three values.

    They are the median of the rising diagonal, the greatest just above it and the least just below.
    """
    for y in steps(RADIUS, plane.shape[0] - RADIUS):
        for x in columns(plane):
            for rank, value in enumerate(_sorted(plane[y + dy, x] for dy in _OFFSETS)):
                ranks[rank, x] = value
        for x in columns(plane, RADIUS):
            rows = [_sorted(ranks[rank, x + dx] for dx in _OFFSETS) for rank in range(5)]
            above = greatest(*(rows[k][3 - k] for k in range(4)))
            below = least(*(rows[k + 1][4 - k] for k in range(4)))
            middle = _sorted(rows[k][4 - k] for k in range(5))[2]
            out[y, x] = least(greatest(least(above, below), middle), greatest(above, below))


def window_median(plane: Array) -> Array:
    out = np.zeros(plane.shape, np.float32)
    _median(plane, np.empty((5, plane.shape[1]), np.float32), out)
    return out
