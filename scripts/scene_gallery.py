"""Make docs/images/generated-scenes.jpg: every generated scene, as sRGB under D65."""

import argparse
from pathlib import Path

import numpy as np
import xarray as xr
from PIL import Image, ImageDraw, ImageFont

from camsim.scenes.generated import GENERATORS, generate_scene
from camsim.spectra.colour_science import colour

TILE = (400, 305)
GAP = 4
COLUMNS = 5
LAST_VISIBLE_NM = 780
#: A scene of high dynamic range is shown on a logarithmic scale from 1 / this of its white.
SHADOW_GAIN = 30
#: Subjects that are also shown pixel for pixel, and the top left corner of the part shown.
DETAILS = {"facade": (937, 690)}


def to_srgb(scene: xr.DataArray) -> Image.Image:
    scene = scene.sel(wavelength=slice(None, LAST_VISIBLE_NM))
    science, nm = colour(), scene["wavelength"].to_numpy()
    weights = science.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][nm]
    weights = weights * science.SDS_ILLUMINANTS["D65"][nm][:, None]
    xyz = scene.to_numpy() @ (weights / weights[:, 1].sum()).astype(np.float32)
    if "white_cd_m2" in scene.attrs:
        luminance = xyz[..., 1:2]
        lightness = np.log1p(SHADOW_GAIN * luminance) / np.log1p(SHADOW_GAIN * luminance.max())
        xyz *= lightness**1.6 / luminance
    return Image.fromarray((255 * science.XYZ_to_sRGB(xyz).clip(0, 1) + 0.5).astype(np.uint8))


def contact_sheet() -> Image.Image:
    pictures = {entry.name: to_srgb(generate_scene(entry.name)) for entry in GENERATORS}
    tiles = {name: full.resize(TILE, Image.Resampling.LANCZOS) for name, full in pictures.items()}
    for name, (x, y) in DETAILS.items():
        tiles[f"{name}, 1:1"] = pictures[name].crop((x, y, x + TILE[0], y + TILE[1]))

    width, height = TILE[0] + GAP, TILE[1] + GAP
    rows = -(-len(tiles) // COLUMNS)
    sheet = Image.new("RGB", (COLUMNS * width - GAP, rows * height - GAP), "white")
    draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(16)
    for index, (label, tile) in enumerate(tiles.items()):
        x, y = index % COLUMNS * width, index // COLUMNS * height
        sheet.paste(tile, (x, y))
        draw.rectangle((x, y, x + draw.textlength(label, font) + 12, y + 23), fill="white")
        draw.text((x + 6, y + 2), label, fill="black", font=font)
    return sheet


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(__file__).parents[1] / "docs" / "images" / "generated-scenes.jpg"
    parser.add_argument("out", nargs="?", type=Path, default=default)
    contact_sheet().save(parser.parse_args().out, quality=65, optimize=True, progressive=True)


if __name__ == "__main__":
    main()
