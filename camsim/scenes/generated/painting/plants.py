"""Leaves, blossoms, grass and trees."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.kernels import Array
from camsim.scenes.generated.painting import forms, materials
from camsim.scenes.generated.painting.canvas import Canvas, each, turn
from camsim.scenes.generated.painting.raster import SUN


def leaves(canvas: Canvas, centres: Array, length: float, light: float, **finish: Any) -> None:
    """Veined leaves, seen from close by, pointing every way."""
    rng, count = canvas.rng, centres.size
    along = length * rng.uniform(0.7, 1.25, count) * canvas.directions(count)
    canvas.paint(
        [forms.leaf(variant, 256) for variant in range(2)],
        centres - along / 2,
        along,
        abs(along) * rng.uniform(0.38, 0.58, count) * rng.choice([-1, 1], count),
        canvas.pick(materials.LEAVES, count),
        tint=materials.LIME,
        mix=rng.uniform(-0.04, 0.08, count),
        light=light * rng.uniform(0.7, 1.2, count),
        gloss=rng.uniform(0.02, 0.1, count),
        grain=0.11,
        mottle=0.03,
        bend=rng.normal(0, 0.04, count),
        lift=0.06 * length,
        **finish,
    )


def blossoms(
    canvas: Canvas,
    centres: Array,
    radius: ArrayLike,
    material: ArrayLike,
    *,
    eye: int = materials.YELLOW,
    throat: int = materials.WHITE,
    light: ArrayLike = 1.0,
    z: ArrayLike = 0.0,
) -> None:
    """Five-petalled flowers, each tilted its own way."""
    rng, size = canvas.rng, centres.shape
    spokes = turn(2 * np.pi * np.arange(5) / 5 + rng.uniform(0, 2 * np.pi, (*size, 1)))
    spokes = spokes.real + 1j * spokes.imag * rng.uniform(0.65, 1, (*size, 1))
    spokes *= canvas.directions((*size, 1)) * each(radius)
    canvas.paint(
        forms.petal(0, 64),
        each(centres),
        spokes,
        0.72 * each(radius),
        each(material),
        tint=throat,
        mix=-0.08,
        light=each(light) * rng.uniform(0.85, 1.15, spokes.shape),
        shadow=0.3,
        lift=0.12 * each(radius),
        z=each(z),
    )
    canvas.dots(centres, np.multiply(radius, 0.15), eye, forms.ball(), light=light, z=z)


def clusters(
    canvas: Canvas,
    centres: Array,
    radius: float,
    count: int,
    blossom_radius: float,
    colours: ArrayLike,
) -> None:
    """Domed heads of `count` blossoms, a head of one colour."""
    rng, size = canvas.rng, (centres.size, count)
    rank = np.arange(count, 0, -1) - 0.5
    spiral = np.sqrt(rank / count) * turn(2.4 * rank) * canvas.directions((centres.size, 1))
    spiral += 0.1 * canvas.directions(size)
    canvas.dots(centres - 0.3 * radius * SUN, radius, 0, light=0, opacity=0.7, soft=radius)
    blossoms(
        canvas,
        each(centres) + radius * spiral * rng.uniform(0.85, 1.15, (centres.size, 1)),
        blossom_radius * rng.uniform(0.8, 1.15, size),
        canvas.pick(colours, (centres.size, 1)),
        light=1.25 + 0.3 * (spiral / SUN).real - 0.25 * abs(spiral) ** 2,
        z=1e-6 * (1 + count - rank),
    )


def grass(
    canvas: Canvas,
    roots: Array,
    height: ArrayLike,
    colours: ArrayLike = materials.GRASSES,
    z: ArrayLike = 0.0,
) -> None:
    """A blade at each of `roots`, in patches of light and shade."""
    rng, size = canvas.rng, roots.shape
    along = np.multiply(height, rng.uniform(0.5, 1.3, size)) * turn(
        rng.normal(-np.pi / 2, 0.28, size)
    )
    patches = np.sin(9 * roots.real + 2 * np.sin(40 * roots.imag)) * np.sin(55 * roots.imag)
    canvas.paint(
        forms.blade(),
        roots,
        along,
        0.0008 + 0.045 * abs(along),
        canvas.pick(colours, size),
        tint=materials.STRAW,
        mix=rng.uniform(-0.5, 0.1, size),
        bend=rng.normal(0, 0.07, size),
        light=rng.uniform(0.55, 1.3, size) + 0.2 * patches,
        z=z,
    )


def bushes(
    canvas: Canvas,
    centres: Array,
    radius: ArrayLike,
    material: ArrayLike,
    count: int,
    *,
    light: ArrayLike = 1.0,
    z: ArrayLike = 0.0,
) -> None:
    """Balls of `count` small leaves, lit from one side, around a dark heart."""
    rng, size = canvas.rng, (*centres.shape, count)
    canvas.dots(centres, np.multiply(radius, 0.75), material, light=0.2, grain=0.4, z=z)
    offsets = canvas.offsets(size) * rng.uniform(0.8, 1.15, size)
    along = each(radius) * 2.9 / np.sqrt(count) * canvas.directions(size)
    sunny = np.exp(1.0 * (offsets / SUN).real + rng.normal(-0.25, 0.3, size))
    canvas.paint(
        forms.leaf(),
        each(centres) + each(radius) * offsets - along / 2,
        along,
        0.6 * abs(along),
        each(material),
        tint=materials.LIME,
        mix=0.07 * sunny - 0.12,
        light=each(light) * sunny,
        z=each(z),
    )


def trees(
    canvas: Canvas,
    feet: Array,
    height: ArrayLike,
    *,
    boughs: int = 20,
    count: int = 60,
    colours: ArrayLike = materials.LEAVES,
    z: ArrayLike = 0.0,
) -> None:
    """Broadleaved trees, each of `boughs` bushes of `count` leaves."""
    rng, size = canvas.rng, (feet.size, boughs)
    feet, height, z = each(feet), each(height), each(z)
    rank = np.arange(boughs, 0, -1) - 0.5
    offsets = np.sqrt(rank / boughs) * turn(2.4 * rank) * canvas.directions(feet.shape)
    offsets += 0.2 * canvas.offsets(size)
    centres = feet + height * (-0.58j + 0.3 * offsets)
    fork = feet - 0.22j * height
    wood: dict[str, Any] = {"grain": 0.35, "grain_size": 2 + 0.5j, "light": 0.8, "z": z}
    canvas.paint(forms.rod(0.7), fork, centres - fork, 0.02 * height, materials.BARK, **wood)
    canvas.box(feet, 0.055 * height, 0.45 * height, materials.BARK, forms.rod(0.5), **wood)
    bushes(
        canvas,
        centres,
        height * rng.uniform(0.33, 0.55, size) / np.sqrt(boughs),
        canvas.pick(colours, feet.shape),
        count,
        light=np.exp(0.7 * (offsets / SUN).real) * rng.uniform(0.85, 1.2, feet.shape),
        z=z + 1e-8 * (boughs - rank),
    )


def conifers(
    canvas: Canvas, feet: Array, height: ArrayLike, *, boughs: int = 70, z: ArrayLike = 0.0
) -> None:
    """Firs: drooping `boughs` from the ground up, each fringed with sprays of needles."""
    rng, size = canvas.rng, (feet.size, boughs)
    feet, height, z = each(feet), each(height), each(z)
    material = canvas.pick(materials.NEEDLES, feet.shape)
    canvas.box(feet, 0.03 * height, height, materials.BARK, forms.rod(0.9), light=0.6, z=z)
    canvas.box(
        feet - 0.1j * height, 0.3 * height, 0.8 * height, material, forms.wedge(), light=0.15, z=z
    )
    rise = 1 - 0.85 * np.linspace(1, 0.002, boughs) ** 0.75
    side = np.sin(2.4 * np.arange(boughs) + rng.uniform(0, 7, feet.shape))
    reach = height * (0.26 * (1 - rise) + 0.008) * rng.uniform(0.75, 1.15, size)
    bough = each(reach * (side + 1j * (0.55 - 0.3 * abs(side))))
    out = rng.uniform(0.02, 1, (*size, 16)) ** 0.6
    spray = bough / abs(bough) * turn(rng.normal(0, 0.6, out.shape)) + 0.3j
    spray *= each(0.13 * reach + 0.013 * height)
    canvas.paint(
        forms.blade(),
        each(feet - 1j * height * rise) + bough * out,
        spray,
        0.22 * abs(spray),
        each(material),
        tint=materials.SPROUT,
        mix=0.3 * out - 0.2,
        light=(0.3 + out**2) * each((1.05 - 0.55 * side) * rng.uniform(0.7, 1.3, size)),
        z=each(z),
    )
