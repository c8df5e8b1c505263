"""Masonry, planks, windows, tiled roofs and whole houses."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.kernels import Array
from camsim.scenes.generated.painting import forms, materials
from camsim.scenes.generated.painting.canvas import Canvas, each, turn
from camsim.scenes.generated.painting.textures import noise

#: The directions, in the picture, of a house's front and of its right-hand side.
_FRONT = 1 + 0.035j
_SIDE = 1 - 0.16j


@cache
def stone(variant: int) -> forms.Form:
    """A rough block with worn corners."""
    rng = np.random.default_rng(variant)
    u, v = forms.grid(64, 64)
    power = 3.5 + variant % 3
    outline = (1 - abs(2 * forms.U - 1) ** power) ** (1 / power)
    chips = 0.92 + 0.045 * noise(rng, (2, forms.U.size), 1.6, 2)
    rim = (abs(2 * u - 1) ** power + abs(v / 0.92) ** power).clip(0, 1.2)
    bumps = noise(rng, (64, 64), 2.2, 2)
    return forms.new_form(
        outline * chips[0],
        -outline * chips[1],
        shade=1 - 0.35 * rim**2,
        lean=forms.relief(0.012 * bumps - 0.07 * rim**2),
    )


@cache
def _tiles(courses: int = 9, columns: int = 36) -> forms.Form:
    """A roof of barrel tiles, from the eaves to the ridge, no two fired alike."""
    rng = np.random.default_rng(courses)
    u, v = forms.grid(256, 512)
    course, up = np.divmod(u * courses, 1)
    column, over = np.divmod((v + 1) / 2 * columns, 1)
    firing = rng.normal(size=(2, courses, columns))[:, course.astype(int), column.astype(int)]
    barrel = np.sin(np.pi * over)
    lip = forms.line((up - 0.22 * barrel + 0.5) % 1 - 0.5, 0.13)
    return forms.new_form(
        shade=(0.25 + barrel) * (1 - 0.65 * lip) * (1 + 0.14 * firing[0]),
        mix=0.3 + 0.25 * firing[1],
        lean=(0.0, -0.6 * np.cos(np.pi * over)),
    )


def roofs(
    canvas: Canvas, eaves: ArrayLike, slope: ArrayLike, span: ArrayLike, z: ArrayLike = 0.0
) -> None:
    """Tiled roofs that rise by `slope` from the middle of their `eaves`, which run along `span`.

    Roofs that share one `span` are parts of one building, and have the same tiles.
    """
    size = np.shape(span)
    material = canvas.pick(materials.TILES, size)
    canvas.paint(
        _tiles(),
        eaves,
        slope,
        span,
        material,
        tint=materials.TILES[0],
        light=canvas.rng.uniform(0.8, 1.15, size),
        grain=0.15,
        mottle=0.15,
        z=z,
    )
    ridge = np.add(eaves, slope) - np.divide(span, 2)
    canvas.paint(forms.rod(), ridge, span, 0.07 * np.abs(slope), material, grain=0.25, z=z)


def masonry(canvas: Canvas, corner: complex, size: complex, course: float, **finish: Any) -> None:
    """A wall of `size` from its top left `corner`, in courses about `course` high."""
    rng = canvas.rng
    foot = corner + size.real / 2 + 1j * size.imag
    canvas.box(foot, size.real, size.imag, materials.BARK, light=0.6, grain=0.4, **finish)

    def joints(length: float, step: float) -> Array:
        steps = rng.uniform(0.55, 1.45, max(round(length / step), 1))
        return np.append(0, steps.cumsum()) * length / steps.sum()

    beds = joints(size.imag, course)
    blocks = []
    for top, height in zip(beds, np.diff(beds), strict=False):
        ends = joints(size.real, 1.9 * course)
        blocks.append(np.broadcast_arrays(ends[:-1], np.diff(ends), top + height / 2, height))
    x, length, y, height = np.hstack(blocks)
    canvas.paint(
        [stone(variant) for variant in range(6)],
        corner + x + 1j * (y + rng.normal(0, 0.04 * course, x.size)),
        length * turn(rng.normal(0, 0.03, x.size)),
        1.06 * height * rng.choice([-1, 1], x.size),
        canvas.pick(materials.STONES, x.size),
        tint=canvas.pick((*materials.STONES, materials.OLIVE), x.size),
        mix=0.3,
        mottle=0.3,
        grain=0.22,
        light=rng.uniform(0.7, 1.15, x.size),
        **finish,
    )


def planks(
    canvas: Canvas, start: ArrayLike, along: ArrayLike, breadth: float, **finish: Any
) -> None:
    """Weathered boards, with the grain along them."""
    size = np.broadcast_shapes(np.shape(start), np.shape(along))
    wood: dict[str, Any] = {
        "material": canvas.pick(materials.WOODS, size),
        "light": canvas.rng.uniform(0.55, 1.1, size),
        "tint": materials.BARK,
        "mix": 0.3,
        "mottle": 0.35,
        "grain": 0.3,
        "grain_size": 9 + 0.5j,
        "shadow": 0.7,
    }
    canvas.paint(forms.slab(), start, along, breadth, **(wood | finish))


def windows(
    canvas: Canvas, sills: Array, width: ArrayLike, z: ArrayLike, shutters: ArrayLike | None = None
) -> None:
    """Casements that stand on `sills`. Those with `shutters` are near enough to show their bars."""
    rng, width = canvas.rng, np.asarray(width)
    height = 1.55 * width
    canvas.box(sills + 0.08j * width, 1.2 * width, 1.12 * height, materials.WHITE, light=0.85, z=z)
    canvas.box(
        sills,
        width,
        height,
        materials.BLACK,
        forms.ramp(),
        tint=canvas.pick((materials.HAZE, materials.SKY, materials.SAND), sills.shape),
        mix=rng.uniform(-0.9, -0.1, sills.shape),
        mottle=0.12,
        light=0.5,
        z=z,
    )
    canvas.box(sills, 0.07 * width, height, materials.WHITE, z=z)
    if shutters is None:
        return
    sill, wide, depth = each(sills), each(width), each(z)
    bars = sill - 1j * wide * np.array([0.52, 1.04])
    canvas.box(bars, wide, 0.045 * wide, materials.WHITE, z=depth)
    sides = sill + wide * np.array([-0.8, 0.8])
    canvas.box(sides, 0.44 * wide, 1.58 * wide, each(shutters), light=0.9, shadow=0.5, z=depth)
    slats = each(sides) - 1j * each(wide) * np.linspace(0.1, 1.43, 13)
    canvas.box(slats, 0.32 * each(wide), 0.045 * each(wide), 0, light=0, opacity=0.7, z=each(depth))
    canvas.box(sills + 0.17j * width, 1.4 * width, 0.11 * width, materials.SAND, shadow=0.6, z=z)


def houses(
    canvas: Canvas,
    feet: Array,
    storey: Array,
    storeys: int,
    bays: int,
    *,
    z: ArrayLike,
    near: bool = False,
    tiled: bool = True,
) -> None:
    """Plastered buildings, `storeys` high and `bays` wide, whose fronts stand centred on `feet`."""
    rng, size = canvas.rng, feet.shape
    front = storey * bays * 0.86 * _FRONT
    side = storey * rng.uniform(0.8, 1.3, size) * _SIDE
    up = -1j * storey * (storeys + 0.15)
    wall = canvas.pick(materials.PLASTERS, size)
    light = rng.uniform(0.72, 0.98, size)
    plaster: dict[str, Any] = {"tint": materials.STONES[1], "mix": 0.08, "mottle": 0.1, "z": z}
    plaster |= {"grain": 0.045, "grain_size": 1.6 + 1j}
    flank = feet + (front + side) / 2
    # The side wall starts behind the front, so that no seam shows between them.
    canvas.paint(
        forms.slab(), flank - 0.05 * side, up, 1.1 * side, wall, light=0.4 * light, **plaster
    )
    canvas.paint(forms.slab(), feet, up, front, wall, light=light, **plaster)

    bay, floor = np.indices((bays, storeys)).reshape(2, -1)
    if near:
        beside_door = (bay != bays // 2) | (floor > 0)
        bay, floor = bay[beside_door], floor[beside_door]
    sills = each(feet) + each(front) * ((bay + 0.5) / bays - 0.5)
    sills = sills - 1j * each(storey) * (floor + 0.3)
    shutters = each(canvas.pick(materials.PAINTS, size)) if near else None
    windows(canvas, sills, each(storey) * (0.35 if tiled else 0.42), each(z), shutters)
    if near:
        door = feet + front * (bays // 2 + 0.5 - bays / 2) / bays
        canvas.box(door, 0.68 * storey, 0.95 * storey, materials.SAND, grain=0.15, z=z)
        canvas.box(
            door,
            0.56 * storey,
            0.87 * storey,
            materials.WOODS[1],
            forms.pointed(0.3, True),
            light=0.6,
            grain=0.3,
            grain_size=8 + 0.5j,
            z=z,
        )
        attic = flank + up + 0.1j * storey
        windows(canvas, attic, 0.2 * storey, np.add(z, 1e-9))
    if not tiled:
        canvas.paint(forms.slab(), feet + up, side, 1.01 * front, materials.GREY, grain=0.2, z=z)
        return

    pitch = -1j * storey * rng.uniform(0.75, 1.0, size)
    canvas.paint(forms.wedge(), flank + 0.99 * up, pitch, side, wall, light=0.4 * light, **plaster)
    canvas.paint(
        forms.slab(),
        feet + up,
        0.2j * storey,
        front,
        0,
        light=0,
        opacity=0.6,
        soft=0.04 * storey,
        z=z,
    )
    verge = flank + up + pitch
    canvas.paint(forms.rod(), verge, 1.1 * (side / 2 - pitch), 0.09 * storey, materials.RUST, z=z)
    slope = pitch + side / 2
    roofs(canvas, feet + up - 0.06 * slope, 1.08 * slope, 1.05 * front, z)
    stack = feet + up + 0.7 * slope + front * rng.uniform(-0.4, 0.4, size)
    canvas.box(
        stack, 0.22 * storey, 0.55 * storey, wall, light=0.75, shadow=0.5, lift=0.07 * storey, z=z
    )
    canvas.box(stack - 0.55j * storey, 0.3 * storey, 0.07 * storey, materials.RUST, z=z)
