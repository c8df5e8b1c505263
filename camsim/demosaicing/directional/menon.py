"""Directional filtering with a posteriori decision (Menon, Andriani and Calvagno, 2007).

    direction = the axis along which the colour difference d varies less over 5 x 5 pixels
    G = mosaic + d of that axis;  R and B at green sites from G - R and G - B of two neighbours
    R at blue sites and B at red ones from R - B of the two neighbours in that direction

The refining step then repeats all three, with the differences low-passed by [1 1 1] / 3.
"""

from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim._base.vectors import Memory, Value, added, vector_kernel, where
from camsim.demosaicing.directional.chessboard import Around, Chessboard, half_planes
from camsim.demosaicing.directional.differences import diagonal_sum
from camsim.demosaicing.method import Demosaicer

#: The weight of the gradients on the pixel's own line.
_OWN_LINE = 3
_REACH = 8


def _turned(plane: Around) -> Around:
    return lambda dy, dx: plane(dx, dy)


def _difference(raw: Around) -> Value:
    """d along the row."""
    return 0.5 * ((raw(0, -1) + raw(0, 1)) - raw(0, 0) - 0.5 * (raw(0, -2) + raw(0, 2)))


def _variation(d: Around) -> Value:
    """The classifier: gradients along rows between sites of one colour, over 5 x 5 pixels."""
    near, far = [], []
    for side in (-1, 1):
        near.append(abs(d(0, 0) - d(0, 2 * side)))
        far.append(abs(d(side, side) - d(side, -side)))
        far.append(abs(d(2 * side, 0) - d(2 * side, -2)) + abs(d(2 * side, 0) - d(2 * side, 2)))
    return _OWN_LINE * added(near) + added(far)


def _ends(plane: Around, lead: Value) -> Value:
    """The sum of the two nearest sites in the direction that was decided."""
    return where(lead >= 0, plane(0, -2) + plane(0, 2), plane(-2, 0) + plane(2, 0))


@vector_kernel
def _menon(tile: Memory, planes: Memory, rgb: Memory) -> None:
    """Green sites hold means of their neighbours, so a low-pass is written on the sites alone."""
    board = Chessboard(tile, planes)
    # `own` is green minus the measured colour, and `opposite` green minus the third, both refined.
    across, down, lead, first, own, blend, opposite = (planes[k] for k in range(2, 9))
    for i in board.sites(2):
        raw = board.around(board.raw, i)
        across[i], down[i] = _difference(raw), _difference(_turned(raw))
    for i in board.sites(4):
        horizontal, vertical = board.around([across], i), _turned(board.around([down], i))
        lead[i] = margin = _variation(vertical) - _variation(horizontal)
        first[i] = where(margin >= 0, across[i], down[i])
    for i in board.sites(4):
        refined = 1 / 6 * (_ends(board.around([first], i), lead[i]) + 4 * first[i])
        # The low-pass of R - B has an unrefined centre tap, and refined outer taps.
        own[i], blend[i] = refined, 1 / 3 * (0.5 * first[i] + refined)
    for i in board.sites(4):
        near = board.around([blend], i)
        opposite[i] = own[i] + (0.5 * (diagonal_sum(near) - _ends(near, lead[i])) - blend[i])
    for i, y, x in board.by_rows(_REACH):
        measured, beside, parity = board.raw[0][i], board.raw[1][i], y & 1
        near = board.around([own], i, on_green=1)
        in_row = beside - 0.5 * (near(0, -1) + near(0, 1))
        in_column = beside - 0.5 * (near(-1, 0) + near(1, 0))
        rgb[2 * parity, y, x] = measured, in_row
        rgb[1, y, x] = measured + own[i], beside
        rgb[2 - 2 * parity, y, x] = measured + own[i] - opposite[i], in_column


def menon(tile: Array, rgb: Array) -> None:
    _menon(tile, half_planes(9, tile), rgb)


MENON = Demosaicer(
    name="menon",
    summary="Directional filtering with a posteriori decision (DDFAPD), with its refining step",
    citation="Menon, Andriani and Calvagno, IEEE TIP 16(1):132-141, 2007",
    fidelity=Fidelity.DESCRIPTION,
    interpolate=menon,
    reach=_REACH,
    scaled=True,
)
