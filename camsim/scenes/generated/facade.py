"""Red-roofed houses behind a picket fence, which recedes until it is too fine to resolve."""

import numpy as np

from camsim._base.kernels import Array
from camsim.scenes.generated.painting import buildings, forms, landscape, materials, plants
from camsim.scenes.generated.painting.canvas import Canvas

#: The fence's pitch at the left and right of the canvas. The last is 2 pixels at 1000 rows.
PITCHES = (0.03, 0.002)


def paint(canvas: Canvas) -> None:
    rng = canvas.rng
    landscape.sky(canvas, 0.5)
    for ground, storey, storeys in ((0.47, 0.06, 3), (0.62, 0.078, 3), (0.79, 0.105, 2)):
        step = 3.25 * storey if storeys == 3 else 4.1 * storey
        x = np.arange(rng.uniform(-step, 0), canvas.width + step, step)
        feet = x + 1j * (ground + rng.uniform(-0.03, 0.02, x.size))
        heights = storey * rng.uniform(0.92, 1.1, x.size)
        buildings.houses(canvas, feet, heights, storeys, 3, z=ground + 1e-3 * x, near=True)
    feet = canvas.scatter(14, 0.7, 0.77)
    plants.trees(canvas, feet, 0.17, z=feet.imag)
    canvas.fill(materials.LEAVES[1], 0.78, light=0.6, grain=0.4, z=0.8)
    shrubs = canvas.scatter(45, 0.77, 0.85)
    plants.bushes(
        canvas,
        shrubs,
        rng.uniform(0.025, 0.05, shrubs.size),
        canvas.pick(materials.LEAVES, shrubs.size),
        220,
        light=0.8,
        z=shrubs.imag + 0.05,
    )
    roses = canvas.scatter(160, 0.76, 0.86)
    plants.blossoms(
        canvas,
        roses,
        0.005,
        canvas.pick((materials.SCARLET, materials.PINK), roses.size),
        throat=materials.RED,
        z=0.95,
    )
    _fence(canvas)
    roots = canvas.scatter(14000, 0.86, 1.04)
    in_front = roots.imag > _ground(roots.real / canvas.width) - 0.004
    plants.grass(canvas, roots, 0.17 * (roots.imag - 0.78), z=roots.imag + in_front)


def _ground(share: Array) -> Array:
    """The y of the fence's foot, at a `share` of the way across."""
    return 1.0 - 0.1 * share


def _fence(canvas: Canvas) -> None:
    """Pickets whose pitch falls linearly with x, so by one ratio from each to the next."""
    widest, finest = PITCHES
    ratio = 1 - (widest - finest) / canvas.width
    pitch = widest * ratio ** np.arange(np.log(finest / widest) / np.log(ratio) + 1)
    x = np.cumsum(pitch) - pitch
    share = x / canvas.width
    feet, height = x + 1j * _ground(share), 0.21 - 0.125 * share
    for level in (0.25, 0.7):
        ends = (feet - 1j * level * height)[[0, -1]]
        canvas.paint(
            forms.wedge(0.35), ends[0], ends[1] - ends[0], 0.014, materials.WHITE, light=0.4, z=1.5
        )
    canvas.box(
        feet,
        0.55 * pitch,
        height,
        materials.WHITE,
        forms.pointed(0.07),
        light=canvas.rng.uniform(0.88, 1, x.size),
        grain=0.05,
        grain_size=8 + 0.6j,
        z=1.5,
    )
