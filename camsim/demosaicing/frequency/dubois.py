"""Adaptive luma-chroma demultiplexing (Dubois, IEEE SPL 12(12), 2005, and ICIP 2006).

    mosaic = L - C1 sx sy - C2 (sx + sy),    sx = (-1)^x, sy = (-1)^y, red at the origin
    C1 = -sx sy (h1 * mosaic),    C2 = -w sx (h2 * mosaic) - (1 - w) sy (h2' * mosaic)
    R, G, B = L - C1 - 2 C2,  L + C1,  L - C1 + 2 C2

C2 rides on two carriers, and w prefers the one that luma disturbs less. h1 and h2 are least-squares
filters, made by scripts/train_dubois.py.
"""

import json
from functools import cache
from importlib.resources import files

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.filters import RADIUS, filter_even, filter_separable
from camsim.demosaicing.method import Demosaicer

#: Luma's energy is measured between it and each carrier, in cycles a pixel, under a Gaussian
#: window of this sigma in pixels, and then summed over 5 x 5 pixels.
_ENERGY_FREQUENCY, _ENERGY_SIGMA = 0.375, 3.0
_OFFSETS = np.arange(RADIUS + 1)
_WINDOW = np.exp(-0.5 * (_OFFSETS / _ENERGY_SIGMA) ** 2).astype(np.float32)
_BAND_PASS = (_WINDOW * np.cos(2 * np.pi * _ENERGY_FREQUENCY * _OFFSETS)).astype(np.float32)
_BOX_RADIUS = 2
_BOX = (_OFFSETS <= _BOX_RADIUS).astype(np.float32)


@cache
def _filters() -> tuple[Array, Array, Array]:
    """h1, h2 and its transpose."""
    trained = json.loads(files(__package__).joinpath("dubois_filters.json").read_text())
    h1, h2 = (np.array(trained[name], np.float32) for name in ("h1", "h2"))
    return h1, h2, h2.T.copy()


@kernel
def _horizontal_weight(energy_x: Array, energy_y: Array) -> Array:
    weight = np.empty_like(energy_x)
    for y in range(weight.shape[0]):
        for x in range(weight.shape[1]):
            total = energy_x[y, x] + energy_y[y, x]
            weight[y, x] = energy_y[y, x] / total if total > 0 else np.float32(0.5)
    return weight


def horizontal_weight(tile: Array) -> Array:
    """w: the trust, 0 to 1, in the copy of C2 on the horizontal carrier."""
    near_x = filter_separable(tile, _WINDOW, _BAND_PASS)
    near_y = filter_separable(tile, _BAND_PASS, _WINDOW)
    return _horizontal_weight(
        filter_separable(near_x * near_x, _BOX, _BOX), filter_separable(near_y * near_y, _BOX, _BOX)
    )


@kernel
def _demultiplex(
    tile: Array, corner: Array, horizontal: Array, vertical: Array, weight: Array, rgb: Array
) -> None:
    for y in range(tile.shape[0]):
        sy = np.float32(-1 if y & 1 else 1)
        red, green, blue = rgb[0, y], rgb[1, y], rgb[2, y]
        for x in range(tile.shape[1]):
            sx, w = np.float32(-1) if x & 1 else np.float32(1), weight[y, x]
            c1 = -sx * sy * corner[y, x]
            c2 = -w * sx * horizontal[y, x] - (np.float32(1) - w) * sy * vertical[y, x]
            luma = tile[y, x] - corner[y, x] + c2 * (sx + sy)
            red[x], green[x], blue[x] = luma - c1 - (c2 + c2), luma + c1, luma - c1 + (c2 + c2)


def dubois(tile: Array, rgb: Array) -> None:
    corner, horizontal, vertical = (filter_even(tile, taps) for taps in _filters())
    _demultiplex(tile, corner, horizontal, vertical, horizontal_weight(tile), rgb)


DUBOIS = Demosaicer(
    name="dubois",
    summary="Adaptive luma-chroma demultiplexing, with least-squares filters of camsim's training",
    citation="Dubois, IEEE SPL 12(12):847-850, 2005, and ICIP, 2705-2708, 2006",
    fidelity=Fidelity.APPROXIMATION,
    interpolate=dubois,
    reach=2 * RADIUS,
)
