"""Saving the raw frame of a result for other programs."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from camsim._base.atomic import staged
from camsim._base.errors import CamsimError, notice
from camsim._version import __version__
from camsim.io.files.netcdf import open_netcdf
from camsim.io.raw.dng import check_dng, write_dng, write_raw_tiff
from camsim.io.scenes.formats.checks import decoding

FORMAT_VERSION = 1
_SUFFIXES = (".dng", ".tif", ".tiff")
_IDENTITY = ("scene", "scene_origin", "scene_credit", "sensor", "illuminant")


def _matrix(result: xr.Dataset) -> list[list[float]]:
    """Empty if the correction is not linear."""
    return result["matrix"].transpose("xyz", ...).to_numpy().tolist() if "matrix" in result else []


def raw_suffixes(result: xr.Dataset) -> list[str]:
    """Those of "dng" and "tif" that can hold the raw frame of `result`. Others get a notice."""
    if "raw" not in result:
        return []
    if result["raw"].ndim != 2:
        notice("Without a mosaic no DNG or TIFF is written. The netCDF file holds the raw frame.")
        return []
    try:
        check_dng(result["raw"].attrs["pattern"], _matrix(result))
    except CamsimError:
        notice(
            "No DNG is written, since it needs a Bayer pattern and an invertible 3 x 3 matrix. "
            "The TIFF holds the raw frame."
        )
        return ["tif"]
    return ["dng", "tif"]


def save_raw(result: xr.Dataset | str | os.PathLike[str], path: str | os.PathLike[str]) -> Path:
    """Save the raw frame of scenario 1 as a DNG or a 16-bit TIFF, sample for sample.

    Parameters
    ----------
    result : xarray.Dataset or path
        What `run` gave for scenario 1, or the netCDF file that it was saved as.
    path : path
        Ends in ``.dng``, ``.tif`` or ``.tiff``. An existing file is replaced once the new one is
        complete.

    Returns
    -------
    pathlib.Path
        The file. Its ImageDescription tag holds the pattern, bits, levels, white-balance gains,
        matrix and settings as JSON.

    Raises
    ------
    CamsimError
        If the result has no raw frame, the suffix is another, or the file cannot be written. A DNG
        needs a Bayer pattern and a 3 x 3 matrix, and a TIFF needs a mosaic.
    """
    file = Path(path).expanduser()
    if file.suffix.lower() not in _SUFFIXES:
        raise CamsimError(f"Cannot tell the format of {file}. End it in {', '.join(_SUFFIXES)}.")
    if isinstance(result, str | os.PathLike):
        with decoding(result), open_netcdf(result) as saved:
            result = saved.drop_vars("srgb", errors="ignore").load()
    if not (isinstance(result, xr.Dataset) and "raw" in result):
        raise CamsimError("This result has no raw frame. Give the whole result of scenario 1.")
    raw, matrix = result["raw"], _matrix(result)
    if not {"pattern", "bits"} <= raw.attrs.keys():
        raise CamsimError("The raw frame has lost its attributes 'pattern' and 'bits'. Set them.")

    if raw.ndim != 2:
        raise CamsimError("This camera has no mosaic, so save its result as netCDF instead.")

    pattern, bits = str(raw.attrs["pattern"]), int(raw.attrs["bits"])
    levels: dict[str, Any] = {
        "black_level": int(raw.attrs.get("black_level", 0)),
        "white_level": int(raw.attrs.get("white_level", 2**bits - 1)),
        "gains": np.atleast_1d(raw.attrs.get("gains", [1.0] * 3)).tolist(),
    }
    facts = {
        "camsim_format": "raw",
        "format_version": FORMAT_VERSION,
        "camsim_version": __version__,
        **{key: str(result.attrs.get(key, "")) for key in _IDENTITY},
        "pattern": pattern,
        "bits": bits,
        **levels,
        "channels": result.get("sensor_channel", xr.DataArray(list("RGB"))).to_numpy().tolist(),
        "matrix": matrix,
        "settings": json.loads(result.attrs.get("settings", "{}")),
    }
    with staged(file.parent) as stage:
        partial, text = stage / file.name, json.dumps(facts)
        if file.suffix.lower() == ".dng":
            write_dng(
                raw, partial, pattern=pattern, bits=bits, matrix=matrix, description=text, **levels
            )
        else:
            write_raw_tiff(raw, partial, bits=bits, description=text)
    return file
