"""Sums and medians over 5 x 5 windows. Each leaves zeros where it does not fit."""

import numpy as np

from camsim._base.kernels import Array, kernel

RADIUS = 2


@kernel
def window_sum(plane: Array) -> Array:
    out = np.zeros(plane.shape, np.float32)
    line = np.empty(plane.shape[1], np.float32)
    for y in range(2, plane.shape[0] - 2):
        a, b, c, d, e = plane[y - 2], plane[y - 1], plane[y], plane[y + 1], plane[y + 2]
        result = out[y]
        for x in range(line.size):
            line[x] = (a[x] + e[x]) + (b[x] + d[x]) + c[x]
        for x in range(2, line.size - 2):
            result[x] = (line[x - 2] + line[x + 2]) + (line[x - 1] + line[x + 1]) + line[x]
    return out


@kernel
def _ordered(a: float, b: float) -> tuple[float, float]:
    # Each is one vector instruction, which min and max are not, for their care of NaN.
    return a if a < b else b, a if a > b else b


@kernel
def _sorted(a: float, b: float, c: float, d: float, e: float) -> tuple:
    a, b = _ordered(a, b)
    d, e = _ordered(d, e)
    c, e = _ordered(c, e)
    c, d = _ordered(c, d)
    a, d = _ordered(a, d)
    a, c = _ordered(a, c)
    b, e = _ordered(b, e)
    b, d = _ordered(b, d)
    b, c = _ordered(b, c)
    return a, b, c, d, e


@kernel
def window_median(plane: Array) -> Array:
    """By a sorting network.

    Once a window's columns and then its rows are sorted, its median is that of three values: the
    median of the rising diagonal, the greatest just above it and the least just below it.
    """
    out = np.zeros(plane.shape, np.float32)
    ranks = np.empty((5, plane.shape[1]), np.float32)
    r0, r1, r2, r3, r4 = ranks[0], ranks[1], ranks[2], ranks[3], ranks[4]
    for y in range(2, plane.shape[0] - 2):
        top, above, row = plane[y - 2], plane[y - 1], plane[y]
        below, bottom, result = plane[y + 1], plane[y + 2], out[y]
        for x in range(row.size):
            r0[x], r1[x], r2[x], r3[x], r4[x] = _sorted(
                top[x], above[x], row[x], below[x], bottom[x]
            )
        for x in range(2, row.size - 2):
            a = _sorted(r0[x - 2], r0[x - 1], r0[x], r0[x + 1], r0[x + 2])
            b = _sorted(r1[x - 2], r1[x - 1], r1[x], r1[x + 1], r1[x + 2])
            c = _sorted(r2[x - 2], r2[x - 1], r2[x], r2[x + 1], r2[x + 2])
            d = _sorted(r3[x - 2], r3[x - 1], r3[x], r3[x + 1], r3[x + 2])
            e = _sorted(r4[x - 2], r4[x - 1], r4[x], r4[x + 1], r4[x + 2])
            greatest = _ordered(_ordered(a[3], b[2])[1], _ordered(c[1], d[0])[1])[1]
            least = _ordered(_ordered(b[4], c[3])[0], _ordered(d[2], e[1])[0])[0]
            low, high = _ordered(greatest, least)
            middle = _sorted(a[4], b[3], c[2], d[1], e[0])[2]
            result[x] = _ordered(_ordered(low, middle)[1], high)[0]
    return out
