"""HDF5: a three-dimensional data set in any group, with wavelengths in another or an attribute."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.io.scenes.formats.checks import truncated
from camsim.io.scenes.formats.format import SceneFormat, StoredCube, Where, has_suffix, starts_with
from camsim.io.scenes.formats.options import ReadOptions
from camsim.io.scenes.formats.raw import raw_chunks
from camsim.io.scenes.formats.variables import Variable, find_cube

SIGNATURE = b"\x89HDF\r\n\x1a\n"


def open_hdf5(path: Path, what: object) -> Any:
    import h5py

    try:
        return h5py.File(path, "r")
    except OSError as error:
        if sizes := re.search(r"stored_eof = (\d+)", str(error)):
            raise truncated(what, int(sizes[1]), path.stat().st_size) from error
        raise


def data_sets(file: Any) -> dict[str, Any]:
    """Every data set by its path. Links to other files are not followed."""
    import h5py

    found = {}

    def visit(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.shape is not None:
            found[name] = item

    file.visititems(visit)
    return found


def check_stored(data_set: Any, what: object, *, has_filters: bool = False) -> None:
    """Refuse a data set whose values the file does not hold, or h5py has to but cannot unpack."""
    if data_set.external or data_set.is_virtual:
        raise CamsimError(f"{what} keeps {data_set.name} in other files. Save it in the file.")
    import h5py

    creation = data_set.id.get_create_plist()
    for code, _, _, name in map(creation.get_filter, range(creation.get_nfilters())):
        if not (has_filters or h5py.h5z.filter_avail(code)):
            raise CamsimError(
                f"{what} is compressed with a filter that is not installed "
                f"({name.decode(errors='replace') or code}). Save it with gzip, or with none."
            )
    held = data_set.id.get_storage_size()
    if data_set.size and not held:
        raise truncated(f"{data_set.name} in {what}", data_set.nbytes, held)


def _attributes(item: Any) -> dict[str, Any]:
    attrs = {}
    for key in item.attrs:
        with suppress(OSError, TypeError):  # Of a type that NumPy lacks, and so of no use here.
            value = item.attrs[key]
            attrs[key] = value.decode(errors="replace") if isinstance(value, bytes) else value
    return attrs


def _variable(name: str, data_set: Any, what: object) -> Variable:
    def read(where: Where) -> Array:
        check_stored(data_set, what)
        return data_set[where]

    is_cube = data_set.ndim > 2
    inherited = _attributes(data_set.file) | _attributes(data_set.parent) if is_cube else {}
    dims = tuple(axis.label for axis in data_set.dims) if is_cube else ()
    return Variable(
        name=name,
        shape=data_set.shape,
        dtype=data_set.dtype,
        read=read,
        chunks=data_set.chunks or raw_chunks(data_set.shape),
        dims=dims if any(dims) else (),
        attrs=inherited | _attributes(data_set),
    )


def variables_in(file: Any, what: object) -> list[Variable]:
    return [_variable(name, data_set, what) for name, data_set in data_sets(file).items()]


def _recognises(path: Path) -> bool:
    return starts_with(path, SIGNATURE) or has_suffix(path, ".h5", ".hdf5", ".he5")


@contextmanager
def _open(path: Path, options: ReadOptions) -> Iterator[StoredCube]:
    with open_hdf5(path, path) as file:
        yield replace(find_cube(variables_in(file, path), options, path), files=(path,))


HDF5 = SceneFormat(name="hdf5", summary="an HDF5 file", recognises=_recognises, open=_open)
