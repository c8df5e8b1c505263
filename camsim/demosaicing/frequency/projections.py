"""Alternating projections (Gunturk, Altunbasak and Mersereau, IEEE TIP 11(9):997-1013, 2002).

    start from Hamilton-Adams green, and bilinear red and blue
    once, on the lattice of red sites and on that of blue:  G = X + f * (G - X)
    five times:  R = G + f * (R - G), then R = X at red sites; blue likewise

f is the low band of the authors' filter bank, analysis and synthesis in one. Giving a channel the
detail bands of another is thus one filter. Their program lets the bands differ by 0.02 grey levels;
here, as in the paper, they are made equal.
"""

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.directional.hamilton_adams import HAMILTON_ADAMS_GREEN, interpolate_green
from camsim.demosaicing.linear.bilinear import bilinear
from camsim.demosaicing.method import Demosaicer

#: As in the authors' program.
ITERATIONS = 5
#: The taps of f along each axis, 0, 1 and 3 samples from its centre: [1 2 1]/4 * [-1 2 6 2 -1]/8.
_CENTRE, _NEAR, _FAR = np.float32(16 / 32), np.float32(9 / 32), np.float32(-1 / 32)
_RADIUS = 3


@kernel
def _low_band(plane: Array, pitch: int, out: Array) -> None:
    """f * plane, with taps `pitch` pixels apart. `out` is left alone where they do not fit."""
    line = np.empty(plane.shape[1], np.float32)
    reach = _RADIUS * pitch
    for y in range(reach, plane.shape[0] - reach):
        a, b, c = plane[y - reach], plane[y - pitch], plane[y]
        d, e = plane[y + pitch], plane[y + reach]
        for x in range(line.size):
            line[x] = _CENTRE * c[x] + _NEAR * (b[x] + d[x]) + _FAR * (a[x] + e[x])
        a, b, c = line, line[reach - pitch :], line[reach:]
        d, e, result = line[reach + pitch :], line[2 * reach :], out[y, reach:]
        for x in range(e.size):
            result[x] = _CENTRE * c[x] + _NEAR * (b[x] + d[x]) + _FAR * (a[x] + e[x])


@kernel
def _restore(difference: Array, measured: Array, site: int) -> None:
    for y in range(site, difference.shape[0], 2):
        row, known = difference[y], measured[y]
        for x in range(row.size):
            old, new = row[x], known[x]
            row[x] = new if x & 1 == site else old


def alternating_projections(tile: Array, rgb: Array) -> None:
    rgb[:] = tile  # NumPy would warn of whatever the unwritten edges hold.
    bilinear(tile, rgb)
    green, spare = rgb[1], np.zeros_like(tile)
    interpolate_green(tile, green, *HAMILTON_ADAMS_GREEN)
    # G - X is zero at green sites, and taps two pixels apart keep it so.
    _low_band(green - tile, 2, spare)
    np.add(tile, spare, out=green)
    measured = -spare
    for site, colour in enumerate((rgb[0], rgb[2])):
        difference = colour - green
        for _ in range(ITERATIONS):
            _low_band(difference, 1, spare)
            _restore(spare, measured, site)
            difference, spare = spare, difference
        np.add(green, difference, out=colour)


ALTERNATING_PROJECTIONS = Demosaicer(
    name="alternating-projections",
    summary="Red and blue given green's detail and their own samples in turn",
    citation="Gunturk, Altunbasak and Mersereau, IEEE TIP 11(9):997-1013, 2002",
    fidelity=Fidelity.PROGRAM,
    interpolate=alternating_projections,
    reach=2 + (2 + ITERATIONS) * _RADIUS,
    scaled=True,
    tile=(160, 288),
)
