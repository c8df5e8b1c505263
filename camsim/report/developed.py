"""What ``camsim develop`` prints and writes."""

import json
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import xarray as xr

from camsim._base.atomic import staged
from camsim._base.kernels import Array
from camsim.io.images.png import write_png
from camsim.io.images.srgb_tiff import write_srgb_tiff
from camsim.report.captions import settings_of

#: References have a folder of their own, because a benchmark takes every image in a folder.
REFERENCE_FOLDER = "reference"


def images_in(result: xr.Dataset) -> dict[str, Array]:
    """Each method's image, and then the reference."""
    methods = result.indexes.get("method", [])
    images = {name: result["srgb"].sel({"method": name}).to_numpy() for name in methods}
    return images | ({"reference": result["reference"].to_numpy()} if "reference" in result else {})


def write_developed(result: xr.Dataset, out: Path) -> dict[str, Any]:
    """Write the images, all or none. Returns what was read, how it was rendered, and the files."""
    attrs, settings = result.attrs, settings_of(result)
    source = Path(attrs["source"])
    save, suffix = (write_png, ".png") if settings["bits"] == 8 else (write_srgb_tiff, ".tif")
    written = []
    with ExitStack() as stack:
        for name, image in images_in(result).items():
            # The colon of module:function cannot be in a file's name on Windows.
            file = out / f"{source.stem}_{name.replace(':', '-')}{suffix}"
            if name not in settings["demosaic"]:
                file = out / REFERENCE_FOLDER / f"{source.stem}{suffix}"
            stage = stack.enter_context(staged(file.parent))
            save(image, stage / file.name, f"{source.name}, {name}")
            height, width, _ = image.shape
            written.append({"image": name, "height": height, "width": width, "file": str(file)})
    return {
        **{key: attrs[key] for key in ("source", "pattern", "white_level", "clipped_share")},
        **{key: json.loads(attrs[key]) for key in ("black_level", "gains", "matrix")},
        **{key: settings[key] for key in ("ev", "bits")},
        "images": written,
    }
