"""Cloths woven thread by thread, lying in folds over each other."""

from collections.abc import Callable
from functools import cache

import numpy as np

from camsim._base.kernels import Array
from camsim.scenes.generated.painting import forms
from camsim.scenes.generated.painting import materials as dyes
from camsim.scenes.generated.painting.canvas import Canvas, turn
from camsim.scenes.generated.painting.raster import SUN

#: A pattern is its dyes, and how many threads of each follow one another.
Pattern = tuple[tuple[int, ...], tuple[int, ...]]
Drape = Callable[[Array], tuple[Array, Array]]

_TARTAN = (
    (
        dyes.RED,
        dyes.NAVY,
        dyes.YELLOW,
        dyes.BOTTLE_GREEN,
        dyes.RED,
        dyes.WHITE,
        dyes.RED,
        dyes.BOTTLE_GREEN,
        dyes.YELLOW,
        dyes.NAVY,
    ),
    (22, 8, 2, 10, 6, 2, 6, 10, 2, 8),
)
_HOUNDSTOOTH = ((dyes.CREAM, dyes.BLACK), (4, 4))
_STRIPES = (
    (dyes.TEAL, dyes.WHITE, dyes.BLUE, dyes.GOLD, dyes.MAGENTA, dyes.WHITE, dyes.ORANGE),
    (16, 2, 9, 5, 10, 1, 6),
)


def paint(canvas: Canvas) -> None:
    width, angles = canvas.width, canvas.rng.normal(0, 0.07, 3)
    _cloth(canvas, width / 2 + 0.5j, 0.2 + angles[0], 0.8 + 0.3 * width, 0.0062, _TARTAN)
    _cloth(canvas, width + 0.2j, 1.15 + angles[1], 0.24 * width, 0.004, _HOUNDSTOOTH)
    _cloth(canvas, 0.3 * width + 0.98j, 0.33 + angles[2], 0.22, 0.0048, _STRIPES, checked=False)
    _buttons(canvas, width * np.array([0.16, 0.3, 0.52]) + 1j * canvas.rng.uniform(0.15, 0.5, 3))


@cache
def _thread() -> forms.Form:
    """A float of twisted yarn, which dips into the cloth at both ends."""
    u, v = forms.grid(32, 16)
    arch = np.sin(np.pi * u) ** 0.5
    return forms.new_form(
        0.6 + 0.4 * np.sin(np.pi * forms.U) ** 0.5,
        shade=(0.4 + 0.75 * arch) * (1 - 0.3 * v**2) * (1 + 0.12 * np.sin(22 * u + 4 * v)),
        lean=(0.6 * u - 0.3, 0.35 * v),
    )


def _folds(canvas: Canvas) -> Drape:
    """Random folds: a function from flat points to where they lie and how well they are lit."""
    rng = canvas.rng
    waves = rng.uniform(7, 24, 4) * turn(rng.normal(0, 0.35, 4) + rng.uniform(0.3, 1.6))
    phases = rng.uniform(0, 2 * np.pi, 4)

    def drape(points: Array) -> tuple[Array, Array]:
        height, slope = np.zeros((2, *points.shape))
        for wave, phase in zip(waves, phases, strict=True):
            angle = ((points * wave.conjugate()).real + phase).astype(np.float32)
            height += np.sin(angle) / abs(wave)
            slope -= np.cos(angle) * (wave / abs(wave) / SUN).real
        return points - 0.11j * height, 0.85 * np.exp(0.32 * slope + 1.2 * height)

    return drape


def _cloth(
    canvas: Canvas,
    centre: complex,
    angle: float,
    reach: float,
    pitch: float,
    pattern: Pattern,
    checked: bool = True,
) -> None:
    """A band of 2/2 twill that extends `reach` to each side of a line through `centre`."""
    rng, drape, step = canvas.rng, _folds(canvas), pitch * turn(angle)
    length, breadth = round((canvas.width + 0.5) / pitch), round(reach / pitch)
    i, j = np.ogrid[-length:length, -breadth:breadth]
    flat = centre + step * (i + 1j * j)
    seen = (abs(flat.real - canvas.width / 2) < canvas.width / 2 + 0.05) & (
        abs(flat.imag - 0.5) < 0.55
    )
    i, j, flat = (np.broadcast_to(values, seen.shape)[seen] for values in (i, j, flat))
    threads = np.repeat(*pattern)

    hem = drape(flat[(abs(j + 0.5) > breadth - 1) & (i % 4 == 0)])[0]
    canvas.dots(hem - 0.005 * SUN, 0.012, 0, light=0, opacity=0.5, soft=0.02)
    canvas.dots(drape(flat[(i % 2 == 0) & (j % 2 == 0)])[0], 1.7 * pitch, dyes.BLACK, grain=0)
    for phase, direction, number in ((2, 1j * step, i), (0, step, j)):
        # Each thread passes over two and under two, a step later than its neighbour.
        rises = (i + j) % 4 == phase
        start, light = drape(flat[rises] - 0.65 * direction)
        end, _ = drape(flat[rises] + 1.65 * direction)
        dye = threads[number[rises] % threads.size] if checked or phase == 0 else dyes.SAND
        yarn = rng.normal(1, 0.06, 512)[number[rises] % 512]
        canvas.paint(
            _thread(),
            start,
            (end - start) * turn(rng.normal(0, 0.025, start.size)),
            1.08 * pitch * yarn,
            dye,
            light=light * yarn * rng.normal(1, 0.05, start.size),
            gloss=0.04,
            grain=0.1,
        )


def _buttons(canvas: Canvas, centres: Array) -> None:
    colours, radius = np.array([dyes.GOLD, dyes.CREAM, dyes.TEAL]), 0.04
    canvas.dots(
        centres, radius, colours, forms.ball(), gloss=0.2, grain=0.03, shadow=0.8, lift=0.009
    )
    # The hollow's rim is a dark disc, with a lighter one moved away from the sun.
    canvas.dots(centres, 0.74 * radius, colours, light=0.4)
    canvas.dots(centres - 0.05 * radius * SUN, 0.69 * radius, colours, light=0.85, grain=0.05)
    holes = 0.3 * radius * canvas.directions((3, 1)) * np.array([1, 1j, -1, -1j])
    canvas.dots(centres[:, None] + holes, 0.1 * radius, dyes.BLACK)
    canvas.paint(_thread(), centres[:, None] + holes[:, :2], -2 * holes[:, :2], 0.004, dyes.WINE)
