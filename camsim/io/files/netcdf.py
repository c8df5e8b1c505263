"""Opening and making netCDF files at any path.

The netCDF library fails on a path that is not ASCII on Windows, and on one that is not UTF-8
elsewhere. Python opens both, so it reads such a file for the library, or gives it another name.
"""

import mmap
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import xarray as xr
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

#: netCDF and HDF5 are not thread-safe. With xarray's lock, its own reads and writes wait too.
LIBRARY = NETCDF4_PYTHON_LOCK


def _is_plain(path: str | os.PathLike[str]) -> bool:
    return str(Path(path).absolute()).isascii()


def open_file(path: str | os.PathLike[str]) -> Any:
    """A netCDF4.Dataset to read from."""
    import netCDF4

    try:
        return netCDF4.Dataset(path)
    except (OSError, UnicodeError):
        if _is_plain(path):
            raise
    with Path(path).open("rb") as file:
        mapped: Any = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return netCDF4.Dataset("mapped.nc", memory=mapped)


def open_netcdf(path: str | os.PathLike[str]) -> xr.Dataset:
    """As `xarray.open_dataset`."""
    try:
        return xr.open_dataset(path, engine="netcdf4")
    except (OSError, UnicodeError):
        if _is_plain(path):
            raise
    return xr.open_dataset(xr.backends.NetCDF4DataStore(open_file(path)))


def _plain_scratch() -> str | None:
    """On Windows the temporary folder has the user's name in it, and the public one does not."""
    folders = [tempfile.gettempdir(), os.environ.get("PUBLIC"), os.environ.get("PROGRAMDATA")]
    return next((folder for folder in folders if folder and _is_plain(folder)), None)


@contextmanager
def making(path: Path) -> Iterator[Path]:
    """Yield the name under which the library is to make the file `path`."""
    try:
        if _is_plain(path):
            yield path
            return
        with tempfile.TemporaryDirectory(dir=_plain_scratch()) as folder:
            alias = Path(folder, "file.nc")
            with suppress(OSError):  # Windows allows a link to few users.
                alias.symlink_to(path.absolute())
            yield alias
            if not alias.is_symlink():
                shutil.copyfile(alias, path)
    except RuntimeError as error:  # How the library reports a full disk.
        raise OSError(str(error)) from error
