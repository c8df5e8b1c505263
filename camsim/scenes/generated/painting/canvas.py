"""The canvas: a list of shapes that can be rendered at any size.

A point is the complex number x + iy, with y downwards. The canvas is 1 high and `width` wide.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.kernels import Array, in_parallel, strips
from camsim.scenes.generated.painting import textures
from camsim.scenes.generated.painting.forms import Form, disc, slab
from camsim.scenes.generated.painting.materials import empty_cube, reflectances
from camsim.scenes.generated.painting.raster import STAMP, SUN, paint_strip

#: Beyond these ratios of width to height, a picture is a crop from the middle of the canvas.
_WIDTHS = (0.5, 3.0)
#: The side of the grain's tile, which puts about one texel on a pixel of a scene 1000 rows high.
_GRAIN_TILE = 0.5
_STRIP_ROWS = 32

Size = int | tuple[int, ...]


def turn(angle: ArrayLike) -> Array:
    """The unit vector at `angle` radians clockwise from the x axis."""
    return np.cos(angle) + 1j * np.sin(angle)


def each(values: ArrayLike) -> Array:
    """`values`, one to a thing, with a new last axis along which that thing's parts can go."""
    return np.asarray(values)[..., None]


class Canvas:
    """Shapes for a picture of `shape` (rows, columns), and the random numbers that place them."""

    def __init__(self, shape: tuple[int, int], rng: np.random.Generator) -> None:
        self.shape = shape
        self.rng = rng
        self.width = min(max(shape[1] / shape[0], _WIDTHS[0]), _WIDTHS[1])
        self._forms: dict[Form, int] = {}
        self._stamps: list[Array] = []
        self._depths: list[Array] = []

    def count(self, density: float) -> int:
        """How many things there are, at `density` to a unit of width."""
        return max(round(density * self.width), 1)

    def scatter(
        self, density: float, top: float = -0.05, bottom: float = 1.05, margin: float = 0.05
    ) -> Array:
        """Random points from `top` to `bottom`, reaching `margin` beyond each side."""
        count = round(density * (self.width + 2 * margin))
        x = self.rng.uniform(-margin, self.width + margin, count)
        return x + 1j * self.rng.uniform(top, bottom, count)

    def directions(self, size: Size) -> Array:
        """Random unit vectors."""
        return turn(self.rng.uniform(0, 2 * np.pi, size))

    def offsets(self, size: Size) -> Array:
        """Random points spread evenly over the unit disc."""
        return np.sqrt(self.rng.random(size)) * self.directions(size)

    def pick(self, materials: ArrayLike, size: Size) -> Array:
        """Random choices among `materials`."""
        return self.rng.choice(np.atleast_1d(materials), size)

    def paint(
        self,
        form: Form | Sequence[Form],
        start: ArrayLike,
        along: ArrayLike,
        breadth: ArrayLike,
        material: ArrayLike,
        *,
        tint: ArrayLike | None = None,
        mix: ArrayLike = 0.0,
        light: ArrayLike = 1.0,
        gloss: ArrayLike = 0.0,
        grain: ArrayLike = 0.08,
        mottle: ArrayLike = 0.0,
        grain_size: ArrayLike = 1 + 1j,
        bend: ArrayLike = 0.0,
        soft: ArrayLike = 0.0,
        opacity: ArrayLike = 1.0,
        shadow: float = 0.0,
        lift: ArrayLike = 0.004,
        z: ArrayLike = 0.0,
    ) -> None:
        """Add shapes. Arrays broadcast against each other, to a shape for each element.

        Parameters
        ----------
        form
            A form, or several to choose from at random.
        start, along, breadth
            Where the axis starts, the vector to its end, and the full breadth. A complex breadth
            is the vector from side to side, which may be oblique.
        material, tint, mix
            The two materials, and a share of the second to add to the form's own.
        light, gloss
            The strength of diffuse and of specular reflection. With no light, it is a shadow.
        grain, mottle, grain_size
            The standard deviation of noise in shade and in mix, and its relative size along the
            shape (real part) and across it (imaginary part).
        bend
            How far the middle of the axis bows aside, as a share of its length.
        soft, opacity
            The width of defocus, and the share of what lies behind that is hidden.
        shadow, lift
            The darkness of the shadow cast on what lies behind, and how far away it falls.
        z
            Shapes of greater z are nearer. Among equals, the later is nearer.
        """
        along, breadth = np.asarray(along), np.asarray(breadth)
        if not np.iscomplexobj(breadth):
            breadth = breadth * 1j * along / abs(along)
        fields = {
            "start": start,
            "along": along,
            "across": breadth / 2,
            "sag": np.multiply(bend, 2 * abs(along) / abs(breadth)),
            "material": material,
            "tint": material if tint is None else tint,
            "mix": mix,
            "light": light,
            "gloss": gloss,
            "grain": grain,
            "mottle": mottle,
            "grain_size": np.multiply(grain_size, _GRAIN_TILE),
            "soft": soft,
            "opacity": opacity,
        }
        size = np.broadcast_shapes(*map(np.shape, (z, *fields.values())))
        layers = np.empty((*size, 2 if shadow else 1), STAMP)
        stamps = layers[..., -1]
        for name, value in fields.items():
            stamps[name] = value
        choices = [form] if isinstance(form, Form) else form
        numbers = [self._forms.setdefault(choice, len(self._forms)) for choice in choices]
        stamps["form"] = self.pick(numbers, size)
        stamps["grain_start"] = self.rng.random(size) + 1j * self.rng.random(size)
        if shadow:
            shadows = layers[..., 0]
            shadows[...] = stamps
            shadows["start"] -= np.multiply(lift, SUN)
            shadows["soft"] += np.multiply(lift, 1.5)
            shadows["light"], shadows["opacity"] = 0, shadow
        self._stamps.append(layers.ravel())
        self._depths.append(np.broadcast_to(np.asarray(z)[..., None], layers.shape).ravel())

    def dots(
        self,
        centre: ArrayLike,
        radius: ArrayLike,
        material: ArrayLike,
        form: Form | None = None,
        **finish: Any,
    ) -> None:
        """Add discs, or another round `form`. `finish` is as in `paint`."""
        start, diameter = np.subtract(centre, radius), np.multiply(radius, 2)
        self.paint(form or disc(), start, diameter, diameter, material, **finish)

    def box(
        self,
        foot: ArrayLike,
        width: ArrayLike,
        height: ArrayLike,
        material: ArrayLike,
        form: Form | None = None,
        **finish: Any,
    ) -> None:
        """Add upright rectangles, or another `form`, standing with their middle on `foot`."""
        self.paint(form or slab(), foot, np.multiply(height, -1j), width, material, **finish)

    def fill(self, material: int, top: float = -0.1, bottom: float = 1.1, **finish: Any) -> None:
        """Add a band across the whole canvas."""
        self.box(self.width / 2 + 1j * bottom, self.width + 0.2, bottom - top, material, **finish)

    @property
    def scale(self) -> float:
        """The pixels in a unit of length."""
        return max(self.shape[0], self.shape[1] / self.width)

    @property
    def _corner(self) -> complex:
        rows, columns = self.shape
        return complex(self.width, 1) / 2 - complex(columns - 1, rows - 1) / (2 * self.scale)

    def points(self) -> Array:
        """Where the centre of each pixel lies, as (y, x)."""
        y, x = np.indices(self.shape, sparse=True)
        return self._corner + (x + 1j * y) / self.scale

    def render(self, palette: Array | None = None) -> Array:
        """The picture, as a float32 (y, x, band) cube.

        A float32 `palette` (material, band), from 0 to 1, replaces the measured reflectances.
        """
        (rows, columns), scale, corner = self.shape, self.scale, self._corner
        palette = reflectances() if palette is None else palette

        # Joined as bytes, since NumPy copies records field by field.
        stamps = np.concatenate([part.view(np.uint8) for part in self._stamps]).view(STAMP)
        order = np.argsort(np.concatenate(self._depths), kind="stable")[::-1].copy()
        middle, extent = _vertical_reach(stamps, 1 / scale)
        tops = ((middle - extent - corner.imag) * scale)[order]
        bottoms = ((middle + extent - corner.imag) * scale)[order]

        outlines = np.stack([form.outline for form in self._forms])
        texels = np.concatenate([form.texels for form in self._forms])
        starts = np.cumsum([0, *(len(form.texels) for form in self._forms)])
        layout = np.array([(starts[i], *form.shape) for form, i in self._forms.items()])
        spectra = np.column_stack([palette, palette.max(axis=1)])
        tables = (outlines, layout, texels, textures.grain(), spectra)
        cube = empty_cube(rows, columns, palette.shape[1])

        def paint(strip: slice) -> None:
            chosen = order[(tops <= strip.stop) & (bottoms >= strip.start - 1)]
            first_pixel = corner + 1j * strip.start / scale
            paint_strip(cube[strip], first_pixel, scale, stamps, chosen, *tables)

        in_parallel(paint, strips(rows, _STRIP_ROWS))
        return cube


def _vertical_reach(stamps: Array, pixel: float) -> tuple[Array, Array]:
    """The y of each shape's middle, and a bound on how far above and below it has any effect."""
    along, across, sag = stamps["along"].imag, stamps["across"].imag, stamps["sag"]
    middle = stamps["start"].imag + (along + across * sag) / 2
    return middle, abs(along) / 2 + abs(across) * (1 + abs(sag) / 2) + 2 * (stamps["soft"] + pixel)
