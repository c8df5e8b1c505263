"""Results and sensors as a notebook shows them. Pictures are small, since notebooks keep them."""

import base64
from collections.abc import Mapping
from dataclasses import replace
from html import escape
from io import BytesIO
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from PIL import Image

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.camera.electronics import figures_in
from camsim.camera.sensor import Sensor
from camsim.io.results.table import Number, Table
from camsim.report.kinds import findings_of
from camsim.report.views import busiest_crop, worst_crop

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: A picture's width on the page. It is a whole multiple of a crop's 60 pixels.
_WIDTH = 180
_PLOT_DPI = 80
_MOST_ROWS = 40
_SMALL = "font-size:0.85em;opacity:0.75;max-width:60em"


def _img(picture: Image.Image, alt: str, style: str, **encoding: Any) -> str:
    picture.save(data := BytesIO(), **encoding)
    source = f"data:image/{encoding['format']};base64,{base64.b64encode(data.getvalue()).decode()}"
    return f'<img alt="{escape(alt)}" style="{style}" src="{source}">'


def figure_html(figure: "Figure") -> str:
    figure.savefig(png := BytesIO(), format="png", dpi=_PLOT_DPI)
    picture = Image.open(png).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    return _img(picture, figure.get_suptitle(), "max-width:100%", format="png")


def _crop(images: Mapping[str, Array]) -> tuple[int, int, int]:
    """Where the last image differs most from O2, or else where there is most detail."""
    *_, last = images
    if "O2" not in images or last == "O2":
        return busiest_crop(next(iter(images.values())))
    return worst_crop(np.abs(np.subtract(images[last], images["O2"], dtype=np.int16)).sum(axis=2))


def pictures_html(images: Mapping[str, Array]) -> str:
    """Each image above the same enlarged crop of it."""
    from camsim.report.figure import overview

    shape = next(iter(images.values())).shape
    images = {name: image for name, image in images.items() if image.shape == shape}
    left, top, side = crop = _crop(images)
    style, columns = f"display:block;width:{_WIDTH}px;margin:2px 0", []
    for name, image in images.items():
        whole = _img(overview(image, crop), name, style, format="jpeg", quality=75)
        part = Image.fromarray(image[top : top + side, left : left + side])
        zoomed = _img(part, f"{name}, enlarged", f"{style};image-rendering:pixelated", format="png")
        columns.append(f"<div><b>{escape(name)}</b>{whole}{zoomed}</div>")
    return (
        f'<div style="display:flex;flex-wrap:wrap;gap:6px">{"".join(columns)}</div>'
        f'<p style="{_SMALL}">Below each image, {side} x {side} pixels at x={left}, y={top}.</p>'
    )


def table_html(table: Table) -> str:
    def line(tag: str, texts: list[str]) -> str:
        cells = (
            f'<{tag} style="text-align:{"left" if n < table.keys else "right"}">{text}</{tag}>'
            for n, text in enumerate(texts)
        )
        return f"<tr>{''.join(cells)}</tr>"

    rows = ""
    for cells, texts in zip(table.rows, table.for_reading()[:_MOST_ROWS], strict=False):
        bold = [isinstance(cell, Number) and cell.best for cell in cells]
        marked = zip(bold, map(escape, texts), strict=True)
        rows += line("td", [f"<b>{text}</b>" if best else text for best, text in marked])
    if (count := len(table.telling_rows)) > _MOST_ROWS:
        table = table.with_note(f"These are {_MOST_ROWS} of {count} rows; to_pandas() has all.")
    header = line("th", list(map(escape, table.header)))
    # A dollar sign in a name is no mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(table.title)}</b></p>'
        f'<table style="margin-left:0"><thead>{header}</thead><tbody>{rows}</tbody></table>'
        f'<p style="{_SMALL}">{escape(table.note)}</p></div>'
    )


def _result_html(result: xr.Dataset) -> str:
    findings = findings_of(result)
    first, *others = findings.noted_tables().values()
    if pictures := findings.pictures():
        parts = [pictures_html(pictures), table_html(first)]
    else:
        parts = [table_html(first), *map(figure_html, list(findings.drawn().values())[:1])]
    for table in others:
        body = table_html(replace(table, title=""))
        parts.append(f"<details><summary>{escape(table.title)}</summary>{body}</details>")
    return "".join(parts)


def _sensor_html(sensor: Sensor) -> str:
    from camsim.report.info import spectral_plot

    rows = [
        [name, "typical" if name in sensor.typical else "", f"{value:g}"]
        for name, value in figures_in(sensor).items()
        if value != getattr(Sensor, name, None)
    ]
    title = ": ".join(filter(None, [sensor.name, sensor.description]))
    table = Table(title, ["Figure", "", "Value"], rows, keys=2, note=sensor.source)
    return table_html(table) + figure_html(spectral_plot(sensor.qe.assign_attrs(name=sensor.name)))


def html_of(value: xr.Dataset | Sensor) -> str | None:
    """None for what has no view of its own, such as a part of a result."""
    try:
        return _sensor_html(value) if isinstance(value, Sensor) else _result_html(value)
    except CamsimError:
        return None
