"""Images side by side, with a zoomed crop and an error map of each.

Every scenario command writes this figure. Pillow draws it, in matplotlib's font and colours, since
importing matplotlib would be a fifth of the command's time.
"""

import math
import textwrap
from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from camsim._base.cache import kept_on_disk
from camsim._base.kernels import Array
from camsim.metrics.metric import Conditions
from camsim.metrics.spatial_cielab import scielab_maps_in_turn
from camsim.report.views import busiest_crop, worst_crop

#: Sizes in the figure's pixels. The crop is enlarged by a whole factor, so its pixels stay square.
PANEL, _GAP, _LABEL, _HEADER, _LEGEND = 360, 12, 26, 64, 70
_LINE, _CHARACTER = 19, 8
_MOST_COLUMNS, _MOST_TICKS = 6, 7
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


@cache
@kept_on_disk(libraries=["matplotlib"])
def _error_colours() -> Array:
    from matplotlib import colormaps

    return colormaps[ERROR_COLOURS](np.arange(256), bytes=True)[:, :3]


def _error_panel(error: Array, limit: float) -> Image.Image:
    levels = np.nan_to_num(error / limit * 256).clip(0, 255).astype(np.uint8)
    return Image.fromarray(_error_colours()[levels])


@cache
def _font(points: int, bold: bool) -> ImageFont.FreeTypeFont:
    package = find_spec("matplotlib")
    assert package and package.origin
    file = Path(package.origin).parent / f"mpl-data/fonts/ttf/DejaVuSans{'-Bold' * bold}.ttf"
    if not file.exists():  # Linux distributions leave the font to the system.
        from matplotlib.font_manager import findfont

        file = Path(findfont(f"DejaVu Sans{':bold' * bold}"))
    return ImageFont.truetype(file, points * DPI / 72)


def _write(
    sheet: Image.Image,
    text: str,
    x: float,
    y: int,
    points: int = 10,
    bold: bool = False,
    anchor: str = "ls",
) -> None:
    """Write on the baseline `y`, from `x` on, or about it if the `anchor` is "ms"."""
    ImageDraw.Draw(sheet).text((x, y), text, "black", _font(points, bold), anchor)


def _draw_scale(sheet: Image.Image, top: int, limit: float) -> None:
    """The errors' colour bar, which ends in an arrow for all that is above `limit`."""
    length, height, draw = PANEL - 17, 12, ImageDraw.Draw(sheet)
    end, bottom = _GAP + length, top + height
    sheet.paste(_error_panel(np.tile(np.linspace(0, 1, length), (height, 1)), 1), (_GAP, top))
    arrow = [(end, top), (_GAP + PANEL, top + height // 2), (end, bottom)]
    draw.polygon(arrow, tuple(_error_colours()[-1].tolist()))
    draw.polygon([(_GAP, top), *arrow, (_GAP, bottom)], outline="black")
    decade = 10.0 ** math.floor(math.log10(limit / _MOST_TICKS))
    step = next(k * decade for k in (1, 2, 5, 10, 20) if limit / (k * decade) < _MOST_TICKS)
    for tick in step * np.arange(int(limit / step) + 1):
        x = _GAP + round(tick / limit * length)
        draw.line([(x, bottom), (x, bottom + 4)], "black")
        _write(sheet, f"{tick:g}", x, bottom + 20, anchor="ms")
    _write(sheet, "S-CIELAB \u0394E", _GAP + PANEL / 2, bottom + 39, anchor="ms")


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
    sheet = Image.new("RGB", (width, height), "white")

    _write(sheet, title, _GAP, 28, points=14, bold=True)
    for number, line in enumerate(lines):
        _write(sheet, line, _GAP, 52 + _LINE * number)
    for index, (name, image) in enumerate(images.items()):
        x, y = _GAP + index % columns * (PANEL + _GAP), header + index // columns * block
        zoomed = fitted(image[top : top + side, left : left + side])
        column = {name: overview(image, crop), f"{side} x {side} px at x={left}, y={top}": zoomed}
        if name in errors:
            column[f"{name} against {reference}"] = _error_panel(errors[name], limit)
        for label, panel in column.items():
            y += _LABEL
            _write(sheet, label, x, y - 7, bold=label == name)
            sheet.paste(panel, (x, y))
            y += panel.height
    if errors:
        _draw_scale(sheet, height - _LEGEND + 10, limit)
    return np.asarray(sheet)
