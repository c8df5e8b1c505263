"""Median filtering of colour differences (Freeman, US patents 4,724,395 and 4,774,565, 1988).

    vR, vB = 5 x 5 medians of R - G and B - G
    Freeman:  R = G + vR except at red sites; blue likewise
    Lu-Tan:   G = (R - vR + B - vB) / 2, then R = G + vR and B = G + vB, at every pixel

Freeman 2 (Longère, Zhang, Delahunt and Brainard, 2002) first scales the channels to one mean.
"""

from functools import partial

import numpy as np

from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim._base.vectors import (
    Memory,
    Value,
    is_odd,
    pixels,
    stencil,
    vector_kernel,
    where,
)
from camsim.camera.cfa import bayer_tile
from camsim.demosaicing.linear.bilinear import BILINEAR, bilinear
from camsim.demosaicing.method import Demosaicer, Frame, Step, TileWork
from camsim.demosaicing.windows import RADIUS, window_median

#: Beyond any white balance. A channel darker still is all but empty, and would amplify noise.
MAX_GAIN = 16.0


@stencil(margin=0)
def _difference(colour: Memory, gain: Value, green: Memory) -> Value:
    return gain * colour[0, 0] - green[0, 0]


def _median_difference(rgb: Array, channel: int, gain: float = 1) -> Array:
    return window_median(_difference(rgb[channel], np.float32(gain), rgb[1]))


@vector_kernel
def _replace_missing(rgb: Memory, channel: Value, median: Memory, inverse_gain: Value) -> None:
    site = channel // 2
    for y, x in pixels(rgb):
        old, new = rgb[channel, y, x], inverse_gain * (rgb[1, y, x] + median[y, x])
        rgb[channel, y, x] = where((y & 1).equals(site), where(is_odd(x + site), new, old), new)


@vector_kernel
def _replace_all(rgb: Memory, red_median: Memory, blue_median: Memory) -> None:
    for y, x in pixels(rgb):
        v_red, v_blue = red_median[y, x], blue_median[y, x]
        level = 0.5 * ((rgb[0, y, x] - v_red) + (rgb[2, y, x] - v_blue))
        rgb[0, y, x], rgb[1, y, x], rgb[2, y, x] = level + v_red, level, level + v_blue


def freeman(tile: Array, rgb: Array, gains: tuple[float, float] = (1, 1)) -> None:
    """`gains` take red and blue to the level of green."""
    for channel, gain in zip((0, 2), gains, strict=True):
        _replace_missing(rgb, channel, _median_difference(rgb, channel, gain), np.float32(1 / gain))


def lu(tile: Array, rgb: Array) -> None:
    _replace_all(rgb, _median_difference(rgb, 0), _median_difference(rgb, 2))


def _bilinear_and_freeman(tile: Array, rgb: Array, gains: tuple[float, float] = (1, 1)) -> None:
    bilinear(tile, rgb)
    freeman(tile, rgb, gains)


def _plan_equal_means(frame: Frame) -> TileWork:
    totals, counts = np.zeros(3), np.zeros(3)
    with np.errstate(invalid="ignore"):  # The dispatcher reports values that are not finite.
        for rows, channels in zip(
            (frame.raw[::2], frame.raw[1::2]), bayer_tile(frame.pattern), strict=True
        ):
            columns = rows.sum(axis=0, dtype=np.float64)
            for x, channel in enumerate(channels):
                totals[channel] += columns[x::2].sum()
                counts[channel] += rows[:, x::2].size
        red, green, blue = totals / counts
        gains = [
            np.clip(green / mean, 1 / MAX_GAIN, MAX_GAIN) if mean > 0 and green > 0 else 1
            for mean in (red, blue)
        ]
    return partial(_bilinear_and_freeman, gains=(gains[0], gains[1]))


_FREEMAN = "Freeman, US patents 4,724,395 and 4,774,565, 1988"

FREEMAN1 = Demosaicer(
    name="freeman1",
    summary="Bilinear, then red and blue from the medians of their differences from green",
    citation=_FREEMAN,
    fidelity=Fidelity.DESCRIPTION,
    interpolate=_bilinear_and_freeman,
    reach=BILINEAR.reach + RADIUS,
)
FREEMAN2 = Demosaicer(
    name="freeman2",
    summary="Freeman's method on channels scaled to the same mean",
    citation="Longère, Zhang, Delahunt and Brainard, Proc. IEEE 90(1):123-132, 2002",
    fidelity=Fidelity.DESCRIPTION,
    plan=_plan_equal_means,
    reach=FREEMAN1.reach,
)
FREEMAN = Step(
    name="freeman",
    summary="Missing red and blue from the medians of their differences from green",
    citation=_FREEMAN,
    fidelity=Fidelity.DESCRIPTION,
    refine=freeman,
    reach=RADIUS,
)
LU = Step(
    name="lu",
    summary="All three channels from the medians of colour differences, measured samples included",
    citation="Lu and Tan, IEEE TIP 12(10):1194-1210, 2003",
    fidelity=Fidelity.APPROXIMATION,
    refine=lu,
    reach=RADIUS,
)
