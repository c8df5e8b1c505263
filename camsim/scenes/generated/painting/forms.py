"""Forms: the outline and surface of a shape, before it is given a place and a colour.

A form lives on u from 0 (its start) to 1 and v from -1 to 1 (across). Each is made once.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.kernels import Array
from camsim.scenes.generated.painting.textures import noise, ripmap

#: Where outlines are sampled.
U = np.linspace(0, 1, 513)


@dataclass(frozen=True, eq=False)
class Form:
    """`outline` holds the limits of v at each of `U`; `texels` is a ripmap of `shape`."""

    outline: Array
    texels: Array
    shape: tuple[int, ...]


def grid(rows: int, columns: int) -> tuple[Array, Array]:
    """u as a column and v as a row, at the centres of texels. Both sizes are powers of two."""
    u = (np.arange(rows, dtype=np.float32)[:, None] + 0.5) / rows
    v = (np.arange(columns, dtype=np.float32)[None, :] + 0.5) / columns
    return u, 2 * v - 1


def new_form(
    upper: ArrayLike = 1.0,
    lower: ArrayLike | None = None,
    *,
    shade: ArrayLike = 1.0,
    mix: ArrayLike = 0.0,
    lean: tuple[ArrayLike, ArrayLike] = (0.0, 0.0),
) -> Form:
    """A form from `lower` (by default the mirror image) to `upper`.

    `shade` scales its light, `mix` is the share of its second material, and `lean` is how far the
    surface turns towards +u and +v.
    """
    outline = np.empty((U.size, 2), np.float32)
    outline[:, 0] = np.negative(upper) if lower is None else lower
    outline[:, 1] = upper
    texture = np.dstack(np.broadcast_arrays(*map(np.atleast_2d, (shade, mix, *lean))))
    return Form(outline.clip(-1, 1), ripmap(texture), texture.shape[:2])


def relief(height: Array) -> tuple[Array, Array]:
    """The `lean` of a surface whose `height` is in units of the form's length and breadth."""
    along, across = np.gradient(height, 1 / height.shape[0], 1 / height.shape[1])
    steepness = np.sqrt(1 + along**2 + across**2)
    return -along / steepness, -across / steepness


def line(distance: Array, width: ArrayLike) -> Array:
    """A soft line: 1 at no distance, and falling to 0 beyond `width`."""
    return np.exp(-np.minimum((distance / np.asarray(width, np.float32)) ** 2, 20))


_CIRCLE = 2 * np.sqrt(U * (1 - U))


@cache
def slab() -> Form:
    return new_form()


@cache
def disc() -> Form:
    return new_form(_CIRCLE)


@cache
def wedge(top: float = 0.0) -> Form:
    """A triangle, or a trapezium whose end has the share `top` of its breadth."""
    return new_form(1 - (1 - top) * U)


@cache
def pointed(tip: float, rounded: bool = False) -> Form:
    """A plank or an arch: straight but for the last share `tip` of its length."""
    rise = ((U - 1 + tip) / tip).clip(0, 1)
    return new_form(np.sqrt(1 - rise**2) if rounded else 1 - rise)


@cache
def ramp() -> Form:
    """A rectangle that turns into its second material towards its end."""
    return new_form(mix=grid(64, 1)[0])


@cache
def ball() -> Form:
    """A sphere that shows its second material at the pole."""
    u, v = grid(32, 32)
    radius = np.hypot(2 * u - 1, v).clip(0, 1)
    return new_form(
        _CIRCLE, shade=1 - 0.45 * radius**3, mix=line(radius, 0.45), lean=(1.4 * u - 0.7, 0.7 * v)
    )


@cache
def rod(taper: float = 0.0) -> Form:
    """A cylinder that loses the share `taper` of its breadth towards its end."""
    u, v = grid(16, 64)
    round_ = (v / (1 - taper * u)).clip(-1, 1)
    return new_form(1 - taper * U, shade=1 - 0.5 * round_**4, lean=(0.0, 0.8 * round_))


@cache
def blade() -> Form:
    """Grass, or a spray of needles: dark at the root, and of its second material at the tip."""
    u, v = grid(16, 8)
    return new_form(1 - U**2.5, shade=0.45 + 0.8 * u, mix=0.6 * u**2, lean=(0.0, 0.4 * v))


@cache
def leaf(variant: int = 0, texels: int = 32) -> Form:
    """A toothed leaf, folded on its midrib and quilted between veins of its second material."""
    rng = np.random.default_rng(variant)
    u, v = grid(texels, texels // 2)
    wobble = noise(rng, (texels, texels // 2), 2.2, 4)
    ribs = (8 + 2 * variant) * (u - 0.26 * abs(v) ** 0.85 - 0.1 * u * v**2)
    ribs += np.float32(0.4) * (v > 0) + 0.035 * wobble
    between = abs(ribs % 1 - 0.5) * 2
    cells = abs(noise(rng, wobble.shape, 4, 22))
    midrib = line(v, 0.036 * (1.15 - u))
    veins = np.maximum(midrib, 0.65 * line(1 - between, 0.085 - 0.05 * abs(v)))
    net = line(cells, 0.22)
    height = 0.17 * abs(v) - 0.13 * v**2 - 0.25 * (u - 0.45) ** 2 + 0.0015 * wobble
    height += 0.008 * (1 - between**2.5) * np.minimum(4 * abs(v), 1) + 0.0005 * np.minimum(cells, 1)
    outline = np.sin(np.pi * U ** (0.7 + 0.1 * variant)).clip(0) ** 0.9 * (1 - 0.35 * U**4)
    teeth = [1 - 0.075 * ((23 * U + phase) % 1 - 1) ** 2 for phase in (0, 0.5)]
    return new_form(
        outline * teeth[0],
        -outline * teeth[1],
        shade=0.8 + 0.25 * u + 0.1 * veins,
        mix=0.6 * veins + 0.07 * net,
        lean=relief(height),
    )


@cache
def petal(variant: int = 0, texels: int = 32) -> Form:
    """A pleated petal whose veins and base are of its second material."""
    rng = np.random.default_rng(variant)
    u, v = grid(texels, texels // 2)
    outline = np.sin(np.pi * (0.06 + 0.94 * U) ** 1.15).clip(0) ** 0.62
    wobble = noise(rng, (texels, texels // 2), 3, 2)
    fan = v / (0.25 + 0.75 * np.interp(u, U, outline)).astype(np.float32) + 0.018 * wobble
    pleats = np.cos(np.pi * (3.0 + 0.5 * variant) * fan + 0.5 * variant)
    places = np.linspace(-1.5, 1.5, 90)
    fine = np.interp(fan, places, rng.normal(size=places.size)).astype(np.float32)
    veins = line(np.sin(np.pi * 7.5 * fan + variant), 0.3)
    height = (0.02 * pleats + 0.0012 * fine) * (1.1 - u) - 0.07 * fan**2 - 0.3 * (u - 0.55) ** 2
    ripple = 0.025 * np.sin(U * rng.uniform(9, 22, (2, 1)) + rng.uniform(0, 6, (2, 1)))
    along, across = relief(height + 0.002 * wobble)
    return new_form(
        outline * (0.97 + ripple[0]),
        -outline * (0.97 + ripple[1]),
        shade=(1 - 0.5 * line(u, 0.3)) * (1 - 0.07 * veins + 0.018 * fine + 0.035 * pleats),
        mix=0.7 * line(u, 0.33) * (1 - 0.2 * pleats) + 0.08 * veins + 0.1 * line(pleats + 1, 0.15),
        lean=(0.6 * along, 0.8 * across),
    )
