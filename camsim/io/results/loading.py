"""Opening a saved result."""

import os
from pathlib import Path

import xarray as xr

from camsim._base.errors import CamsimError, reading
from camsim._base.labelled import FILE_NAMES, Dataset
from camsim._base.settings import check_format_version
from camsim.io.files.definitions import errors_in
from camsim.io.results.record import FORMAT_VERSION, is_netcdf


def load_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open any result that camsim or ``to_netcdf`` saved, as it was before saving.

    Unlike ``xarray.load_dataset``, it gives a Dataset that shows itself in a notebook, and on which
    ``.sel(method="dubois")`` selects that method.

    Raises
    ------
    CamsimError
        If the file is missing, damaged, from a later camsim, or holds no result.
    """
    file = Path(path).expanduser()
    with reading(file):
        file.stat()
    with errors_in(file):
        if not is_netcdf(file):
            raise CamsimError("This is not a netCDF file. Give the .nc file of a result.")
        try:
            saved = xr.load_dataset(file, engine="netcdf4", decode_timedelta=False)
        except (OSError, RuntimeError, ValueError) as error:
            raise CamsimError(f"The file is damaged or cut short ({error}).") from error
        if saved.attrs.get("camsim_format") in (None, "scene"):
            raise CamsimError("This is no result of camsim's. Open a scene with load_scene.")
        check_format_version(saved.attrs.get("format_version"), FORMAT_VERSION)
    saved = saved.rename_vars({old: new for old, new in FILE_NAMES.items() if old in saved})
    return Dataset(saved.drop_encoding().data_vars, saved.coords, saved.attrs)
