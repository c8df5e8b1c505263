"""Leaves and ferns with purple flowers."""

import numpy as np

from camsim._base.kernels import Array
from camsim.scenes.generated.painting import forms, materials, plants
from camsim.scenes.generated.painting.canvas import Canvas, each, turn


def paint(canvas: Canvas) -> None:
    canvas.fill(materials.SOIL, light=0.2, grain=0.4)
    plants.leaves(canvas, canvas.scatter(500), 0.09, light=0.3)
    plants.leaves(canvas, canvas.scatter(200), 0.115, light=0.65, shadow=0.5)
    _ferns(canvas, canvas.scatter(5, 0.2, 1.1))
    plants.leaves(canvas, canvas.scatter(70), 0.135, light=1.15, shadow=0.6)
    _ferns(canvas, canvas.scatter(2, 0.5, 1.1))
    plants.clusters(canvas, canvas.scatter(11, 0, 1, margin=0), 0.05, 24, 0.018, materials.PURPLES)
    plants.clusters(canvas, canvas.scatter(14), 0.018, 4, 0.016, materials.PURPLES)


def _ferns(canvas: Canvas, roots: Array) -> None:
    """Fronds divided twice: into pinnae along the stalk, and pinnules along those."""
    rng, size, bend = canvas.rng, roots.size, canvas.rng.normal(0, 0.08, (roots.size, 1))
    stalk = each(rng.uniform(0.35, 0.5, size) * turn(rng.normal(-np.pi / 2, 0.9, size)))
    canvas.paint(forms.rod(0.8), each(roots), stalk, 0.005, materials.OLIVE, bend=bend, shadow=0.5)
    u, side = np.linspace(0.02, 0.995, 48) ** 0.85, np.resize([-1, 1], 48)
    base = each(roots) + stalk * (u + 4j * bend * u * (1 - u))
    pinna = stalk * (1 + 4j * bend * (1 - 2 * u)) * turn(side * rng.normal(1.2, 0.04, base.shape))
    pinna *= 0.23 * np.sin(np.pi * u**0.6) + 0.01
    canvas.paint(
        forms.blade(),
        base,
        pinna,
        0.1 * abs(pinna),
        materials.SPROUT,
        light=0.6,
        shadow=0.8,
        lift=0.009,
    )
    u, side = np.linspace(0, 0.97, 26), np.resize([-1, 1], 26)
    pinnule = each(pinna / abs(pinna)) * turn(side * 1.05) * (1.05 - u**2) * 0.0095
    canvas.paint(
        forms.leaf(),
        each(base) + each(pinna) * u,
        pinnule,
        0.52 * abs(pinnule),
        materials.GRASSES[3],
        tint=materials.LIME,
        mix=0.3 * u,
        light=rng.uniform(0.85, 1.3, pinnule.shape),
    )
