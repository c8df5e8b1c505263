"""Images side by side, with a zoomed crop and an error map of each."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.transforms import IdentityTransform
from PIL import Image, ImageDraw

from camsim._base.kernels import Array
from camsim.metrics.metric import Conditions
from camsim.metrics.spatial_cielab import scielab_maps_in_turn
from camsim.report.views import busiest_crop, worst_crop

#: Sizes in the figure's pixels. The crop is enlarged by a whole factor, so its pixels stay square.
PANEL, _GAP, _LABEL, _HEADER, _LEGEND = 360, 12, 26, 64, 70
_LINE, _CHARACTER = 19, 8
_MOST_COLUMNS = 6
DPI = 100
ERROR_COLOURS = "magma"
ERROR_PERCENTILE = 99.5
#: It differs from O2 by noise and colour, which should not decide where demosaicing is shown.
_UNTELLING = "O3"


def fitted(array: Array) -> Image.Image:
    """An image scaled to fit a panel."""
    scale = PANEL / max(array.shape[:2])
    height, width = (max(round(size * scale), 1) for size in array.shape[:2])
    resampling = Image.Resampling.BOX if scale < 1 else Image.Resampling.NEAREST
    return Image.fromarray(array).resize((width, height), resampling)


def overview(image: Array, crop: tuple[int, int, int]) -> Image.Image:
    picture, (left, top, side) = fitted(image), crop
    box = np.array([left, top, left + side, top + side]) * picture.width / image.shape[1]
    for colour, width in (("black", 3), ("white", 1)):
        ImageDraw.Draw(picture).rectangle(box.tolist(), outline=colour, width=width)
    return picture


def _error_panel(error: Array, limit: float) -> Image.Image:
    colours = colormaps[ERROR_COLOURS](error / limit, bytes=True)
    return Image.fromarray(colours[..., :3])


def _errors(
    images: Mapping[str, Array], reference: str, viewing: Conditions
) -> tuple[dict[str, Array], tuple[int, int, int]]:
    """Each other image's error map at a panel's size, and the crop where they are worst."""
    others = [name for name in images if name != reference]
    maps = scielab_maps_in_turn(images[reference], (images[name] for name in others), viewing)
    errors, total = {}, np.zeros(images[reference].shape[:2], np.float32)
    for name, error in zip(others, maps, strict=True):
        errors[name] = np.asarray(fitted(error))
        if name != _UNTELLING:
            total += error
    return errors, worst_crop(total)


def side_by_side(
    images: Mapping[str, Array],
    *,
    reference: str | None,
    title: str,
    subtitle: str,
    samples_per_degree: float,
) -> Array:
    """The figure, as 8-bit sRGB. Errors are S-CIELAB against any image named `reference`."""
    first, limit = next(iter(images.values())), 1.0
    errors: dict[str, Array] = {}
    if reference is None:
        crop = busiest_crop(first)
    else:
        errors, crop = _errors(images, reference, Conditions(samples_per_degree=samples_per_degree))
        shown = [error for name, error in errors.items() if name != _UNTELLING]
        limit = float(np.percentile(shown, ERROR_PERCENTILE, axis=(1, 2)).max()) or 1.0
    left, top, side = crop

    columns = min(len(images), _MOST_COLUMNS)
    overview_height = fitted(first).height
    block = (_LABEL + overview_height) * (2 if errors else 1) + _LABEL + PANEL + _GAP
    width = max(columns, 3) * (PANEL + _GAP) + _GAP
    lines = textwrap.wrap(subtitle, width // _CHARACTER)
    header = _HEADER + _LINE * (len(lines) - 1)
    height = header + math.ceil(len(images) / columns) * block + (_LEGEND if errors else 0)
    figure = Figure(figsize=((width + 0.5) / DPI, (height + 0.5) / DPI), dpi=DPI)

    def write(text: str, x: int, y: int, **style: Any) -> None:
        figure.text(x, height - y, text, transform=IdentityTransform(), parse_math=False, **style)

    write(title, _GAP, 28, size=14, weight="bold")
    for number, line in enumerate(lines):
        write(line, _GAP, 52 + _LINE * number, size=10)
    # The panels are pasted after matplotlib has drawn the words, so that it cannot resample them.
    panels = {}
    for index, (name, image) in enumerate(images.items()):
        x, y = _GAP + index % columns * (PANEL + _GAP), header + index // columns * block
        zoomed = fitted(image[top : top + side, left : left + side])
        column = {name: overview(image, crop), f"{side} x {side} px at x={left}, y={top}": zoomed}
        if name in errors:
            column[f"{name} against {reference}"] = _error_panel(errors[name], limit)
        for label, panel in column.items():
            y += _LABEL
            write(label, x, y - 7, size=10, weight="bold" if label == name else "normal")
            panels[x, y] = panel
            y += panel.height

    if errors:
        bar = figure.add_axes((_GAP / width, (_LEGEND - 22) / height, PANEL / width, 12 / height))
        scale = ScalarMappable(Normalize(0, limit), ERROR_COLOURS)
        figure.colorbar(
            scale, bar, orientation="horizontal", extend="max", label="S-CIELAB \u0394E"
        )
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    sheet = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])
    for corner, panel in panels.items():
        sheet.paste(panel, corner)
    return np.asarray(sheet)
