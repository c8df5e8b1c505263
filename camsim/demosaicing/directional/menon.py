"""Directional filtering with a posteriori decision (Menon, Andriani and Calvagno, 2007).

    direction = the axis along which the colour difference d varies less over 5 x 5 pixels
    G = mosaic + d of that axis;  R and B at green sites from G - R and G - B of two neighbours
    R at blue sites and B at red ones from R - B of the two neighbours in that direction

The refining step then repeats all three, with the differences low-passed by [1 1 1] / 3.

All of it is decided at red and blue sites, so only those are kept: (y, x) at (y pitch + x) / 2.
The pitch is odd, which puts each neighbour at a fixed offset: 1 for the next site of the row, the
pitch for that of the column, and half the pitch, rounded either way, for the diagonals.
"""

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.directional.differences import at
from camsim.demosaicing.method import Demosaicer

#: The weight of the gradients on the pixel's own line.
_OWN_LINE = np.float32(3)
_HALF, _THIRD, _SIXTH = np.float32(1 / 2), np.float32(1 / 3), np.float32(1 / 6)


@kernel
def _differences(tile: Array, pitch: int) -> tuple[Array, Array]:
    """d along rows and along columns."""
    size, half = tile.shape[0] * pitch // 2, pitch // 2
    sites, greens = np.zeros(size, np.float32), np.zeros(size, np.float32)
    for y in range(tile.shape[0]):
        row, start = tile[y, y & 1 :], (y * pitch + 1) // 2
        for j in range(row.size // 2):
            sites[at(start + j)], greens[at(start + j)] = row[at(2 * j)], row[at(2 * j + 1)]
        # An odd row starts with a green, and ends with a site that has none to its right.
        if y & 1:
            greens[start - 1], sites[start + half - 1] = tile[y, 0], row[-1]
    across, down = np.zeros(size, np.float32), np.zeros(size, np.float32)
    for i in range(pitch, size - pitch):
        near, far = greens[at(i - 1)] + greens[at(i)], sites[at(i - 1)] + sites[at(i + 1)]
        across[at(i)] = _HALF * (near - sites[at(i)] - _HALF * far)
        near = greens[at(i - half - 1)] + greens[at(i + half)]
        far = sites[at(i - pitch)] + sites[at(i + pitch)]
        down[at(i)] = _HALF * (near - sites[at(i)] - _HALF * far)
    return across, down


@kernel
def _variation(d: Array, i: int, along: int, aside: int) -> np.float32:
    """The classifier: gradients between the sites of one colour, summed over 5 x 5 pixels."""
    ahead, behind = (aside + along) // 2, (aside - along) // 2
    near = far = np.float32(0)
    for side in range(-1, 2, 2):
        k = i + side * aside
        near += abs(d[at(i)] - d[at(i + side * along)])
        far += abs(d[at(i + side * ahead)] - d[at(i + side * behind)])
        far += abs(d[at(k)] - d[at(k - along)]) + abs(d[at(k)] - d[at(k + along)])
    return _OWN_LINE * near + far


@kernel
def _decide(across: Array, down: Array, pitch: int) -> tuple[Array, Array]:
    """Green minus the measured colour, and green minus the third, both refined.

    Green sites hold means of their neighbours, so each low-pass is written on the sites alone.
    """
    size, edge, half = across.size, pitch + 1, pitch // 2
    first, own, blend = (
        np.zeros(size, np.float32),
        np.zeros(size, np.float32),
        np.zeros(size, np.float32),
    )
    opposite, horizontal = np.zeros(size, np.float32), np.zeros(size, np.bool_)
    for i in range(edge, size - edge):
        wins = _variation(across, i, 1, pitch) <= _variation(down, i, pitch, 1)
        if_across, if_down = across[at(i)], down[at(i)]
        first[at(i)], horizontal[at(i)] = if_across if wins else if_down, wins
    for i in range(edge, size - edge):
        row, column = (
            first[at(i - 1)] + first[at(i + 1)],
            first[at(i - pitch)] + first[at(i + pitch)],
        )
        centre = first[at(i)]
        refined = _SIXTH * ((row if horizontal[at(i)] else column) + np.float32(4) * centre)
        # The low-pass of R - B has an unrefined centre tap, and refined outer taps.
        own[at(i)], blend[at(i)] = refined, _THIRD * (_HALF * centre + refined)
    for i in range(edge, size - edge):
        row, column = (
            blend[at(i - 1)] + blend[at(i + 1)],
            blend[at(i - pitch)] + blend[at(i + pitch)],
        )
        diagonal = blend[at(i - half - 1)] + blend[at(i - half)]
        diagonal += blend[at(i + half)] + blend[at(i + half + 1)]
        ends = row if horizontal[at(i)] else column
        opposite[at(i)] = own[at(i)] + (_HALF * (diagonal - ends) - blend[at(i)])
    return own, opposite


@kernel
def _assemble(tile: Array, own: Array, opposite: Array, pitch: int, rgb: Array) -> None:
    """Fill each red or blue site, and the green site to its right."""
    half = pitch // 2
    for y in range(1, tile.shape[0] - 1):
        parity, start = y & 1, (y * pitch + 1) // 2
        row, green = tile[y, parity:], rgb[1, y, parity:]
        of_row, of_column = rgb[2 * parity, y, parity:], rgb[2 - 2 * parity, y, parity:]
        for j in range(tile.shape[1] // 2 - 1):
            i, site, right = start + j, at(2 * j), at(2 * j + 1)
            measured, beside, here = row[site], row[right], own[at(i)]
            third = measured + here - opposite[at(i)]
            in_row = beside - _HALF * (here + own[at(i + 1)])
            in_column = beside - _HALF * (own[at(i - half)] + own[at(i + half + 1)])
            of_row[site], of_row[right] = measured, in_row
            green[site], green[right] = measured + here, beside
            of_column[site], of_column[right] = third, in_column


def menon(tile: Array, rgb: Array) -> None:
    pitch = tile.shape[1] + 1
    own, opposite = _decide(*_differences(tile, pitch), pitch)
    _assemble(tile, own, opposite, pitch, rgb)


MENON = Demosaicer(
    name="menon",
    summary="Directional filtering with a posteriori decision (DDFAPD), with its refining step",
    citation="Menon, Andriani and Calvagno, IEEE TIP 16(1):132-141, 2007",
    fidelity=Fidelity.DESCRIPTION,
    interpolate=menon,
    reach=8,
    scaled=True,
)
