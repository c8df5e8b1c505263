"""Checking a scene that has no checksum, by reading it."""

from pathlib import Path

import xarray as xr

from camsim._base.errors import CamsimError
from camsim.io.scenes.formats import read_scene


def read_copy(copy: Path, what: object) -> xr.DataArray:
    """The scene at `copy`. An error names `what` it was copied from, which the user knows."""
    try:
        return read_scene(copy)
    except CamsimError as error:
        raise CamsimError(str(error).replace(str(copy), str(what))) from error
