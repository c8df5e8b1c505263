"""Names for sets of scenes, which stand for their members wherever a list of scenes is taken."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from camsim._base.errors import CamsimError, notice
from camsim._base.registry import Entry, Registry
from camsim.io.datasets import cave, foster2004
from camsim.io.scenes.formats import format_of
from camsim.scenes.generated import GENERATORS, NATURAL, NATURAL_SHAPE, Subject


@dataclass(frozen=True, kw_only=True)
class SceneSet(Entry):
    """`present` gives the names of the members that can be loaded."""

    present: Callable[[], list[str]]
    #: Of a set of measured scenes, which is also a data set of the same name: how many it has.
    measured: int = 0
    #: Of a set of generated scenes: what follows each name, unless the user gives a size.
    size: str = ""


SCENE_SETS = Registry(
    "set of scenes",
    [
        SceneSet(
            name="natural",
            summary="Generated scenes with the statistics of measured ones",
            present=lambda: [each.name for each in NATURAL],
            size=":{}x{}".format(*NATURAL_SHAPE),
        ),
        SceneSet(
            name="generated",
            summary="The generated subjects, from flower to dead-leaves",
            present=lambda: [each.name for each in GENERATORS if isinstance(each, Subject)],
        ),
        SceneSet(
            name="cave",
            summary="The CAVE scenes in the data folder",
            present=cave.present,
            measured=len(list(cave.SCENES)),
        ),
        SceneSet(
            name="foster2004",
            summary="Foster's scenes in the data folder, and never a stand-in",
            present=lambda: [each.source for each in foster2004.SCENES if each.stored()],
            measured=len(list(foster2004.SCENES)),
        ),
    ],
)


def is_set_name(given: object, folder: Path = Path()) -> bool:
    """Whether `given` means a set. A scene of the same name in `folder` comes first."""
    if not isinstance(given, str) or given.partition(":")[0] not in SCENE_SETS:
        return False
    with suppress(CamsimError):
        return not ((folder / given).exists() and format_of(folder / given))
    return True


def _members(text: str) -> list[str]:
    name, colon, size = text.strip().partition(":")
    chosen = SCENE_SETS[name]
    members = chosen.present()
    if not chosen.measured:
        return [member + (colon + size or chosen.size) for member in members]
    if colon:
        raise CamsimError(f"Measured scenes take no size or seed. Write {chosen.name} alone.")
    remedy = f"'camsim data fetch {chosen.name}', or 'camsim data add' if you have a copy"
    if not members:
        raise CamsimError(f"No scene of {chosen.name} is in the data folder. Run {remedy}.")
    if len(members) < chosen.measured:
        notice(
            f"The set {chosen.name} is the {len(members)} of its {chosen.measured} scenes that are "
            f"in the data folder. For the others, run {remedy}."
        )
    return members


def listed_scenes(scenes: Any, folder: Path = Path()) -> list[Any]:
    """One scene or several as a list, with each set's name replaced by its members' names.

    A generated set passes a size and a seed on to them, as in ``"natural:256x256:7"``.
    """
    is_one = isinstance(scenes, str | os.PathLike | xr.DataArray)
    given: list[Any] = [scenes] if is_one else list(scenes)
    if not given:
        raise CamsimError("There is no scene to work on. Give at least one.")
    return [
        each for one in given for each in (_members(one) if is_set_name(one, folder) else [one])
    ]


def list_sets() -> list[dict[str, str]]:
    """The name, number of scenes and description of every set. No cube is read."""
    return [
        {"name": each.name, "scenes": str(len(each.present())), "description": each.summary}
        for each in SCENE_SETS
    ]
