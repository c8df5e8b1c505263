"""The guided fit behind residual interpolation (Kiku, Monno, Tanaka and Okutomi, ICIP 2013).

    in every window, target ~ a guide + b over its samples,    b = mean target - a mean guide
    a = cov(guide, target) / var(guide),    or    sum(L guide L target) / sum((L guide)^2)
    tentative = mean(a) guide + mean(b), over the windows that hold the pixel

L is a Laplacian with taps two pixels apart. A colour lives on every other column of the mosaic,
so planes hold those columns alone, as (row, line). A window of 2v + 1 columns then holds either
v lines or v + 1: it is short or long. Windows are numbered by their first line.

The fit streams down a block of lines. Sums are either exact or taken in a symmetric order, so the
fit of a mirror image is the mirror image of the fit, to the last bit.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from camsim._base.kernels import Array
from camsim._base.vectors import (
    LANES,
    Memory,
    Value,
    added,
    fused,
    greatest,
    least,
    scratch,
    steps,
    summed,
    vector_kernel,
    when,
    where,
)
from camsim.demosaicing.method import WHITE
from camsim.demosaicing.residual.window_fit import (
    BY_RMS,
    EQUAL,
    VALUES,
    Fit,
    centred,
    laplacian_factors,
    moment_factors,
    solved,
)

#: What to estimate besides the target on its own lines: nothing, the target on the column after
#: each line, or the guide from the target.
_ALONE, _BETWEEN, _MUTUAL = range(3)
#: What ARI's program adds to the sum of its weights.
_RMS_WEIGHT_BIAS = 1e-4
#: The most lines of a block, so that its sums stay in a core's cache; and with their margins.
BLOCK = 208
_PITCH = BLOCK + 5 * LANES
#: The most rows of a window.
_TALLEST = 29


def _symmetric_sums(rows: Memory, centre: Any, ends: Memory, count: Any) -> list[Value]:
    """Of each of `rows`: the vector at `centre`, and those at `count` pairs of offsets, `ends`."""

    def vectors(*offsets: Any) -> list[Value]:
        return [rows[n, offset] for offset in offsets for n in range(rows.shape[0])]

    # Each side starts with half the centre, and the two swap in a mirror image.
    halves = [0.5 * middle for middle in vectors(centre)]
    sides = summed(halves * 2, count, lambda i: vectors(ends[i, 0], ends[i, 1]))
    return [a + b for a, b in zip(sides, sides[len(halves) :], strict=False)]


class _Block:
    """The fit of some `lines`, whose first result is at the origin of the `pair` of planes."""

    def __init__(
        self, pair: list[Memory], lines: Value, parity: Value, fit: Fit, mode: int
    ) -> None:
        self.pair, self.lines, self.parity, self.fit, self.mode = pair, lines, parity, fit, mode
        self.h, self.v, self.span = fit.along, fit.across, 2 * fit.along + 1
        self.fits, self.terms = 1 + (mode == _MUTUAL), 2 + (fit.weighting != EQUAL)
        #: Down each column of a window: five moments, and two sums of Laplacians for each fit.
        self.columns = scratch(9, _PITCH, dtype=float)
        #: One row of short windows and one of long, and the pairs of them that hold a line.
        self.windows = scratch(2, self.fits * self.terms, _PITCH)
        self.holders = scratch(_TALLEST, 2, dtype=np.int64).singly
        #: For each of the last rows, the sums over those holders; then over three such rows.
        self.ring = scratch(2 * _TALLEST, (1 + (mode != _ALONE)) * self.terms, BLOCK + LANES)
        self.slots = scratch(_TALLEST, 2, dtype=np.int64).singly
        self.in_threes = not isinstance(self.h, int) or self.h > 3
        for i in steps(0, self.columns.size, LANES):
            self.columns.flat[i] = 0
        for i in steps(0, self.v):
            self.holders[i, 0], self.holders[i, 1] = self._holder(i), self._holder(2 * self.v - i)

    def _holder(self, i: Any) -> Any:
        """The offset of the i-th window that holds a line: long, short, long and so on."""
        return self.windows.at(1 - i % 2, 0, (i + 1) // 2).offset

    def _add(self, first: Any, x: Value, *changes: Sequence[tuple[Any, Value]]) -> None:
        for n, factors in enumerate(zip(*changes, strict=True)):
            total = self.columns[first + n, x]
            for a, b in factors:
                total = fused(a, b, total)
            self.columns[first + n, x] = total

    def slide(self, newest: Value) -> None:
        """Add the `newest` row to the columns, and take out the one that leaves the window."""
        oldest = greatest(newest - self.span, -2 * self.h)
        leaving = where(newest > 0, -1, 0).astype(float)
        changes: list[tuple[Value, Any]] = [(newest, 1), (oldest, leaving)]
        k = (newest + self.parity) & 1
        if self.mode != _MUTUAL:  # The target is measured on just one of the two.
            changes = [(where(k > 0, oldest, newest), where(k > 0, leaving, 1))]
        for x in steps(0, self.lines + 2 * self.v, LANES):
            rows = [([plane.at(y, x - self.v) for plane in self.pair], s) for y, s in changes]
            self._add(0, x, *(moment_factors(g, t, s)[: self.fit.moments] for (g, t), s in rows))
            for later, (pair, sign) in enumerate(rows if self.fit.slope != VALUES else ()):
                which = (k + later) & 1 if self.mode == _MUTUAL else 0
                if self.mode == _MUTUAL:  # Its two planes are of one array.
                    apart = pair[1].offset - pair[0].offset
                    pair = [pair[0].at(0, which * apart), pair[1].at(0, -which * apart)]
                self._add(5 + 2 * which, x, laplacian_factors(pair[0], pair[1], sign, self.fit))

    def _short_and_long(self, terms: range, x: Value) -> list[list[Value]]:
        def column(i: Any) -> list[Value]:
            return [self.columns[n, x + i] for n in terms]

        if isinstance(self.v, int) and not self.v:
            return [[], column(0)]
        short = summed(column(0), self.v - 1, lambda i: column(i + 1))
        # With no short window, the long one must not count its column twice.
        more = 1 if isinstance(self.v, int) else least(self.v, 1)
        return [short, [fused(a, more, b) for a, b in zip(column(self.v), short, strict=True)]]

    def solve(self, newest: Value) -> None:
        """Fit the windows whose last row is the `newest`."""
        measured = [self.h + ((newest + self.parity + k + 1) & 1) for k in range(self.fits)]
        for x in steps(0, self.lines + self.v + (self.mode == _BETWEEN), LANES):
            laplacians = self._short_and_long(range(5, 5 + 2 * self.fits), x)
            rounded = [[total.astype(np.float32) for total in sums] for sums in laplacians]
            for long, sums in enumerate(self._short_and_long(range(5), x)):
                counts = [rows * (self.v + long) for rows in measured]
                moments = sums and centred(sums, added(counts))
                for k in range(self.fits if sums else 0):
                    terms = solved(moments, rounded[long][2 * k :], k, counts[k], self.fit)
                    for n, term in enumerate(terms, k * self.terms):
                        self.windows[long, n, x] = term

    def _holding(self, x: Value) -> list[Value]:
        """Sums over the windows that hold a line, and for `_BETWEEN` the column after it."""
        windows = self.windows[0].at(0, x)
        if self.mode == _MUTUAL:
            return _symmetric_sums(windows, self._holder(self.v), self.holders, self.v)

        def nth(i: int) -> list[Value]:
            return [windows[n, self._holder(i)] for n in range(self.terms)]

        if self.mode == _ALONE:
            return summed(nth(0), 2 * self.v, lambda i: nth(i + 1))
        shared = summed(nth(1), 2 * self.v - 1, lambda i: nth(i + 2))
        return [a + b for end in (0, 2 * self.v + 1) for a, b in zip(shared, nth(end), strict=True)]

    def _slot(self, row: Value, of_three: Any = 0) -> Value:
        """The offset in the ring of a `row`, or of the three rows about it."""
        return self.ring.at((row + self.span) % self.span + of_three * self.span).offset

    def gather(self, newest: Value) -> None:
        ring = self.ring[0]
        slot, before, earlier = (self._slot(newest - age) for age in range(3))
        three = self._slot(newest - 1, 1)
        for x in steps(0, self.lines, LANES):
            for plane in self.pair:
                plane.prefetch(newest + 4, x)
            for n, total in enumerate(self._holding(x)):
                ring[n, slot + x] = total
                if self.in_threes:
                    ring[n, three + x] = (ring[n, earlier + x] + total) + ring[n, before + x]

    def apply(self, y: Value, sources: list[Memory], outs: list[Memory]) -> None:
        """Write row `y`, from the windows whose last rows are it and the 2 h after it."""
        h, bias = self.h, _RMS_WEIGHT_BIAS * (self.fit.weighting == BY_RMS)
        threes, singles = ((h - 1) // 3, (h - 1) % 3) if self.in_threes else (0, h)
        for i in steps(0, threes + singles):
            of_three = where(i < threes, 1, 0)
            distance = where(i < threes, 3 * (i + 1), h - (i - threes))
            for side, sign in enumerate((-1, 1)):
                self.slots[i, side] = self._slot(y + h + sign * distance, of_three)
        centre = self._slot(y + h, int(self.in_threes))
        for x in steps(0, self.lines, LANES):
            totals = _symmetric_sums(self.ring[0].at(0, x), centre, self.slots, threes + singles)
            for k, (source, out) in enumerate(zip(sources, outs, strict=True)):
                slope, offset, *weight = totals[k * self.terms : (k + 1) * self.terms]
                total = weight[0] + bias if weight else self.span * (2 * self.v + 1)
                value = (slope * source[y, x] + offset) / total
                out.prefetch(y + 2, x)
                out[y, x] = least(greatest(value, 0), WHITE) if self.fit.clip else value

    def run(self, rows: Value, sources: list[Memory], outs: list[Memory]) -> None:
        for newest in steps(-2 * self.h, rows + 2 * self.h):
            self.slide(newest)
            with when(newest >= 0):
                self.solve(newest)
                self.gather(newest)
            with when(newest >= 2 * self.h):
                self.apply(newest - 2 * self.h, sources, outs)


@vector_kernel
def _fit_sparse(
    guide: Memory, target: Memory, after: Memory, shift: Value, parity: Value, top: Value,
    out: Memory, *, fit: Fit, mode: int,
) -> None:  # fmt: skip
    rows, lines = guide.shape[0] - 2 * top, guide.shape[1]
    blocks = (lines + BLOCK - 1) // BLOCK
    width = (lines // LANES + blocks - 1) // blocks * LANES
    for left in steps(0, lines, width):
        sources = [guide.at(top, left), after.at(top, left + shift)][: 1 + (mode == _BETWEEN)]
        outs = [out[k].at(top, left) for k in range(len(sources))]
        pair = [sources[0], target.at(top, left)]
        _Block(pair, least(width, lines - left), parity + top, fit, mode).run(rows, sources, outs)


@vector_kernel
def _fit_mutual(
    pair: Memory, top: Value, left: Value, parity: Value, h: Value, v: Value, out: Memory,
    *, fit: Fit,
) -> None:  # fmt: skip
    sources, growing = [pair[k].at(top, left) for k in range(2)], fit._replace(along=h, across=v)
    _, rows, lines = out.shape
    _Block(sources, lines, parity + top, growing, _MUTUAL).run(rows, sources, [out[1], out[0]])


def fit_on_lines(
    guide: Array, target: Array, parity: int, margin: int, fit: Fit, out: Array
) -> None:
    """Write the tentative `target`, which is measured on rows of this `parity`, to `out`.

    Rows are whole vectors long. The planes are sound inside a `margin` of at least one row.
    """
    _fit_sparse(
        guide, target, guide, 0, parity, margin + fit.reach[0], out[None], fit=fit, mode=_ALONE
    )


def fit_everywhere(
    guides: Array, target: Array, family: int, margin: int, fit: Fit, out: Array
) -> None:
    """As `fit_on_lines`, for the colour of a `family`: on its lines, and the columns after them.

    `guides` holds the guide on the lines of both families.
    """
    own, after, top = guides[family], guides[1 - family], margin + fit.reach[0]
    _fit_sparse(own, target, after, family, family, top, out, fit=fit, mode=_BETWEEN)


def fit_each_other(pair: Array, parity: int, top: int, left: int, fit: Fit, out: Array) -> None:
    """Fill `out` with the tentative values of two complete planes, each guided by the other.

    The second is measured on rows of this `parity`, and the first on the others. `out` starts at
    (top, left), and is whole vectors and at most a `BLOCK` wide. One kernel serves all windows.
    """
    _fit_mutual(pair, top, left, parity, *fit[:2], out, fit=fit._replace(along=None, across=None))
