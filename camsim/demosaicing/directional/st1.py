"""A stand-in for ST1 (Smith, US patent 6,842,191, 2005), whose formulas are not followed.

    h = X - mean of the four samples two pixels away,    G = bilinear green + k h
    k minimises the 5 x 5 sum of (h applied to G - X)^2 over red and blue sites, with 0 <= k <= 1/2

Red and blue follow from colour differences. This is camsim's own reading of the one sentence in
Gasparini et al., 2012: isotropic, with a non-linear step that minimises the energy of aliasing.
Aliasing is here the part of a colour difference that alternates from sample to sample.
"""

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.directional.hamilton_adams import (
    BILINEAR_GREEN,
    COLOUR_DIFFERENCES,
    interpolate_green,
    interpolate_red_and_blue,
)
from camsim.demosaicing.method import Demosaicer
from camsim.demosaicing.windows import RADIUS, window_sum

#: The k of the Laplacian method: all of the other colour's detail.
MOST_DETAIL = np.float32(0.5)
#: Added to the energy, in squared grey levels, so that k is defined where there is no detail.
FLAT_ENERGY = np.float32(1e-3)


@kernel
def _detail(plane: Array) -> Array:
    """h at red and blue sites, and zero elsewhere."""
    out = np.zeros(plane.shape, np.float32)
    for y in range(2, plane.shape[0] - 2):
        top, row, bottom, result = plane[y - 2], plane[y], plane[y + 2], out[y]
        for x in range(2, row.size - 2):
            detail = row[x] - np.float32(0.25) * ((row[x - 2] + row[x + 2]) + (top[x] + bottom[x]))
            result[x] = np.float32(0) if (x + y) & 1 else detail
    return out


def st1_like(tile: Array, rgb: Array) -> None:
    green = rgb[1]
    green[:] = tile  # NumPy would warn of whatever the unwritten edges hold.
    interpolate_green(tile, green, *BILINEAR_GREEN)
    detail = _detail(tile)
    aliasing, slope = _detail(tile - green), _detail(detail)
    share = window_sum(aliasing * slope) / (window_sum(slope * slope) + FLAT_ENERGY)
    green += detail * share.clip(0, MOST_DETAIL, out=share)
    interpolate_red_and_blue(tile, rgb, *COLOUR_DIFFERENCES)


ST1_LIKE = Demosaicer(
    name="st1-like",
    summary="Isotropic, with as much of another colour's detail as leaves the least aliasing",
    citation="After Smith, US patent 6,842,191, 2005, as described by Gasparini et al., 2012",
    fidelity=Fidelity.APPROXIMATION,
    interpolate=st1_like,
    reach=4 + RADIUS + 1,
    scaled=True,
    tile=(96, 384),
)
