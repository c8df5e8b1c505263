"""The steps that every residual method shares (Kiku, Monno, Tanaka and Okutomi, ICIP 2013).

    estimate = tentative + interpolation of (sample - tentative)
    green = sample + weighted mean of the colour differences found along each axis
    red, blue = the estimate, with the finished green as guide

Work along an axis runs down columns, and the other axis is the transposed tile. Even columns are
the red lines and odd ones the blue: a family each, held as (family, row, line). Family f has its
colour on rows of parity f, and those sites alone are held as (family, row / 2, line).

The authors clip to 0-255. Here that range widens to take in the neighbouring samples, which is the
same for their images, and spares highlights above white and noise below black.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from camsim._base.kernels import Array, in_parallel
from camsim._base.vectors import (
    LANES,
    Memory,
    Value,
    aligned,
    greatest,
    least,
    scratch,
    steps,
    transposed,
    vector_kernel,
    where,
)
from camsim.demosaicing.method import WHITE
from camsim.demosaicing.residual.guided import fit_everywhere
from camsim.demosaicing.residual.window_fit import Fit

#: Taps one and three pixels away that interpolate half-way: linear, and Keys' cubic (a = -0.5).
LINEAR, CUBIC = (1 / 2,), (9 / 16, -1 / 16)
#: Of a tile's rows and columns, so that the lines along either axis are whole vectors.
MULTIPLE = (2 * LANES, 2 * LANES)


def inside(
    plane: Memory, margin: Any, first: Any = 0, step: int = 1
) -> Iterator[tuple[Value, Value]]:
    """The vectors of a plane's rows within `margin`, from the `first` of them on."""
    for y in steps(margin + first, plane.shape[-2] - margin, step):
        for x in steps(0, plane.shape[-1], LANES):
            yield y, x


def limited(value: Value, samples: Sequence[Value]) -> Value:
    return least(greatest(value, least(*samples, 0)), greatest(*samples, WHITE))


def estimate(tentative: Memory, samples: Memory) -> Value:
    """Of a colour that is measured on the rows above and below the origin of the planes."""
    above, below = (samples[dy, 0] - tentative[dy, 0] for dy in (-1, 1))
    return tentative[0, 0] + 0.5 * (above + below)


@vector_kernel
def _transpose(plane: Memory, out: Memory) -> None:
    for left in steps(0, plane.shape[1], 2 * LANES):
        for y in steps(0, plane.shape[0], LANES):
            for x in steps(left, least(left + 2 * LANES, plane.shape[1]), LANES):
                for k, column in enumerate(transposed([plane[y + k, x] for k in range(LANES)])):
                    out[x + k, y] = column


@vector_kernel
def _split(tile: Memory, pairs: Memory) -> None:
    for y, x in inside(pairs, 1):
        above, row, below = (tile.pairs(y + dy, 2 * x) for dy in (-1, 0, 1))
        for family in range(2):
            measured = 1 - ((y + family) & 1)
            pairs[family, measured, y, x] = row[family]
            pairs[family, 1 - measured, y, x] = 0.5 * (above[family] + below[family])


def split_lines(tile: Array) -> Array:
    """(family, green or colour, row, line): the samples and their linear fill, but for two rows."""
    pairs = aligned(2, 2, len(tile), tile.shape[1] // 2)
    _split(tile, pairs)
    return pairs


@vector_kernel
def _add_differences(
    tile: Memory, down: Memory, across: Memory, margin: Value, green: Memory
) -> None:
    turned = scratch(2, LANES, LANES)
    first, last = margin // 2, (tile.shape[0] - margin + 1) // 2
    for top in steps(first // LANES * LANES, last, LANES):
        for x in steps(0, green.shape[2], LANES):
            for family in steps(0, 2):
                for n in steps(0, 2):
                    block = transposed([across[n, family, x + k, top] for k in range(LANES)])
                    for k, row in enumerate(block):
                        turned[n, k, 0] = row
                for site in steps(greatest(top, first), least(top + LANES, last)):
                    total, weight = (
                        down[n, family, site, x] + turned[n, site - top, 0] for n in (0, 1)
                    )
                    y, column = 2 * site + family, 2 * x + family
                    (left, own), (_, right) = (tile.pairs(y, column + dx) for dx in (-1, 0))
                    above, below = (tile.pairs(y + dy, column)[0] for dy in (-1, 1))
                    green[family, y, x] = limited(own + total / weight, (above, below, left, right))
                    green[family, y + 1 - 2 * family, x] = where(family > 0, above, below)


def blend_axes(
    tile: Array, margin: int, along: Callable[[Array, int], Array], *, threads: bool = True
) -> Array:
    """Green as (family, row, line), inside an even `margin`.

    ``along(tile, axis)`` gives, at the sites, sums of weighted colour differences and of weights.
    With `threads` the axes are worked on at once.
    """

    def work(axis: int) -> Array:
        if not axis:
            return along(tile, axis)
        turned = aligned(*tile.shape[::-1])
        _transpose(tile, turned)
        return along(turned, axis)

    green = aligned(2, len(tile), tile.shape[1] // 2)
    _add_differences(
        tile, *(in_parallel(work, range(2)) if threads else map(work, range(2))), margin, green
    )
    return green


@vector_kernel
def _separate(tile: Memory, green: Memory, margin: Value, samples: Memory, rgb: Memory) -> None:
    for y, x in inside(green, margin):
        samples[0, y, x], samples[1, y, x] = tile.pairs(y, 2 * x)
        rgb[1, y, 2 * x] = green[0, y, x], green[1, y, x]


@vector_kernel
def _add_residuals(
    tentative: Memory, samples: Memory, family: Value, margin: Value, out: Memory,
    *, taps: tuple[float, ...],
) -> None:  # fmt: skip
    """Interleave `tentative` into `out`, adding its interpolated residual."""

    def halfway(at: Callable[[int], Value]) -> Value:
        """Between ``at(0)`` and ``at(1)``."""
        first, *others = (tap * (at(-k) + at(k + 1)) for k, tap in enumerate(taps))
        return sum(others, first)

    def residual(y: Value, x: Value) -> Value:
        return samples[y, x] - tentative[0, y, x]

    def between_rows(y: Value, x: Value) -> Value:
        return halfway(lambda k: residual(y - 1 + 2 * k, x))

    def fill(y: Value, x: Value, at: Callable[[Value, Value], Value]) -> None:
        between = halfway(lambda k: at(y, x + k))
        out[y, 2 * x + family] = tentative[0, y, x] + at(y, x), tentative[1, y, x] + between

    for missing, at in enumerate((residual, between_rows)):
        for y, x in inside(samples, margin, (margin + family + missing) & 1, 2):
            fill(y, x, at)


def finish(
    tile: Array, green: Array, margin: int, rgb: Array, fit: Fit, taps: tuple[float, ...]
) -> None:
    """Fill `rgb` from `green`, which is sound inside `margin`.

    What clipping takes from the tentative values, the residuals give back.
    """
    samples = aligned(*green.shape)
    _separate(tile, green, margin, samples, rgb)

    def work(family: int) -> None:
        tentative, edge = aligned(*green.shape), margin + fit.reach[0] + 2 * len(taps) - 1
        fit_everywhere(green, samples[family], family, margin, fit, tentative)
        _add_residuals(tentative, samples[family], family, edge, rgb[2 * family], taps=taps)

    in_parallel(work, range(2))
