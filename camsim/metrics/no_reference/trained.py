"""Metrics that need their authors' trained files, which users fetch into the data folder.

trained.json has the origin, size and SHA-256 of each file. Only those very bytes are ever parsed.
"""

import io
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import resources
from pathlib import Path
from typing import Any, TypeVar

from camsim._base.data_folder import Pin, data_folder
from camsim._base.errors import CamsimError, reading
from camsim.metrics.metric import Metric, NoReference

Files = Mapping[str, bytes]
Model = TypeVar("Model")


@dataclass(frozen=True, kw_only=True)
class Trained(NoReference):
    """A metric whose files are the data set of the same name."""

    terms: str = "None known"


@cache
def origins() -> dict[str, Any]:
    return json.loads(resources.files(__package__).joinpath("trained.json").read_bytes())


def _pins(name: str) -> list[Pin]:
    return [Pin(file, *facts) for file, facts in origins()[name]["files"].items()]


def lacks_files(metric: Metric) -> bool:
    if not isinstance(metric, Trained):
        return False
    with reading(folder := data_folder() / metric.name):
        return not all(pin.fits(folder / pin.name) for pin in _pins(metric.name))


def model_of(metric: Trained, parse: Callable[[Files], Model]) -> Model:
    """What `parse` makes of a metric's files, by name. It is called once."""
    name = metric.name
    if lacks_files(metric):
        raise CamsimError(
            f"{metric.label} needs its authors' trained files, which are not in {data_folder()}. "
            f"To get them, run 'camsim data fetch {name}', or 'camsim data add {name} FOLDER' if "
            "you have a copy."
        )
    return _parsed(data_folder() / name, parse)


@lru_cache(maxsize=16)
def _parsed(folder: Path, parse: Callable[[Files], Any]) -> Any:
    pins = _pins(folder.name)
    for pin in pins:
        if not pin.matches(folder / pin.name):
            raise CamsimError(
                f"{folder / pin.name} is not the authors' file: its checksum differs. Run 'camsim "
                f"data fetch {folder.name}' to replace it."
            )
    with reading(folder):
        return parse({pin.name: (folder / pin.name).read_bytes() for pin in pins})


def matlab_variables(content: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    return loadmat(io.BytesIO(content), simplify_cells=True)
