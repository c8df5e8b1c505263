"""xarray objects on which ``.sel(method="bilinear")`` selects along the `method` dimension.

xarray keeps that keyword for inexact look-ups. On a plain object the call above either fails or,
worse, selects nothing and returns every method. Importing this module also gives every xarray
object the accessor ``camsim``.
"""

from collections.abc import Iterable
from itertools import count
from typing import Any

import xarray as xr

from camsim._base.display import FrontEnd

_INEXACT = ("nearest", "pad", "ffill", "backfill", "bfill")
#: What the commands' files call the references of a run, and their names in a result.
FILE_NAMES = {"O2": "o2", "O3": "o3"}


def distinct(names: Iterable[str]) -> list[str]:
    """Number the names that repeat, so that each is a label of one thing."""
    labels: dict[str, None] = {}
    for name in names:
        candidates = (name if number == 1 else f"{name}-{number}" for number in count(1))
        labels[next(label for label in candidates if label not in labels)] = None
    return list(labels)


class _SelectsMethod:
    __slots__ = ()

    def sel(
        self: Any,
        indexers: Any = None,
        method: Any = None,
        tolerance: Any = None,
        drop: bool = False,
        **labels: Any,
    ) -> Any:
        """As xarray's, but `method` may also be labels of the dimension of that name."""
        names = self.indexes.get("method")
        if names is not None and method is not None:
            inexact = isinstance(method, str) and method in _INEXACT and method not in names
            if not inexact:
                indexers = {**(indexers or {}), **labels, "method": method}
                labels, method = {}, None
        return super().sel(indexers, method, tolerance, drop, **labels)  # type: ignore[misc]


class DataArray(_SelectsMethod, xr.DataArray):
    __slots__ = ()


class Dataset(_SelectsMethod, xr.Dataset):
    __slots__ = ()

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and key not in self.variables:
            key = FILE_NAMES.get(key, key)
        item = super().__getitem__(key)
        return DataArray(item) if isinstance(item, xr.DataArray) else item

    def _repr_html_(self) -> str:
        plain = super()._repr_html_()
        if not (shown := FrontEnd.html(self)):
            return plain
        return f"{shown}<details><summary>The xarray Dataset</summary>{plain}</details>"


@xr.register_dataset_accessor("camsim")
@xr.register_dataarray_accessor("camsim")
def _accessor(value: xr.Dataset | xr.DataArray) -> Any:
    """camsim's plots, tables and reports: ``plot()``, ``tables()`` and ``report(path)``."""
    return FrontEnd.accessor(value)
