"""Writing linear light with its whole range, as OpenEXR or as a TIFF of floats."""

from pathlib import Path

import numpy as np

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.io.images import exr
from camsim.io.images.colours import SRGB, linear_srgb_profile


def check_linear_path(path: Path) -> None:
    """Refuse, before any work, a name that `write_linear` could not write to."""
    if path.suffix.lower() == ".exr":
        exr.library(f"Writing {path.name}")
    elif path.suffix.lower() not in (".tif", ".tiff"):
        raise CamsimError(f"Cannot tell a format from {path.name}. End it in .exr or .tif.")


def write_linear(linear: Array, path: Path, title: str, white_cd_m2: float | None = None) -> None:
    """Write (y, x, 3) linear sRGB losslessly as float32, tagged as such. The suffix is the format.

    OpenEXR also keeps `white_cd_m2`, the luminance of a value of 1.
    """
    check_linear_path(path)
    values = np.ascontiguousarray(linear, np.float32)
    if path.suffix.lower() == ".exr":
        library = exr.library(f"Writing {path.name}")
        header = {"compression": library.ZIP_COMPRESSION, "chromaticities": SRGB, "comments": title}
        if white_cd_m2 is not None:
            header["whiteLuminance"] = float(white_cd_m2)
        with path.open("wb") as stream:
            library.File(header, {"RGB": values}).write(stream)
        return
    import tifffile

    tifffile.imwrite(
        path,
        values,
        photometric="rgb",
        compression="zlib",
        predictor=True,
        iccprofile=linear_srgb_profile(),
        description=title.encode(errors="replace"),
        metadata=None,
    )
