"""Mean colour difference between two sRGB images, by the CIE's formulas of 1976 and 2000.

    Delta E 76   = the Euclidean distance in CIELAB
    Delta E 2000 = sqrt(l^2 + c^2 + h^2 + R_T c h)
    l = dL' / S_L,   c = dC' / S_C,   h = dH' / S_H,   with k_L = k_C = k_H = 1

Sharma, Wu and Dalal, Color Research and Application 30(1), 21-30 (2005), equations 2 to 22.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.kernels import Array, in_parallel, inline, kernel, strips
from camsim._base.registry import Fidelity
from camsim.metrics.cielab import delta_e, lab_planes
from camsim.metrics.inputs import checked_pair
from camsim.metrics.metric import Conditions, FullReference, mean_of

f32 = np.float32
_ZERO, _HALF, _ONE, _TWO = f32(0), f32(0.5), f32(1), f32(2)
_TINY = f32(1e-20)
#: The cosine and sine of the angles in T, and of the hue at the centre of the blue region.
(_COS_30, _SIN_30), (_COS_6, _SIN_6), (_COS_63, _SIN_63), (_COS_BLUE, _SIN_BLUE) = (
    (f32(math.cos(angle)), f32(math.sin(angle))) for angle in map(math.radians, (30, 6, 63, 275))
)
_BLUE_WIDTH, _LARGEST_ROTATION = f32(math.radians(25)), f32(math.radians(60))
#: Taylor series, highest power first: atan(x) / x and sin(x) / x in x^2, and exp(x).
_ATAN = tuple(f32((-1) ** n / (2 * n + 1)) for n in range(6, -1, -1))
_SIN = tuple(f32((-1) ** n / math.factorial(2 * n + 1)) for n in range(6, -1, -1))
_EXP = tuple(f32(1 / math.factorial(n)) for n in range(6, -1, -1))


def delta_e_76(
    reference: ArrayLike, test: ArrayLike, *, data_range: float | None = None, border: int = 0
) -> float:
    """Mean CIE 1976 colour difference of two sRGB images, with D65 white. Lower is better.

    The arguments and errors are those of `cpsnr`.

    Examples
    --------
    >>> black = np.zeros((4, 4, 3), np.uint8)
    >>> round(delta_e_76(black, black + 255), 2)
    100.0
    """
    return DELTA_E_76.between(*checked_pair(reference, test, data_range, border))


def delta_e_2000(
    reference: ArrayLike, test: ArrayLike, *, data_range: float | None = None, border: int = 0
) -> float:
    """Mean CIEDE2000 colour difference of two sRGB images, with D65 white. Lower is better.

    The arguments and errors are those of `cpsnr`. The parametric factors are all 1.

    References
    ----------
    Sharma, Wu and Dalal, Color Research and Application 30(1), 21-30 (2005).
    """
    return DELTA_E_2000.between(*checked_pair(reference, test, data_range, border))


@inline
def _series(c: tuple[f32, ...], x: f32) -> f32:
    return (((((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]) * x + c[5]) * x + c[6]


@inline
def _vividness(chroma: f32) -> f32:
    """sqrt(C^7 / (C^7 + 25^7))."""
    ratio = chroma * f32(1 / 25)
    cube = ratio * ratio * ratio
    power = cube * cube * ratio
    return np.sqrt(power / (power + _ONE))


@inline
def _hue_weight(cos: f32, sin: f32) -> f32:
    """T, by the formulas for multiple angles."""
    cos2, sin2 = cos * cos - sin * sin, _TWO * sin * cos
    cos3, sin3 = cos2 * cos - sin2 * sin, sin2 * cos + cos2 * sin
    cos4, sin4 = cos2 * cos2 - sin2 * sin2, _TWO * sin2 * cos2
    return (
        _ONE
        - f32(0.17) * (cos * _COS_30 + sin * _SIN_30)
        + f32(0.24) * cos2
        + f32(0.32) * (cos3 * _COS_6 - sin3 * _SIN_6)
        - f32(0.20) * (cos4 * _COS_63 + sin4 * _SIN_63)
    )


@inline
def _rotation(cos: f32, sin: f32) -> f32:
    """sin(2 dtheta). A right angle from blue it is under 3e-6, and further off it is left out."""
    along, across = cos * _COS_BLUE + sin * _SIN_BLUE, sin * _COS_BLUE - cos * _SIN_BLUE
    half = across / (_ONE + abs(along))
    quarter = half / (_ONE + np.sqrt(_ONE + half * half))
    widths = f32(4) / _BLUE_WIDTH * quarter * _series(_ATAN, quarter * quarter)
    bell = _series(_EXP, f32(-1 / 16) * widths * widths)
    for _ in range(4):
        bell *= bell
    angle = _LARGEST_ROTATION * bell
    return angle * _series(_SIN, angle * angle) if along > _ZERO else _ZERO


@kernel
def ciede2000(reference: Array, test: Array, top: int, left: int, out: Array) -> None:
    """Fill `out` with the differences between two (3, y, x) CIELAB images from (top, left) on.

    Hues are unit vectors, not angles, so the loop calls no trigonometry and is vectorised.
    """
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            row, column = np.uint64(top + y), np.uint64(left + x)
            l1, l2 = reference[0, row, column], test[0, row, column]
            a1, a2 = reference[1, row, column], test[1, row, column]
            b1, b2 = reference[2, row, column], test[2, row, column]
            # Exactly opposite hues turn from the smaller angle to the larger.
            cross = a1 * b2 - a2 * b1
            turn = cross if cross != _ZERO else (b1 if b1 != _ZERO else a1)
            sign = _ONE if turn > _ZERO else -_ONE

            plain = _HALF * (np.sqrt(a1 * a1 + b1 * b1) + np.sqrt(a2 * a2 + b2 * b2))
            stretch = f32(1.5) - _HALF * _vividness(plain)
            a1, a2 = stretch * a1, stretch * a2
            c1, c2 = np.sqrt(a1 * a1 + b1 * b1), np.sqrt(a2 * a2 + b2 * b2)
            over1, over2 = _ONE / (c1 + _TINY), _ONE / (c2 + _TINY)
            u1, v1, u2, v2 = a1 * over1, b1 * over1, a2 * over2, b2 * over2
            du, dv = u2 - u1, v2 - v1
            # The hues' sum and the normal of their difference both point along the mean hue, and
            # never vanish together.
            cos, sin = u1 + u2 + sign * dv, v1 + v2 - sign * du
            over = _ONE / (np.sqrt(cos * cos + sin * sin) + _TINY)
            cos, sin = cos * over, sin * over

            mean_chroma, off_grey = _HALF * (c1 + c2), _HALF * (l1 + l2) - f32(50)
            square = off_grey * off_grey
            lightness = (l2 - l1) / (_ONE + f32(0.015) * square / np.sqrt(f32(20) + square))
            chroma = (c2 - c1) / (_ONE + f32(0.045) * mean_chroma)
            hue = sign * np.sqrt(c1 * c2 * (du * du + dv * dv))
            hue /= _ONE + f32(0.015) * mean_chroma * _hue_weight(cos, sin)
            mixed = _TWO * _vividness(mean_chroma) * _rotation(cos, sin) * chroma * hue
            out[y, x] = np.sqrt(lightness * lightness + chroma * chroma + hue * hue - mixed)


def differences(
    formula: Callable[..., object], reference: Array, test: Array, conditions: Conditions
) -> Array:
    """The map, inside the border, of a kernel that takes what `ciede2000` takes."""
    border = conditions.border
    out = np.empty([side - 2 * border for side in reference.shape[1:]], np.float32)
    in_parallel(
        lambda rows: formula(reference, test, border + rows.start, border, out[rows]),
        strips(len(out)),
    )
    return out


DELTA_E_76 = FullReference(
    name="delta_e_76",
    aliases=("delta-e76", "de76"),
    summary="Mean distance in CIELAB",
    citation="CIE 1976 L*a*b*, as in CIE 15, Colorimetry",
    fidelity=Fidelity.DESCRIPTION,
    label="Delta E 76",
    unit="",
    higher_is_better=False,
    decimals=2,
    variant="mean, from sRGB with D65 white",
    perfect=0.0,
    prepare=lab_planes,
    compare=partial(differences, delta_e),
    finish=mean_of,
    spatial_map=partial(differences, delta_e),
)

DELTA_E_2000 = FullReference(
    name="delta_e_2000",
    aliases=("delta-e2000", "de2000", "ciede2000"),
    summary="Mean CIEDE2000 colour difference",
    citation="Sharma, Wu and Dalal, Color Research and Application 30(1), 21-30 (2005)",
    fidelity=Fidelity.PROGRAM,
    label="Delta E 2000",
    unit="",
    higher_is_better=False,
    decimals=2,
    variant="mean, from sRGB with D65 white, parametric factors of 1",
    perfect=0.0,
    prepare=lab_planes,
    compare=partial(differences, ciede2000),
    finish=mean_of,
    spatial_map=partial(differences, ciede2000),
)
