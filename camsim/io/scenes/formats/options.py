"""What a user can say about a scene's file that the file does not."""

import json
import math
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from camsim._base.settings import Real, Settings

#: Beyond any spectrometer, and so a slip of the step.
_MOST_BANDS = 100_000
_HINT = "Write FIRST:STEP:LAST, as in 400:10:700, or a list, as in 450,550,650"


def _range(first: float, step: float, last: float) -> list[float]:
    steps = (last - first) / step if step else math.nan
    if not 0 < steps < _MOST_BANDS or abs(steps - round(steps)) > 0.01:
        raise ValueError(f"Its steps do not lead from the first to the last. {_HINT}")
    return np.linspace(first, last, round(steps) + 1).tolist()


def _wavelengths(given: Any) -> tuple[float, ...]:
    is_range = isinstance(given, str) and ":" in given
    if isinstance(given, str):
        text = given.strip().removesuffix("nm").strip("[]() ")
        given = text.split(":") if is_range else re.split(r"\s*[,\s]\s*", text)
    try:
        values = [float(value) for value in given]
    except (TypeError, ValueError):
        raise ValueError(_HINT) from None
    if is_range and len(values) != 3:
        raise ValueError(_HINT)
    values = _range(*values) if is_range else values
    if not values or not all(0 < value < math.inf for value in values):
        raise ValueError("Give wavelengths above 0")
    return tuple(values)


def _lower(given: Any) -> Any:
    return given.strip().lower() if isinstance(given, str) else given


def _absolute(given: Any) -> str:
    if not isinstance(given, str | os.PathLike):
        raise ValueError("Give the path of a file")
    return str(Path(os.path.expanduser(given)).resolve())  # noqa: PTH111 (as for the scene's path)


_File = Annotated[str, BeforeValidator(_absolute)]


class ReadOptions(Settings):
    """The keywords of `load_scene`. None leaves the matter to the file."""

    variable: Annotated[str, Field(strict=True)] | None = None
    wavelengths: Annotated[tuple[float, ...], BeforeValidator(_wavelengths)] | None = None
    scale: Annotated[Real, Field(gt=0)] | None = None
    quantity: Annotated[Literal["reflectance", "radiance"], BeforeValidator(_lower)] | None = None
    white: _File | None = None
    dark: _File | None = None

    def given(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)

    def as_json(self) -> str:
        return json.dumps(self.given())

    def flags(self) -> str:
        """The options that were given, as a message names them."""
        return " and ".join(f"--{key}" for key in self.given())


NO_OPTIONS = ReadOptions()
