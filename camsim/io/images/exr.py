"""OpenEXR pictures: linear light, by the primaries of their `chromaticities`, else sRGB's."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from camsim._base.errors import CamsimError
from camsim.io.images.colours import SRGB, stated
from camsim.io.images.picture import Picture

SIGNATURE = b"v/1\x01"


def library(doing: str) -> Any:
    try:
        import OpenEXR
    except ImportError as error:
        raise CamsimError(f"{doing} needs OpenEXR: pip install 'camsim[exr]'.") from error
    return OpenEXR


def colour_channels(channels: Collection[str]) -> list[str]:
    """R, G and B, alone or in a renderer's main layer, or else Y alone; else none."""
    layers = [name[:-1] for name in channels if name == "R" or name.endswith(".R")]
    layers = [layer for layer in layers if {f"{layer}G", f"{layer}B"} <= set(channels)]
    main = [layer for layer in layers if not layer or layer.endswith("Combined.")] or layers
    if "" in main or len(main) == 1:
        return [min(main) + channel for channel in "RGB"]
    return ["Y"] if set(channels) - {"A"} == {"Y"} else []


def decode(path: Path) -> Picture:
    """The first part that holds a picture, with any alpha still among its samples."""
    with path.open("rb") as stream:
        parts = library(f"Reading {path}").File(stream, separate_channels=True).parts
    if not parts:
        raise EOFError("its pixels cannot be decoded")
    for part in parts:
        if names := colour_channels(part.channels):
            names += ["A"] * ("A" in part.channels)
            samples = np.dstack([part.channels[name].pixels for name in names]).astype(np.float32)
            points = part.header.get("chromaticities")
            space = stated(None, points or SRGB, "chromaticities" * bool(points))
            return Picture(samples, space, white_cd_m2=part.header.get("whiteLuminance"))
    raise ValueError(f"it has the channels {', '.join(parts[0].channels)}, and no R, G and B")
