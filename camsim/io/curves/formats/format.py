"""What a format of curves provides."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim._base.registry import Entry
from camsim.io.curves.curve import CurveSet
from camsim.io.tables.numbers import to_numbers


@dataclass(frozen=True, kw_only=True)
class CurveFormat(Entry):
    """A kind of file that holds sensitivities, spectral power or transmittance."""

    #: From the path and the text that the file opens with. It claims damaged files too.
    recognises: Callable[[Path, str], bool]
    read: Callable[[Path], list[CurveSet]]


def as_numbers(items: object, where: str) -> Array:
    """A list of numbers, any of which may be written as text, or be missing."""
    if not isinstance(items, list) or not items:
        raise CamsimError(f"{where} is missing, or is not a list of numbers. Correct it.")
    if all(type(item) is float for item in items):
        return np.array(items)
    return np.array(to_numbers([str(item).strip() for item in items], [where] * len(items)))
