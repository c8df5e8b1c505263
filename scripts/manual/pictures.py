"""Make the manual's pictures, in docs/images.

    python -m scripts.manual.pictures [PAGE...]

A picture's title names the file that its page's samples write, so it shows what the reader gets:

    ![What it shows](../images/lens.png "camsim-results/psf_field.png")

The diagram and the README's picture are drawn here.
"""

import io
import re
import sys
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import camsim
from scripts.manual import samples

_PICTURE = re.compile(r'!\[[^\]]*\]\(([^ )]+)(?: "([^"]+)")?\)')
_WIDEST = 1200
_INK, _STAGE, _IMAGE = "#333333", "#e3edf7", "#fde9c4"


def _save(source: Path | io.BytesIO, target: Path) -> None:
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((_WIDEST, _WIDEST), Image.Resampling.LANCZOS)
    if target.suffix == ".png":
        picture.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
            target, optimize=True
        )
    else:
        picture.save(target, quality=72, subsampling=0, optimize=True)


def diagram() -> Figure:
    """The three scenarios, as boxes on a grid of columns and rows."""
    figure = Figure(figsize=(9.4, 3.7))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.55, 6.6), ylim=(2.5, -0.6))
    axes.axis("off")
    stages = {
        (0, 1): "Scene and\nilluminant",
        (1, 0.5): "Lens and\nsensor",
        (2, 0.5): "Noise and\nconverter",
        (3, 0): "Mosaic:\nraw frame",
        (4, 0): "Demosaic",
        (5, 0): "Colour\nand sRGB",
        (3, 1): "Colour\nand sRGB",
        (5, 1): "Mosaic and\ndemosaic",
        (1, 2): "CIE 1931\nobserver",
        (3, 2): "sRGB",
    }
    images = {(6, 0): "Scenario 1", (4, 1): "O2", (6, 1): "Scenario 2", (4, 2): "O3\n(scenario 3)"}
    boxes = {}
    for place, text in (stages | images).items():
        style = {"boxstyle": "round,pad=0.5", "fc": _IMAGE if place in images else _STAGE}
        boxes[place] = axes.text(
            *place, text, ha="center", va="center", size=11, bbox=style | {"ec": _INK}
        ).get_bbox_patch()
    figure.draw_without_rendering()
    routes = [
        [(0, 1), (1, 0.5), (2, 0.5), (3, 0), (4, 0), (5, 0), (6, 0)],
        [(2, 0.5), (3, 1), (4, 1), (5, 1), (6, 1)],
        [(0, 1), (1, 2), (3, 2), (4, 2)],
    ]
    for route in routes:
        for start, end in pairwise(route):
            ends = {"patchA": boxes[start], "patchB": boxes[end]}
            axes.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": _INK, **ends})
    return figure


def references() -> Figure:
    """One detail, as the two references and the two scenarios give it."""
    scene = camsim.load_scene("facade:384x512")
    raw, rendered = (
        camsim.evaluate(name, scene, demosaic="malvar") for name in ("scenario1", "scenario2")
    )
    panels = {
        "O3\nwhat the eye would see": raw["o3"],
        "O2\nthe camera, without a mosaic": raw["o2"],
        "Scenario 1\ndemosaiced raw, as cameras do": raw["srgb"][0],
        "Scenario 2\ndemosaiced O2, as papers do": rendered["srgb"][0],
    }
    figure = Figure(figsize=(9.4, 2.75), layout="constrained")
    figure.supxlabel("A detail of the generated scene facade, demosaiced by malvar", size=9)
    for axes, (title, image) in zip(figure.subplots(1, 4), panels.items(), strict=True):
        axes.imshow(image[250:330, 340:440], interpolation="nearest")
        axes.set_title(title, size=10)
        axes.axis("off")
    return figure


_DRAWN: dict[str, Callable[[], Figure]] = {"diagram.png": diagram, "references.jpg": references}


def main(arguments: list[str]) -> None:
    for page in [Path(each).resolve() for each in arguments] or samples.pages():
        pictures = _PICTURE.findall(page.read_text("utf-8"))
        with samples.empty_folder():
            if any(source for _, source in pictures):
                samples.run_page(page, io.StringIO())
            for target, source in pictures:
                if source:
                    _save(Path(source), page.parent / target)
                elif draw := _DRAWN.get(Path(target).name):
                    draw().savefig(drawn := io.BytesIO(), dpi=140)
                    _save(drawn, page.parent / target)


if __name__ == "__main__":
    main(sys.argv[1:])
