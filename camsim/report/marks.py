"""Marking runs that are overexposed or underexposed, and every mean that holds one."""

import json

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from camsim.camera.exposure.faults import FAULT, fault_at

WARNING = "The scores of a run that is over- or underexposed measure that, and not the camera."


def faults_in(result: xr.Dataset) -> xr.DataArray:
    """Each run's fault or "", over the dimensions that its exposure depends on."""
    known = {**result.attrs, **result.coords}
    if FAULT in known:
        return xr.DataArray(known[FAULT]).reset_coords(drop=True).astype(object)
    if "exposure_white_e" not in known:
        return xr.DataArray(np.full(result["scene"].shape if "scene" in result.dims else (), ""))
    # A file from 0.1.0 has no marks. Where white was metered, its electrons tell.
    level = xr.DataArray(known["exposure_white_e"] / known["exposure_saturation_e"])
    by_white = json.loads(result.attrs["settings"]).get("auto_exposure") in (None, "white")
    stops = np.log2(level.to_numpy()) * by_white
    return level.reset_coords(drop=True).copy(data=fault_at(stops).astype(object))


def of_all(faults: ArrayLike) -> str:
    """The mark of a mean over runs with these `faults`, as in "2 of 3 overexposed"."""
    faults = np.ravel(faults).astype(str)
    words, counts = np.unique(faults[faults != ""], return_counts=True)
    return ", ".join(
        str(word) if count == faults.size else f"{count} of {faults.size} {word}"
        for word, count in zip(words, counts, strict=True)
    )


def marked(name: str, faults: ArrayLike) -> str:
    """`name`, with the mark of the runs that it stands for."""
    return f"{name} ({mark})" if (mark := of_all(faults)) else name
