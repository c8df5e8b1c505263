"""Crops in rows between hedgerows, with poppies in front and hills behind."""

from itertools import pairwise

import numpy as np

from camsim._base.kernels import Array
from camsim.scenes.generated.painting import buildings, forms, landscape, materials, plants
from camsim.scenes.generated.painting.canvas import Canvas

_HORIZON = 0.27
_BOUNDARIES = (0.335, 0.36, 0.395, 0.445, 0.52, 0.63, 0.92)
#: The colour of a crop, and of what shows between its rows.
_CROPS = (
    (materials.STRAW, materials.OCHRE),
    (materials.GRASSES[3], materials.SPROUT),
    (materials.YELLOW, materials.OLIVE),
    (materials.GRASSES[4], materials.WOODS[2]),
    (materials.WOODS[2], materials.SOIL),
    (materials.LIME, materials.SPROUT),
    (materials.LILAC, materials.GRASSES[0]),
)


def paint(canvas: Canvas) -> None:
    rng = canvas.rng
    landscape.sky(canvas, 0.33)
    landscape.hill(canvas, 0.25, 0.06, materials.NEEDLES[1], z=0)
    landscape.haze(canvas, 0.35, z=0.1)
    landscape.hill(canvas, 0.305, 0.03, materials.NEEDLES[0], z=0.2)
    landscape.haze(canvas, 0.1, z=0.39)
    for top, bottom in pairwise(_BOUNDARIES):
        _terrace(canvas, top, bottom)

    roots = canvas.scatter(11000, 0.9, 1.07)
    plants.grass(
        canvas,
        roots,
        0.3 * (roots.imag - 0.75),
        (*materials.GRASSES, materials.STRAW),
        z=roots.imag,
    )
    heads = canvas.scatter(130, 0.86, 1.0)
    plants.blossoms(
        canvas,
        heads,
        0.045 * (heads.imag - 0.72) * rng.uniform(0.7, 1.2, heads.size),
        materials.SCARLET,
        eye=materials.BLACK,
        throat=materials.WINE,
        z=heads.imag + 0.07,
    )


def _terrace(canvas: Canvas, top: float, bottom: float) -> None:
    """Fields side by side under a rolling hedgerow, their rows fanning out towards the viewer."""
    rng, nearness = canvas.rng, top - _HORIZON
    phase, wave = rng.uniform(0, 7), rng.uniform(2.5, 4.5)

    def brow(x: Array) -> Array:
        return x + 1j * (top + 0.09 * nearness * np.sin(wave * x + phase))

    x = np.arange(-0.6, canvas.width + 0.6, 0.03 * nearness)
    field = (x / (1.9 * nearness + 0.1) + rng.uniform(9, 10)).astype(int)
    crop = np.array(_CROPS)[rng.permutation(len(_CROPS))[field % len(_CROPS)]]
    fall = 1.5 * (bottom - top) + 0.1 * nearness
    along = fall * (1j + (x - canvas.width * rng.uniform(0.2, 0.8)) / (2 * nearness + 0.1))
    spread = 0.03 * nearness * (1 + fall / (2 * nearness + 0.1))
    # Each row is drawn from its near end, and the ground under it is wide enough to leave no gap.
    for breadth, material, light in ((2.0, crop[:, 1], 0.7), (0.62, crop[:, 0], 0.9)):
        canvas.paint(
            forms.rod(1 - 0.03 * nearness / spread),
            brow(x) + along,
            -along,
            complex(breadth * spread),
            material,
            tint=crop[:, 1],
            mix=0.15,
            mottle=0.2,
            light=light,
            grain=0.3,
            grain_size=0.7 + 0.7j,
            z=top - 0.03,
        )

    hedge = brow(canvas.scatter(28 / nearness).real)
    plants.bushes(
        canvas,
        hedge,
        nearness * rng.uniform(0.015, 0.04, hedge.size),
        canvas.pick(materials.LEAVES, hedge.size),
        round(20 + 200 * nearness),
        z=top - 0.03,
    )
    feet = brow(canvas.scatter(1.1 / nearness).real) + 0.02j * nearness
    plants.trees(
        canvas,
        feet,
        nearness * rng.uniform(0.2, 0.42, feet.size),
        boughs=16,
        count=round(15 + 200 * nearness),
        z=top - 0.029,
    )
    if nearness < 0.2:
        feet = brow(canvas.scatter(1.5).real) + 0.04j * nearness
        buildings.houses(canvas, feet, np.full(feet.size, 0.07 * nearness), 2, 4, z=top - 0.028)
