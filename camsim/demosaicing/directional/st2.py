"""A stand-in for ST2 (Guarnera, Messina, Tomaselli and Bruna, ICCE 2008).

    direction = that one of eight which has the most Sobel energy in the 3 x 3 neighbourhood
    low(c) = mean of colour c's samples in 5 x 5, weighted by exp(-u^2 / 2 su^2 - v^2 / 2 sv^2)
    c = low(c) + X - low(the colour measured here)

u runs along the edge and v across it. The last line restores the high frequencies. The steps follow
the account in Gasparini et al., 2012; the sizes and widths are not confirmed by the authors' text.
"""

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.method import Demosaicer

DIRECTIONS = 8
SIGMA_ALONG, SIGMA_ACROSS = 8.0, 0.38
#: The slopes at which a gradient passes from one direction to the next, within a quadrant.
_SLOPES = tuple(np.tan((np.arange(4) + 0.5) * np.pi / DIRECTIONS).astype(np.float32))


def _taps() -> Array:
    """Weights [2 + dy, 2 + dx, direction], then those for green sites. Each colour's sum to 1."""
    dy, dx = np.mgrid[-2:3, -2:3]
    normal = np.arange(DIRECTIONS)[:, None, None] * np.pi / DIRECTIONS
    along = dy * np.cos(normal) - dx * np.sin(normal)
    across = dx * np.cos(normal) + dy * np.sin(normal)
    bell = np.exp(-0.5 * ((along / SIGMA_ALONG) ** 2 + (across / SIGMA_ACROSS) ** 2))
    taps = np.array([bell, bell])
    for on_green, weights in enumerate(taps):
        colours = dy % 2 + (dx + on_green) % 2
        for colour in range(3):
            weights[:, colours == colour] /= weights[:, colours == colour].sum(1, keepdims=True)
    return np.ascontiguousarray(taps.reshape(-1, 5, 5).transpose(1, 2, 0), np.float32)


#: A constant of the kernel, which lets the compiler gather from it in vectors.
_TAPS = _taps()


@kernel
def _sobel(tile: Array) -> tuple[Array, Array]:
    """The direction of each pixel's gradient, and its energy."""
    direction, energy = np.zeros(tile.shape, np.int32), np.zeros(tile.shape, np.float32)
    for y in range(1, tile.shape[0] - 1):
        above, row, below = tile[y - 1], tile[y], tile[y + 1]
        directions, energies = direction[y], energy[y]
        for x in range(1, row.size - 1):
            falling, rising = below[x + 1] - above[x - 1], above[x + 1] - below[x - 1]
            across, down = row[x + 1] - row[x - 1], below[x] - above[x]
            gx, gy = falling + rising + (across + across), falling - rising + (down + down)
            run, rise = abs(gx), abs(gy)
            turn = (rise > _SLOPES[0] * run) + (rise > _SLOPES[1] * run)
            turn += (rise > _SLOPES[2] * run) + (rise > _SLOPES[3] * run)
            directions[x] = (-turn if gx * gy < 0 else turn) & (DIRECTIONS - 1)
            energies[x] = gx * gx + gy * gy
    return direction, energy


@kernel
def _votes(candidate: int, directions: Array, energies: Array, left: int) -> np.float32:
    """The energy that three pixels of a row give to `candidate`."""
    total = np.float32(0)
    for step in range(3):
        energy = energies[left + step]
        total += energy if directions[left + step] == np.int32(candidate) else np.float32(0)
    return total


@kernel
def _vote(direction: Array, energy: Array) -> Array:
    """The direction with the most energy in each 3 x 3 neighbourhood; the first, on a tie."""
    winner = np.zeros(direction.shape, np.int32)
    for y in range(1, energy.shape[0] - 1):
        d0, d1, d2, out = direction[y - 1], direction[y], direction[y + 1], winner[y, 1:-1]
        e0, e1, e2 = energy[y - 1], energy[y], energy[y + 1]
        for x in range(out.size):
            most, leader = np.float32(0), 0
            for k in range(DIRECTIONS):
                votes = _votes(k, d0, e0, x) + _votes(k, d1, e1, x) + _votes(k, d2, e2, x)
                most, leader = (votes, k) if votes > most else (most, leader)
            out[x] = leader
    return winner


@kernel
def _steer(tile: Array, direction: Array, rgb: Array) -> None:
    for y in range(2, tile.shape[0] - 2):
        parity, chosen = y & 1, direction[y]
        top, above, row, below, bottom = tile[y - 2], tile[y - 1], tile[y], tile[y + 1], tile[y + 2]
        own, green, other = rgb[2 * parity, y], rgb[1, y], rgb[2 - 2 * parity, y]
        for left in range(row.size - 4):
            x = left + 2
            centre, on_green = row[x], x & 1 != parity
            i = np.uint32((chosen[x] & (DIRECTIONS - 1)) + DIRECTIONS * on_green)
            # The kernel is the same when turned half round, so samples go in opposite pairs.
            same = _TAPS[2, 2, i] * centre + _TAPS[2, 0, i] * (row[x - 2] + row[x + 2])
            same += _TAPS[0, 0, i] * (top[x - 2] + bottom[x + 2])
            same += _TAPS[0, 2, i] * (top[x] + bottom[x])
            same += _TAPS[0, 4, i] * (top[x + 2] + bottom[x - 2])
            across = _TAPS[2, 1, i] * (row[x - 1] + row[x + 1])
            across += _TAPS[0, 1, i] * (top[x - 1] + bottom[x + 1])
            across += _TAPS[0, 3, i] * (top[x + 1] + bottom[x - 1])
            down = _TAPS[1, 2, i] * (above[x] + below[x])
            down += _TAPS[1, 0, i] * (above[x - 2] + below[x + 2])
            down += _TAPS[1, 4, i] * (above[x + 2] + below[x - 2])
            diagonal = _TAPS[1, 1, i] * (above[x - 1] + below[x + 1])
            diagonal += _TAPS[1, 3, i] * (above[x + 1] + below[x - 1])
            detail = centre - (same + diagonal if on_green else same)
            own[x] = across + detail if on_green else centre
            green[x] = centre if on_green else across + down + detail
            other[x] = (down if on_green else diagonal) + detail


def st2_like(tile: Array, rgb: Array) -> None:
    _steer(tile, _vote(*_sobel(tile)), rgb)


ST2_LIKE = Demosaicer(
    name="st2-like",
    summary="An elliptic Gaussian turned along edges, with high frequencies restored",
    citation="After Guarnera, Messina, Tomaselli and Bruna, ICCE, 2008",
    fidelity=Fidelity.APPROXIMATION,
    interpolate=st2_like,
    reach=2,
    scaled=True,
)
