"""Adaptive homogeneity-directed demosaicing (Hirakawa and Parks, IEEE TIP 14(3), 2005).

    two candidates: G along rows or along columns, R and B from bilinear G - R and G - B
    homogeneity = neighbours within adaptive tolerances of lightness and of chroma, in CIELAB
    each pixel takes the candidate with more of it over 3 x 3; medians of differences follow

The medians, their two passes and the tie are as in the authors' program. Unlike it, this clips
nothing, and its matrix to XYZ is sRGB's, scaled so that grey has no chroma.
"""

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.directional.differences import (
    DIFFERENCE_REACH,
    assemble,
    diagonal_mean,
    directional_differences,
)
from camsim.demosaicing.method import WHITE, Demosaicer

_MEDIAN_PASSES = 2
#: From IEC 61966-2-1. Values are taken as linear, as the authors do.
_SRGB_TO_XYZ = np.array(
    [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
)
_TO_XYZ = (_SRGB_TO_XYZ / _SRGB_TO_XYZ.sum(axis=1, keepdims=True) / WHITE).astype(np.float32)
#: CIELAB's cube root gives way to its tangent below this share of white.
_KNEE, _TOE_SLOPE = np.float32((6 / 29) ** 3), np.float32((29 / 6) ** 2 / 3)
#: This, plus a third of the bits of a float32, gives the bits of its cube root within 3.2 %.
_SEED = np.float32(2 / 3 * (127 - 0.05) * 2**23)
_HALF, _THIRD = np.float32(1 / 2), np.float32(1 / 3)


@kernel
def _lab(rgb: Array) -> Array:
    """(L* + 16) / 116, a* and b*. Lightness is only compared with lightness, so any scale does."""
    lab = np.zeros(rgb.shape, np.float32)
    for y in range(1, rgb.shape[1] - 1):
        for c in range(3):
            red, green, blue = _TO_XYZ[c, 0], _TO_XYZ[c, 1], _TO_XYZ[c, 2]
            for x in range(1, rgb.shape[2] - 1):
                linear = red * rgb[0, y, x] + green * rgb[1, y, x] + blue * rgb[2, y, x]
                t = np.float32(max(linear, _KNEE))
                # A step of Halley's method and one of Newton's vectorise, as cbrt would not.
                root = np.int32(_SEED + _THIRD * np.float32(t.view(np.int32))).view(np.float32)
                cube = root * root * root
                root *= (cube + (t + t)) / ((cube + t) + cube)
                root += _THIRD * (t / (root * root) - root)
                lab[c, y, x] = root + _TOE_SLOPE * (linear - t)
        first, second, last = lab[0, y], lab[1, y], lab[2, y]
        for x in range(first.size):
            fx, fy, fz = first[x], second[x], last[x]
            first[x], second[x], last[x] = (
                fy,
                np.float32(500) * (fx - fy),
                np.float32(200) * (fy - fz),
            )
    return lab


@kernel
def _distances(lab: Array, y: int, x: int, dy: int, dx: int) -> tuple[float, float]:
    """To a neighbour: the distance in lightness, and the square of that in chroma."""
    a, b = lab[1, y + dy, x + dx] - lab[1, y, x], lab[2, y + dy, x + dx] - lab[2, y, x]
    return abs(lab[0, y + dy, x + dx] - lab[0, y, x]), a * a + b * b


@kernel
def _lead(across: Array, down: Array) -> Array:
    """The homogeneity of the horizontal candidate less the vertical's, in a ball of radius 1."""
    out = np.zeros(across.shape[1:], np.float32)
    one, zero = np.float32(1), np.float32(0)
    for y in range(1, out.shape[0] - 1):
        for x in range(1, out.shape[1] - 1):
            west, east = _distances(across, y, x, 0, -1), _distances(across, y, x, 0, 1)
            north, south = _distances(down, y, x, -1, 0), _distances(down, y, x, 1, 0)
            lightness = min(max(west[0], east[0]), max(north[0], south[0]))
            chroma = min(max(west[1], east[1]), max(north[1], south[1]))
            lead = zero
            for side in range(-1, 2, 2):
                for aside in range(2):
                    dy, dx = side * aside, side * (1 - aside)
                    h, v = _distances(across, y, x, dy, dx), _distances(down, y, x, dy, dx)
                    lead += one if (h[0] <= lightness) & (h[1] <= chroma) else zero
                    lead -= one if (v[0] <= lightness) & (v[1] <= chroma) else zero
            out[y, x] = lead
    return out


@kernel
def _select(lead: Array, across: Array, rgb: Array) -> None:
    """Replace the vertical candidate, in `rgb`, where the horizontal one leads over 3 x 3."""
    total = np.zeros(lead.shape[1], np.float32)
    for y in range(1, lead.shape[0] - 1):
        for x in range(1, total.size - 1):
            window = np.float32(0)
            for dy in range(-1, 2):
                window += lead[y + dy, x - 1] + lead[y + dy, x] + lead[y + dy, x + 1]
            total[x] = window
        for c in range(3):
            for x in range(1, total.size - 1):
                horizontal, vertical = across[c, y, x], rgb[c, y, x]
                rgb[c, y, x] = horizontal if total[x] > 0 else vertical


@kernel
def _ordered(a: float, b: float) -> tuple[float, float]:
    return a if a < b else b, a if a > b else b


@kernel
def _sorted(a: float, b: float, c: float, d: float) -> tuple[float, float, float, float]:
    (a, b), (c, d) = _ordered(a, b), _ordered(c, d)
    (a, c), (b, d) = _ordered(a, c), _ordered(b, d)
    b, c = _ordered(b, c)
    return a, b, c, d


@kernel
def _median_of_eight(plane: Array) -> Array:
    out = np.zeros(plane.shape, np.float32)
    for y in range(1, plane.shape[0] - 1):
        above, row, below = plane[y - 1], plane[y], plane[y + 1]
        for x in range(1, row.size - 1):
            p = _sorted(above[x], below[x], row[x - 1], row[x + 1])
            q = _sorted(above[x - 1], above[x + 1], below[x - 1], below[x + 1])
            # Pairing two sorted lists in opposite orders splits them into the low and high halves.
            a, b = _ordered(p[0], q[3]), _ordered(p[1], q[2])
            c, d = _ordered(p[2], q[1]), _ordered(p[3], q[0])
            low = _sorted(a[0], b[0], c[0], d[0])[3]
            out[y, x] = _HALF * (low + _sorted(a[1], b[1], c[1], d[1])[0])
    return out


@kernel
def _rebuild(red: Array, blue: Array, rgb: Array) -> None:
    """Set R and B from the differences R - G and B - G, then G from their medians of four."""
    for y in range(1, red.shape[0] - 1):
        for x in range(1, red.shape[1] - 1):
            p = _sorted(red[y - 1, x], red[y + 1, x], red[y, x - 1], red[y, x + 1])
            q = _sorted(blue[y - 1, x], blue[y + 1, x], blue[y, x - 1], blue[y, x + 1])
            r, b = rgb[1, y, x] + red[y, x], rgb[1, y, x] + blue[y, x]
            green = _HALF * ((r + b) - _HALF * ((p[1] + p[2]) + (q[1] + q[2])))
            rgb[0, y, x], rgb[1, y, x], rgb[2, y, x] = r, green, b


def ahd(tile: Array, rgb: Array) -> None:
    across = np.zeros_like(rgb)
    rgb.fill(0)
    for own, candidate in zip(directional_differences(tile), (across, rgb), strict=True):
        assemble(tile, own, diagonal_mean(own), 0.0, candidate)
    _select(_lead(_lab(across), _lab(rgb)), across, rgb)
    for _ in range(_MEDIAN_PASSES):
        _rebuild(_median_of_eight(rgb[0] - rgb[1]), _median_of_eight(rgb[2] - rgb[1]), rgb)


AHD = Demosaicer(
    name="ahd",
    summary="The more homogeneous of a horizontal and a vertical image, then median filters",
    citation="Hirakawa and Parks, IEEE TIP 14(3):360-369, 2005",
    fidelity=Fidelity.DESCRIPTION,
    interpolate=ahd,
    reach=DIFFERENCE_REACH + 3 + 2 * _MEDIAN_PASSES,
    scaled=True,
)
