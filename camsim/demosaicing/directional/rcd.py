"""Ratio-corrected demosaicing (Sanz Rodríguez, release 2.3, 2017).

    green from one side = G(1) (1 + (l(0) - l(2)) / (l(0) + l(2))),  l the low-passed mosaic
    opposite sides merge by each other's gradients, and two lines by their high-pass energies
    R and B likewise from R - G and B - G: along the diagonals, then along the axes

The author's program clips each estimate to black and white. Here the limits widen to take in the
neighbouring samples, and the ratio divides by |l(0)| + |l(2)|. Neither changes a mosaic that lies
within range, and highlights above white and noise below black come through.

Each step is needed on one colour of a chessboard alone, so a plane holds the red and blue sites
apart from the green ones: (y, x) at (y pitch + x) / 2. The pitch is odd, which puts each neighbour
at a fixed offset.
"""

from collections.abc import Callable, Iterator

from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim._base.vectors import (
    LANES,
    Memory,
    Value,
    aligned,
    greatest,
    least,
    steps,
    vector_kernel,
    where,
)
from camsim.demosaicing.method import WHITE, Demosaicer

#: The author's guards against division by zero, which he states for a white of 1.
_EPSILON, _LEAST_ENERGY = 1e-5 * WHITE, 1e-10 * WHITE**2
_REACH = 10
#: Two lines through a pixel, each as its step (dy, dx).
_AXES, _DIAGONALS = ((1, 0), (0, 1)), ((1, 1), (1, -1))
_PLANES = 10

#: A plane about a pixel, as ``plane(dy, dx)``, and along a line through it, as ``plane(k)``.
Around = Callable[[int, int], Value]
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


def _diagonal_sum(plane: Around) -> Value:
    return (plane(-1, -1) + plane(-1, 1)) + (plane(1, -1) + plane(1, 1))


def _share(local: Around) -> Value:
    """The pixel's own, or its diagonal neighbours' if they are more decided."""
    centre, around = local(0, 0), 0.25 * _diagonal_sum(local)
    return where(abs(centre - 0.5) < abs(around - 0.5), around, centre)


def _low_pass(raw: Around) -> Value:
    axial = (raw(0, -1) + raw(0, 1)) + (raw(-1, 0) + raw(1, 0))
    return 0.25 * (raw(0, 0) + 0.5 * axial + 0.25 * _diagonal_sum(raw))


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
    height, half = tile.shape[0], tile.shape[1] // 2
    pitch = 2 * half + 1
    # Those in pairs have the red and blue sites first. The others have only those.
    raw, first, second, axial = ([planes[k], planes[k + 1]] for k in range(0, 8, 2))
    low, diagonal = [planes[8]], [planes[9]]
    green, opposite = [first[0], raw[1]], [second[0]]

    def around(plane: list[Memory], i: Value, on_green: int = 0) -> Around:
        def at(dy: int, dx: int) -> Value:
            further, colour = divmod(on_green + dy + dx, 2)
            return plane[colour][i + dy * half + further]

        return at

    def inside(margin: int) -> Iterator[Value]:
        start = (margin * pitch + margin) // 2
        return steps(start, height * pitch // 2 - start, LANES)

    for y in steps(0, height):
        even, odd = planes[y & 1].at(y * pitch // 2), planes[1 - (y & 1)].at((y * pitch + 1) // 2)
        for j in steps(0, half, LANES):
            even[j], odd[j] = tile.pairs(y, 2 * j)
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
    for y in steps(_REACH, height - _REACH):
        parity = y & 1
        for j in steps(0, half, LANES):
            i, x = (y * pitch + 1) // 2 + j, 2 * j + parity
            share, guide = _share(around(axial, i, 1)), around(green, i, 1)
            known = [around(opposite, i, 1), around(raw, i, 1)]
            of_row, of_column = (_blend(_colour, known[::k], guide, _AXES, share) for k in (1, -1))
            rgb[2 * parity, y, x] = raw[0][i], of_row
            rgb[1, y, x] = green[0][i], green[1][i]
            rgb[2 - 2 * parity, y, x] = opposite[0][i], of_column


def rcd(tile: Array, rgb: Array) -> None:
    _rcd(tile, aligned(_PLANES, (tile.size + len(tile)) // 2 + LANES), rgb)


RCD = Demosaicer(
    name="rcd",
    summary="Ratio-corrected directional interpolation, as in RawTherapee and darktable",
    citation="Sanz Rodríguez, Ratio Corrected Demosaicing, release 2.3, 2017",
    fidelity=Fidelity.PROGRAM,
    interpolate=rcd,
    reach=_REACH,
    scaled=True,
    tile=(128, 492),
    multiple=(2, 2 * LANES),
)
