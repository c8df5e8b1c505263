"""Telling a user that new files take the place of another run's."""

import json
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

import xarray as xr

from camsim._base.errors import CamsimError
from camsim._base.names import file_name
from camsim.io.results.loading import opened_result
from camsim.report.findings import Findings

#: Beside the settings, these labels tell one run from another.
_INPUTS = ("scene", "image", "sensor", "illuminant")
_MOST_NAMED = 6


def _identity(result: xr.Dataset) -> dict[str, Any]:
    labels = {key: result.indexes[key].tolist() for key in _INPUTS if key in result.indexes}
    return json.loads(result.attrs.get("settings", "{}")) | labels


def _text(value: Any) -> str:
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return ", ".join(names[:_MOST_NAMED]) + more


def _files_of(stem: str, folder: Path) -> list[str]:
    """Those that begin with `stem`, unless they belong to a run whose longer stem does too."""
    names = [file.name for file in folder.iterdir() if file.is_file()]
    stems = [name.removesuffix(".nc") for name in names if name.endswith(".nc")]

    def owner(name: str) -> str:
        fitting = [each for each in stems if name.startswith((f"{each}_", f"{each}."))]
        return max(fitting, key=len, default="")

    return sorted(name for name in names if owner(name) == stem)


def what_is_replaced(found: Findings, names: Collection[str], folder: Path) -> str:
    """What to say as the files `names` go into `folder`: nothing if they only repeat a run."""
    before, now = {}, _identity(found.data)
    with suppress(CamsimError), opened_result(folder / f"{found.stem}.nc") as earlier:
        before = _identity(earlier)
    if not (changed := [key for key in now if key in before and before[key] != now[key]]):
        return ""
    files = _files_of(found.stem, folder)
    changes = _listed([f"{key} was {_text(before[key])}" for key in changed])
    message = (
        f"Replaced {sum(name in names for name in files)} files of an earlier run in {folder} "
        f"({changes})."
    )
    if left := [name for name in files if name not in names]:
        message += f" Left over, and not of this run: {_listed(left)}."
    offer = file_name(f"{found.stem}-{changed[0]}-{_text(now[changed[0]])}")
    return f"{message} To keep both runs, give each a name, as in --name {offer}."
