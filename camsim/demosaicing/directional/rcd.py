"""Ratio-corrected demosaicing (Sanz Rodríguez, release 2.3, 2017).

    green from one side = G(1) (1 + (l(0) - l(2)) / (l(0) + l(2))),  l the low-passed mosaic
    opposite sides merge by each other's gradients, and two lines by their high-pass energies
    R and B likewise from R - G and B - G: along the diagonals, then along the axes

The author's program clips each estimate to black and white. Here the limits widen to take in the
neighbouring samples, and the ratio divides by |l(0)| + |l(2)|. Neither changes a mosaic that lies
within range, and highlights above white and noise below black come through.
"""

from collections.abc import Callable

from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim._base.vectors import (
    Memory,
    Value,
    greatest,
    least,
    vector_kernel,
    where,
)
from camsim.demosaicing.directional.chessboard import Around, Chessboard, half_planes
from camsim.demosaicing.directional.differences import diagonal_sum
from camsim.demosaicing.method import WHITE, Demosaicer

#: The author's guards against division by zero, which he states for a white of 1.
_EPSILON, _LEAST_ENERGY = 1e-5 * WHITE, 1e-10 * WHITE**2
_REACH = 10
#: Two lines through a pixel, each as its step (dy, dx).
_AXES, _DIAGONALS = ((1, 0), (0, 1)), ((1, 1), (1, -1))

#: A plane along a line through a pixel, as ``plane(k)``.
Along = Callable[[int], Value]
Lines = tuple[tuple[int, int], ...]


def _along(plane: Around, line: tuple[int, int]) -> Along:
    return lambda k: plane(k * line[0], k * line[1])


def _energy(raw: Along) -> Value:
    """The square of the mosaic under [1 -3 -1 6 -1 -3 1]."""
    even = (raw(0) + raw(0)) - (raw(-2) + raw(2))
    high = 3 * even + ((raw(-3) + raw(3)) - (raw(-1) + raw(1)))
    return high * high


def _local_share(energies: list[Around], lines: Lines) -> Value:
    """The weight of the second line against the first."""
    a, b = (greatest(e(-1) + e(0) + e(1), _LEAST_ENERGY) for e in map(_along, energies, lines))
    return a / (a + b)


def _share(local: Around) -> Value:
    """The pixel's own, or its diagonal neighbours' if they are more decided."""
    centre, around = local(0, 0), 0.25 * diagonal_sum(local)
    return where(abs(centre - 0.5) < abs(around - 0.5), around, centre)


def _low_pass(raw: Around) -> Value:
    axial = (raw(0, -1) + raw(0, 1)) + (raw(-1, 0) + raw(1, 0))
    return 0.25 * (raw(0, 0) + 0.5 * axial + 0.25 * diagonal_sum(raw))


def _green(raw: Along, low: Along) -> Value:
    def from_side(s: int) -> tuple[Value, Value]:
        ratio = (low(0) - low(2 * s)) / (_EPSILON + abs(low(0)) + abs(low(2 * s)))
        gradient = _EPSILON + abs(raw(-1) - raw(1)) + abs(raw(0) - raw(2 * s))
        gradient = gradient + abs(raw(s) - raw(3 * s)) + abs(raw(2 * s) - raw(4 * s))
        return raw(s) * (1 + ratio), gradient

    (before, back), (after, ahead) = from_side(-1), from_side(1)
    return (after * back + before * ahead) / (ahead + back)


def _colour(known: Along, green: Along) -> Value:
    back, ahead = (
        (_EPSILON + abs(known(-1) - known(1)))
        + (abs(known(s) - known(3 * s)) + abs(green(0) - green(2 * s)))
        for s in (-1, 1)
    )
    merged = ahead * (known(-1) - green(-1)) + back * (known(1) - green(1))
    return green(0) + merged / (back + ahead)


def _blend(
    estimate: Callable[[Along, Along], Value],
    known: list[Around],
    guide: Around,
    lines: Lines,
    share: Value,
) -> Value:
    """Merge and clip the estimates along two `lines`, each from its own `known` plane."""
    rows = list(map(_along, known, lines))
    a, b = (estimate(row, _along(guide, line)) for row, line in zip(rows, lines, strict=True))
    nearest = [row(side) for row in rows for side in (-1, 1)]
    return least(greatest(a + share * (b - a), least(*nearest, 0)), greatest(*nearest, WHITE))


@vector_kernel
def _rcd(tile: Memory, planes: Memory, rgb: Memory) -> None:
    board = Chessboard(tile, planes)
    raw, around, inside = board.raw, board.around, board.sites
    # Those in pairs have the red and blue sites first. The others have only those.
    first, second, axial = ([planes[k], planes[k + 1]] for k in (2, 4, 6))
    low, diagonal = [planes[8]], [planes[9]]
    green, opposite = [first[0], raw[1]], [second[0]]
    for lines, local in ((_DIAGONALS, diagonal), (_AXES, axial)):
        for colour in range(len(local)):
            for i in inside(3):
                energies = [_energy(_along(around(raw, i, colour), line)) for line in lines]
                first[colour][i], second[colour][i] = energies
        for colour, plane in enumerate(local):
            for i in inside(4):
                plane[i] = _local_share([around(e, i, colour) for e in (first, second)], lines)
    for i in inside(2):
        low[0][i] = _low_pass(around(raw, i))
    for i in inside(5):
        share = _share(around(axial, i))
        green[0][i] = _blend(_green, [around(raw, i)] * 2, around(low, i), _AXES, share)
    for i in inside(7):
        share = _share(around(diagonal, i))
        opposite[0][i] = _blend(_colour, [around(raw, i)] * 2, around(green, i), _DIAGONALS, share)
    # Each red or blue site, and the green site to its right.
    for i, y, x in board.by_rows(_REACH):
        share, guide, parity = _share(around(axial, i, 1)), around(green, i, 1), y & 1
        known = [around(opposite, i, 1), around(raw, i, 1)]
        of_row, of_column = (_blend(_colour, known[::k], guide, _AXES, share) for k in (1, -1))
        rgb[2 * parity, y, x] = raw[0][i], of_row
        rgb[1, y, x] = green[0][i], green[1][i]
        rgb[2 - 2 * parity, y, x] = opposite[0][i], of_column


def rcd(tile: Array, rgb: Array) -> None:
    _rcd(tile, half_planes(10, tile), rgb)


RCD = Demosaicer(
    name="rcd",
    summary="Ratio-corrected directional interpolation, as in RawTherapee and darktable",
    citation="Sanz Rodríguez, Ratio Corrected Demosaicing, release 2.3, 2017",
    fidelity=Fidelity.PROGRAM,
    interpolate=rcd,
    reach=_REACH,
    scaled=True,
    tile=(128, 492),
)
