"""The guided fit behind residual interpolation (Kiku, Monno, Tanaka and Okutomi, ICIP 2013).

    in every window, target ~ a guide + b over its samples,    b = mean target - a mean guide
    a = cov(guide, target) / var(guide),    or    sum(L guide L target) / sum((L guide)^2)
    tentative = mean(a) guide + mean(b), over the windows that hold the pixel

L is a Laplacian with taps two pixels apart. A colour lives on every other column of the mosaic,
so planes hold those columns alone, as (row, line). A window of 2v + 1 columns then holds either
v lines or v + 1: it is short or long.
"""

from typing import NamedTuple

import numpy as np

from camsim._base.kernels import Array, inline, kernel

#: What the slope is fitted to: values, or their Laplacian along the line or along both axes.
VALUES, LINE_LAPLACIAN, LAPLACIAN = range(3)
#: A window's weight: 1, or the inverse of its fit's root-mean-square or mean squared error.
EQUAL, BY_RMS, BY_MSE = range(3)
#: What to estimate besides the target on its own lines: nothing, the target on the column after
#: each line, or the guide from the target.
_ALONE, _BETWEEN, _MUTUAL = range(3)

#: From the authors' programs, in grey levels: floors on the errors, and what ARI adds to the sum
#: of its weights.
_LEAST_RMS, _LEAST_MSE, _RMS_WEIGHT_BIAS = 1e-3, 1e-2, 1e-4
#: On a grid of this many steps a grey level, float64 holds running sums of products exactly, so
#: they neither drift nor depend on where a tile starts.
_STEPS = 2.0**13
#: Rows of a window's sums, and of its moments about the mean. The first two are pairs: guide, then
#: target. Only the moments have a determinant, that of the covariance matrix.
_FIRST, _SECOND, _PRODUCT, _DETERMINANT = 0, 2, 4, 5
#: Keeps the variance of a flat window above its rounding error.
_LEAST_VARIANCE = 1e-10


class Fit(NamedTuple):
    """The settings of a guided fit."""

    #: Half-widths of the window in pixels, along the lines and across them.
    along: int
    across: int
    slope: int
    weighting: int
    #: The least value of the slope's denominator, as a mean over the window.
    floor: float

    @property
    def reach(self) -> tuple[int, int]:
        """How far an input can affect a tentative value, along and across."""
        return (
            2 * self.along + 2 * (self.slope != VALUES),
            2 * self.across + 2 * (self.slope == LAPLACIAN),
        )


@inline
def _plain(number: int) -> int:
    """Hide a literal, for which numba would compile one more copy of the kernel it is given to."""
    return int(np.int64(number))


@inline
def _snap(value: np.float32) -> np.float64:
    return np.float64(np.rint(value * np.float32(_STEPS)) * np.float32(1 / _STEPS))


@kernel
def _add_values(guide: Array, target: Array, sign: float, sums: Array) -> None:
    for x in range(guide.size):
        g, t = _snap(guide[x]), _snap(target[x])
        sums[_FIRST, x] += sign * g
        sums[_FIRST + 1, x] += sign * t
        sums[_SECOND, x] += sign * g * g
        sums[_SECOND + 1, x] += sign * t * t
        sums[_PRODUCT, x] += sign * g * t


@kernel
def _laplacian(plane: Array, y: int, inset: int, side: int, out: Array) -> None:
    """L of row `y`. The taps across are `side` lines away, so that with 0 they cancel."""
    first = inset + side
    above, row, below = plane[y - 2, first:], plane[y, first:], plane[y + 2, first:]
    left, right, inside = plane[y, inset:], plane[y, first + side :], out[side:]
    for x in range(out.size - 2 * side):
        twice = row[x] + row[x]
        inside[x] = (twice - (above[x] + below[x])) + (twice - (left[x] + right[x]))


@kernel
def _add_laplacians(guide: Array, target: Array, sign: float, sums: Array, rounded: Array) -> None:
    """Nothing is subtracted from these sums later on, so a float32 copy will do from here."""
    for x in range(guide.size):
        g = _snap(guide[x])
        square, product = sums[0, x] + sign * g * g, sums[1, x] + sign * g * _snap(target[x])
        sums[0, x], sums[1, x] = square, product
        rounded[0, x], rounded[1, x] = square, product


@kernel
def _sum_runs(source: Array, start: int, stride: int, count: int, keep: bool, out: Array) -> None:
    """Sum `count` runs of `source`, `stride` apart and wrapping round, in one fixed order.

    With `keep` they are added to `out`. Several runs go in one pass, to spare loads and stores.
    """
    size = source.size
    while count:
        a, b = source[start % size :], source[(start + stride) % size :]
        if count >= 4:
            c, d = source[(start + 2 * stride) % size :], source[(start + 3 * stride) % size :]
            for x in range(out.size):
                total = (a[x] + b[x]) + (c[x] + d[x])
                out[x] = out[x] + total if keep else total
        elif count >= 2:
            for x in range(out.size):
                out[x] = out[x] + (a[x] + b[x]) if keep else a[x] + b[x]
        else:
            for x in range(out.size):
                out[x] = out[x] + a[x] if keep else a[x]
        taken = 4 if count >= 4 else min(count, 2)
        start, count, keep = start + taken * stride, count - taken, True


@kernel
def _centre(sums: Array, samples: int, moments: Array) -> None:
    """Every subtraction that could cancel is made here, in float64."""
    share = 1 / samples
    for x in range(sums.shape[1]):
        guide, target = share * sums[_FIRST, x], share * sums[_FIRST + 1, x]
        guide_variance = max(share * sums[_SECOND, x] - guide * guide, _LEAST_VARIANCE)
        target_variance = max(share * sums[_SECOND + 1, x] - target * target, _LEAST_VARIANCE)
        covariance = share * sums[_PRODUCT, x] - guide * target
        moments[_FIRST, x], moments[_FIRST + 1, x] = guide, target
        moments[_SECOND, x], moments[_SECOND + 1, x] = guide_variance, target_variance
        moments[_PRODUCT, x] = covariance
        moments[_DETERMINANT, x] = guide_variance * target_variance - covariance * covariance


@kernel
def _solve(moments: Array, l_sums: Array, k: int, measured: int, fit: Fit, out: Array) -> None:
    """Each window's weight w, w a and w b. With `k` = 1, guide and target change places."""
    guide, target, variance = moments[_FIRST + k], moments[_FIRST + 1 - k], moments[_SECOND + k]
    covariance, determinant = moments[_PRODUCT], moments[_DETERMINANT]
    if fit.slope == VALUES:
        above, below, floor = covariance, variance, np.float32(fit.floor)
    else:
        above, below, floor = l_sums[1], l_sums[0], np.float32(fit.floor * measured)
    least = np.float32(_LEAST_RMS**2 if fit.weighting == BY_RMS else _LEAST_MSE)
    for x in range(guide.size):
        a, weight = above[x] / max(below[x], floor), np.float32(1)
        # The mean squared error is (determinant + excess^2) / variance, with no cancellation.
        excess = a * variance[x] - covariance[x]
        inverse = variance[x] / max(determinant[x] + excess * excess, least * variance[x])
        if fit.weighting != EQUAL:
            weight = np.sqrt(inverse) if fit.weighting == BY_RMS else inverse
        out[0, x], out[1, x] = weight, weight * a
        out[2, x] = weight * (target[x] - a * guide[x])


@kernel
def _gather(short: Array, long: Array, v: int, between: bool, both: Array, out: Array) -> None:
    """Sum over the windows of one row that hold each line, or the column after it."""
    size = out.size // 3
    for term in range(3):
        total = out[term * size : (term + 1) * size]
        # Windows are numbered by their first line. All but one come as a short and a long.
        odd_one = short[term, v + 1 :] if between else long[term]
        for x in range(size):
            total[x] = odd_one[x]
        shorts, longs = short[term, 1:], long[term, 1:]
        for x in range(size + v - 1):
            both[x] = shorts[x] + longs[x]
        _sum_runs(both, _plain(0), _plain(1), v, v > 0, total)


@kernel
def _apply(totals: Array, guide: Array, bias: np.float32, out: Array) -> None:
    size = totals.size // 3
    weights, slopes, offsets = totals, totals[size:], totals[2 * size :]
    for x in range(size):
        out[x] = (slopes[x] * guide[x] + offsets[x]) / (weights[x] + bias)


@kernel
def _fit(
    guide: Array,
    target: Array,
    second: Array,
    parity: int,
    inset: int,
    fit: Fit,
    mode: int,
    out: Array,
    second_out: Array,
) -> None:
    """Stream down the rows: sums, then windows into a ring, then their mean."""
    h, v = fit.along, fit.across
    rows, lines, span = guide.shape[0], guide.shape[1] - 2 * inset, 2 * h + 1
    size, end = lines - 2 * v, inset + lines
    fits, edge = 2 if mode == _MUTUAL else 1, 0 if fit.slope == VALUES else 2
    starts = lines + 1 - v
    columns, sums = np.zeros((_DETERMINANT, lines + 1)), np.zeros((_DETERMINANT, starts))
    l_columns, l_rounded = np.zeros((2, 2, lines + 1)), np.zeros((2, 2, lines + 1), np.float32)
    l_sums = np.zeros((2, 2, starts), np.float32)
    moments = np.zeros((_DETERMINANT + 1, starts), np.float32)
    laplacians, scratch = np.zeros((2, lines), np.float32), np.zeros(lines, np.float32)
    one, fresh = _plain(1), bool(_plain(0))
    windows = np.zeros((2, 2, 3, starts), np.float32)
    ring, totals = np.zeros((2, span * 3 * size), np.float32), np.zeros(3 * size, np.float32)
    bias = np.float32(_RMS_WEIGHT_BIAS if fit.weighting == BY_RMS else 0)
    for step in range(rows - 2 * edge):
        newest = step + edge
        for leaving in range(2 if step >= span else 1):
            y, sign = newest - leaving * span, 1.0 - 2 * leaving
            k = (y + parity) & 1
            if k < fits:
                _add_values(guide[y, inset:end], target[y, inset:end], sign, columns)
            if k < fits and edge:
                side = int(fit.slope == LAPLACIAN)
                _laplacian(guide, y, inset, side, laplacians[k])
                _laplacian(target, y, inset, side, laplacians[1 - k])
                _add_laplacians(laplacians[0], laplacians[1], sign, l_columns[k], l_rounded[k])
        if step < 2 * h:
            continue
        for long in range(0 if v else 1, 2):
            # A long window is the short one that starts with it, and one more line.
            start, count, keep = long * v, 1 if long else v, long * v > 0
            for term in range(_DETERMINANT):
                _sum_runs(columns[term], start, one, count, keep, sums[term])
            for k in range(fits):
                for term in range(2 if edge else 0):
                    _sum_runs(l_rounded[k, term], start, one, count, keep, l_sums[k, term])
                measured = (h + ((newest + parity + k + 1) & 1)) * (v + long)
                if k == 0:
                    _centre(sums, span * (v + long) if mode == _MUTUAL else measured, moments)
                _solve(moments, l_sums[k], k, measured, fit, windows[k, long])
        for k in range(1 if mode == _ALONE else 2):
            short, longer = windows[k % fits, 0], windows[k % fits, 1]
            slot = step % span * 3 * size
            _gather(short, longer, v, k == fits, scratch, ring[k, slot : slot + 3 * size])
            if step >= 4 * h:
                y = newest - 2 * h
                _sum_runs(ring[k], slot + 3 * size, 3 * size, span, fresh, totals)
                source, tentative = (second, second_out) if k else (guide, out)
                _apply(totals, source[y, inset + v :], bias, tentative[y, inset + v :])


def fit_on_lines(guide: Array, target: Array, parity: int, fit: Fit) -> Array:
    """The tentative `target`, which is measured on rows of this `parity`. 0 near the edge."""
    out = np.zeros_like(guide)
    _fit(guide, target, guide, parity, 0, fit, _ALONE, out, out)
    return out


def fit_everywhere(guide: Array, between: Array, target: Array, fit: Fit) -> Array:
    """The tentative `target`, measured on even rows: on its lines, and on the columns after them.

    `between` is the guide on those columns.
    """
    out = np.zeros((2, *guide.shape), np.float32)
    _fit(guide, target, between, 0, 0, fit, _BETWEEN, out[0], out[1])
    return out


def fit_each_other(pair: Array, parity: int, crop: tuple[int, int], fit: Fit, out: Array) -> None:
    """Write the tentative values of two complete planes, each guided by the other, to `out`.

    The second is measured on rows of this `parity`, and the first on the others. An even number
    of rows and some lines, `crop`, are ignored on each side.
    """
    rows = slice(crop[0], pair.shape[1] - crop[0])
    first, second = pair[:, rows]
    _fit(first, second, second, parity, crop[1], fit, _MUTUAL, out[1, rows], out[0, rows])
