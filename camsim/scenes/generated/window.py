"""A dim room, and through its window a sunlit street with the sun glinting on a roof."""

import numpy as np
import xarray as xr

from camsim.scenes.generated import facade
from camsim.scenes.generated.painting import buildings, forms, lighting, materials, plants
from camsim.scenes.generated.painting.canvas import Canvas, each

#: In cd/m2: a white in the room at 63 lux and one outside at 63,000, the glint, and stray light.
_ROOM, _OUTSIDE, _GLINT, _DARKEST = 20.0, 20_000.0, 50_000.0, 0.05
_PANE, _SUN = lighting.source(0), lighting.source(1)
_SILL, _FLOOR, _TABLE = 0.58, 0.82, 0.72


def make(canvas: Canvas) -> xr.DataArray:
    middle = canvas.width / 2
    canvas.fill(materials.CREAM, light=0.9, grain=0.03)
    boards = 1j * np.arange(_FLOOR + 0.015, 1.03, 0.03)
    buildings.planks(canvas, boards - 0.05, canvas.width + 0.1, 0.03)
    canvas.fill(materials.WHITE, _FLOOR - 0.03, _FLOOR, light=0.8, grain=0.02, shadow=0.5)
    _window(canvas, middle + 0.2)
    _bookcase(canvas, middle - 0.42)
    _table(canvas, middle + 0.05)
    cube, covers = lighting.render_with_sources(canvas, 2)

    points = canvas.points()
    light = 0.12 + lighting.pool(points, middle + 0.15 + 0.6j, 0.55)
    below = points - (middle + 0.05 + 0.88j)
    light *= 1 - 0.93 * np.exp(-((below.real / 0.25) ** 6) - (below.imag / 0.13) ** 6)
    cube *= each(light)

    street = Canvas(canvas.shape, canvas.rng)
    facade.paint(street)
    view = street.render()
    view *= covers[..., :1] * (_OUTSIDE / _ROOM)
    cube += view
    cube += covers[..., 1:] * (_GLINT / _ROOM)
    return lighting.lit_scene(cube, _ROOM, _DARKEST)


def _window(canvas: Canvas, x: float) -> None:
    """Six panes between curtains, and a plant against the light."""
    foot, width, height = x + 1j * _SILL, 0.46, 0.48
    canvas.box(foot + 0.02j, width + 0.05, height + 0.045, materials.WHITE, grain=0.02, shadow=0.4)
    canvas.box(foot, width, height, _PANE, grain=0)
    canvas.dots(foot + 0.14 - 0.22j, 0.007, _SUN, grain=0)
    canvas.box(foot, 0.016, height, materials.WHITE, light=0.6, grain=0.02)
    bars = foot - 1j * height * np.array([1, 2]) / 3
    canvas.box(bars, width, 0.007, materials.WHITE, light=0.6, grain=0.02)
    canvas.box(foot + 0.025j, width + 0.1, 0.025, materials.WHITE, grain=0.02)
    folds = each([-1, 1]) * (width / 2 + np.linspace(0.01, 0.1, 6))
    canvas.box(foot + folds + 0.1j, 0.026, height + 0.14, materials.RED, forms.rod(), grain=0.12)
    pot = foot - 0.13
    plants.bushes(canvas, np.array([pot - 0.11j]), 0.055, materials.SPROUT, 70, light=1.3)
    canvas.paint(forms.wedge(0.7), pot - 0.06j, 0.06j, 0.07, materials.TILES[0])


def _bookcase(canvas: Canvas, x: float) -> None:
    rng, width = canvas.rng, 0.36
    canvas.box(x + 0.86j, width + 0.03, 0.72, materials.WOODS[0], light=0.3, grain=0.2, shadow=0.6)
    shelves = x + 1j * np.linspace(0.29, 0.84, 5)
    feet = each(shelves) + np.linspace(-0.47, 0.47, 17) * width
    heights = rng.uniform(0.08, 0.12, feet.shape)
    covers = rng.integers(materials.COUNT, size=feet.shape)
    canvas.box(feet, 0.02, heights, covers, forms.rod(), shadow=0.5)
    titles = each(feet) - 1j * each(heights) * np.array([0.15, 0.7, 0.78])
    canvas.box(titles, 0.013, 0.003, canvas.pick((materials.GOLD, materials.WHITE), titles.shape))
    buildings.planks(canvas, shelves - width / 2 - 0.015 + 0.008j, width + 0.03, 0.016)


def _table(canvas: Canvas, x: float) -> None:
    """Fruit on top, and toys in the shadow below."""
    toys = x + np.linspace(-0.13, 0.13, 4) + 0.92j
    colours = (materials.BLUE, materials.YELLOW, materials.SCARLET, materials.WHITE)
    canvas.dots(toys, 0.03, colours, forms.ball(), shadow=0.6)
    buildings.planks(canvas, x + np.array([-0.23, 0.23]) + 0.97j, 1j * (_TABLE - 0.97), 0.03)
    buildings.planks(canvas, x - 0.28 + 1j * (_TABLE + 0.015), 0.56, 0.03)
    fruit = x + np.linspace(-0.2, 0.02, 5) + 1j * (_TABLE - 0.024)
    ripe = (materials.ORANGE, materials.LIME, materials.RED, materials.LEMON, materials.ORANGE)
    canvas.dots(fruit, 0.025, ripe, forms.ball(), shadow=0.4)
