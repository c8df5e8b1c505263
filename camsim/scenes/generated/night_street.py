"""A street at night: lamps, lit windows, a traffic light, a car, and somebody in the dark."""

import numpy as np
import xarray as xr

from camsim._base.kernels import Array
from camsim.scenes.generated.painting import buildings, forms, lighting, materials, plants
from camsim.scenes.generated.painting.canvas import Canvas, each

#: In cd/m2: a white under a street lamp at 16 lux, and stray light.
_WHITE, _DARKEST = 5.0, 0.02
_LAMP_K, _HEADLAMP_K = 3000, 5500
#: Each source's spectrum, in cd/m2 of a white that is as strong at 555 nm or at an LED's peak.
_SOURCES = (
    10_000 * lighting.glow(_LAMP_K),
    20_000 * lighting.glow(_HEADLAMP_K),
    40 * lighting.glow(2700),
    30_000 * lighting.diode(630),
    3_000 * lighting.diode(470),
)
_LAMP, _HEADLAMP, _ROOM, _RED, _SIGN = map(lighting.source, range(len(_SOURCES)))
_WALLS, _KERB, _LANTERNS = 0.68, 0.74, 0.36


def make(canvas: Canvas) -> xr.DataArray:
    middle = canvas.width / 2
    canvas.fill(materials.NAVY, grain=0.01)
    _houses(canvas)
    canvas.fill(materials.GREY, _WALLS, grain=0.15)
    canvas.fill(materials.GREY, _KERB, light=0.45, grain=0.3, grain_size=0.5 + 0.5j)
    canvas.box(np.arange(0, canvas.width + 0.2, 0.2) + 0.93j, 0.11, 0.01, materials.WHITE)
    plants.trees(canvas, np.array([middle + 0.58 + 0.72j]), 0.4, boughs=24)
    lamps = middle + np.array([-1.3, -0.45, 0.2, 1.2])
    canvas.box(lamps + 0.73j, 0.009, 0.73 - _LANTERNS, materials.SLATE, forms.rod(0.3))
    canvas.dots(lamps + 1j * _LANTERNS, 0.013, _LAMP, grain=0)
    _traffic_light(canvas, middle - 0.12 + 0.735j)
    _walker(canvas, middle + 0.47 + 0.88j)
    car = middle - 0.25 + 0.88j
    _car(canvas, car)
    cube, covers = lighting.render_with_sources(canvas, len(_SOURCES))

    points = canvas.points()
    street = sum(
        lighting.pool(points, x + 0.75j, 0.13) + 0.4 * lighting.pool(points, x + 0.42j, 0.12)
        for x in lamps
    )
    beam = 3 * lighting.pool(points.real + 4j * (points.imag - 0.97), car.real, 0.13)
    colours = np.stack([lighting.glow(_LAMP_K), lighting.glow(_HEADLAMP_K), lighting.glow(8000)])
    cube *= _mixed(np.dstack([street, beam, np.full_like(beam, 0.01)]), colours)
    cube += _mixed(covers, np.stack(_SOURCES) / _WHITE)
    return lighting.lit_scene(cube, _WHITE, _DARKEST)


def _mixed(amounts: Array, spectra: Array) -> Array:
    return np.einsum("yxs,sb->yxb", amounts, spectra)


def _houses(canvas: Canvas) -> None:
    """A terrace in which about a third of the rooms are lit, and a shop's sign."""
    rng, width = canvas.rng, 0.27
    for x in np.arange(rng.uniform(-width, 0), canvas.width + width, width):
        storeys = rng.integers(3, 6)
        height, foot = 0.11 * storeys + 0.02, x + 1j * _WALLS
        canvas.box(foot, width, height, canvas.pick(materials.PLASTERS, 1), light=0.7, grain=0.06)
        buildings.roofs(canvas, foot - 1j * height, -0.05j, width + 0j)
        sills = (foot + each([-0.085, 0, 0.085]) - 1j * (0.03 + 0.11 * np.arange(storeys))).ravel()
        buildings.windows(canvas, sills, 0.038, 0)
        lit = sills[rng.random(sills.size) < 0.35]
        light = each(rng.uniform(0.15, 1, lit.size))
        canvas.box(each(lit) + np.array([-0.01, 0.01]), 0.017, 0.058, _ROOM, light=light, grain=0.2)
    letters = canvas.width / 2 + np.linspace(-0.04, 0.1, 7) + 0.575j
    canvas.box(letters.mean() + 0.008j, 0.18, 0.04, materials.BLACK)
    canvas.paint(forms.slab(), letters, -0.024j + rng.normal(0, 0.006, 7), 0.004, _SIGN, grain=0)


def _traffic_light(canvas: Canvas, foot: complex) -> None:
    canvas.box(foot, 0.007, 0.2, materials.SLATE, forms.rod())
    canvas.box(foot - 0.19j, 0.028, 0.078, materials.BLACK)
    lenses = foot - 1j * np.array([0.253, 0.229, 0.205])
    canvas.dots(lenses, 0.009, (_RED, materials.AMBER, materials.BOTTLE_GREEN), grain=0)


def _car(canvas: Canvas, foot: complex) -> None:
    """Seen from the front, with a number plate between its headlamps."""
    sides = np.array([-1, 1])
    canvas.box(foot + 0.085 * sides, 0.035, 0.04, materials.BLACK)
    canvas.box(foot - 0.095j, 0.2, 0.065, materials.RED, forms.wedge(0.75), grain=0.02)
    canvas.box(foot - 0.1j, 0.175, 0.052, materials.BLACK, forms.wedge(0.78), grain=0.02)
    canvas.box(foot - 0.022j, 0.22, 0.075, materials.RED, forms.pointed(0.15, True), grain=0.02)
    canvas.dots(foot + 0.078 * sides - 0.066j, 0.013, _HEADLAMP, grain=0)
    canvas.box(foot - 0.03j, 0.07, 0.018, materials.WHITE, grain=0)
    canvas.box(foot + np.linspace(-0.027, 0.027, 7) - 0.033j, 0.004, 0.012, materials.BLACK)


def _walker(canvas: Canvas, foot: complex) -> None:
    hip = foot - 0.1j
    canvas.paint(forms.rod(0.3), hip, np.array([-0.025, 0.025]) + 0.1j, 0.022, materials.BLUE)
    canvas.box(hip + 0.01j, 0.05, 0.095, materials.OCHRE, forms.pointed(0.25, True))
    canvas.dots(hip - 0.1j, 0.016, materials.SAND, forms.ball())
