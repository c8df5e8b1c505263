"""Sums of separable, symmetric filters, applied where they fit entirely.

    out(y, x) = sum_t w_t sum_m sum_n k_t(|m|) k_t(|n|) source(y + r + m, x + r + n)

for |m|, |n| <= r. Each term is one pass down the columns and one along the rows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from camsim._base.kernels import Array, summing_kernel

#: Pairs of taps that one sweep over a row holds in registers: 11 taps take one sweep, 23 take two.
_PAIRS = 6
#: A tap under this share of the centre tap is lost in a float32 sum.
_NEGLIGIBLE = 1e-7


class Filter(NamedTuple):
    """The taps (term, distance) of each pass, and how many of them count in each term."""

    down: Array
    along: Array
    lengths: Array

    def apply(self, source: Array, out: Array) -> None:
        """Filter `source` into `out`, which is smaller by the radius on every side.

        Both are contiguous float32 (y, x).
        """
        _filter(source, self.down, self.along, self.lengths, out)


def separable(taps: Array, weights: Sequence[float]) -> Filter:
    """The filter whose terms have these `weights` and `taps` (term, 2 r + 1)."""
    half = taps[:, taps.shape[1] // 2 :]
    lengths = (half > _NEGLIGIBLE * half[:, :1]).sum(axis=1, dtype=np.int64)
    half = np.where(np.arange(half.shape[1]) < lengths[:, np.newaxis], half, 0)
    half[:, 0] /= 2  # The centre is treated as a pair with itself.
    half = np.pad(half, ((0, 0), (0, -half.shape[1] % _PAIRS)))
    weighted = half * np.array(weights)[:, np.newaxis]
    return Filter(half.astype(np.float32), weighted.astype(np.float32), lengths)


@summing_kernel
def _add_pass(source: Array, centre: int, step: int, taps: Array, length: int, out: Array) -> None:
    """out[x] += sum over d < length of taps[d] source[centre + x +- d step]."""
    for first in range(0, length, _PAIRS):
        for x in range(out.size):
            total = out[x]
            for pair in range(_PAIRS):
                # Taps beyond `length` are zero, but must not reach outside the source.
                reach = min(first + pair, length - 1) * step
                # Unsigned indices spare numba the test for negative ones, which stops vectorising.
                before, after = np.uint64(centre - reach + x), np.uint64(centre + reach + x)
                total += taps[np.uint64(first + pair)] * (source[before] + source[after])
            out[x] = total


@summing_kernel
def _filter(source: Array, down: Array, along: Array, lengths: Array, out: Array) -> None:
    width = source.shape[1]
    radius = (width - out.shape[1]) // 2
    flat = source.reshape(source.size)
    line = np.empty(width, np.float32)
    for y in range(out.shape[0]):
        row = out[y]
        for x in range(row.size):
            row[x] = 0
        for term in range(lengths.size):
            for x in range(width):
                line[x] = 0
            _add_pass(flat, (y + radius) * width, width, down[term], lengths[term], line)
            _add_pass(line, radius, 1, along[term], lengths[term], row)
