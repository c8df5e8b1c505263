"""Opening a saved result."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

from camsim._base.errors import CamsimError, reading
from camsim._base.labelled import FILE_NAMES, Dataset
from camsim._base.settings import check_format_version
from camsim.io.files.definitions import errors_in
from camsim.io.files.netcdf import open_netcdf
from camsim.io.results.record import FORMAT_VERSION, is_netcdf


@contextmanager
def opened_result(file: Path) -> Iterator[xr.Dataset]:
    """A saved result, unread."""
    with reading(file):
        file.stat()
    with errors_in(file):
        if not is_netcdf(file):
            raise CamsimError("This is not a netCDF file. Give the .nc file of a result.")
        try:
            with open_netcdf(file) as saved:
                if saved.attrs.get("camsim_format") in (None, "scene"):
                    raise CamsimError("This is no result. Open a scene with load_scene.")
                check_format_version(saved.attrs.get("format_version"), FORMAT_VERSION)
                yield saved
        except (OSError, RuntimeError, ValueError) as error:
            raise CamsimError(f"The file is damaged or cut short ({error}).") from error


def load_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open any result that camsim or ``to_netcdf`` saved, as it was before saving.

    Unlike ``xarray.load_dataset``, it gives a Dataset that shows itself in a notebook, and on which
    ``.sel(method="dubois")`` selects that method.

    Raises
    ------
    CamsimError
        If the file is missing, damaged, from a later camsim, or holds no result.
    """
    with opened_result(Path(path).expanduser()) as saved:
        saved = saved.load().drop_encoding()
    saved = saved.rename_vars({old: new for old, new in FILE_NAMES.items() if old in saved})
    return Dataset(saved.data_vars, saved.coords, saved.attrs)
