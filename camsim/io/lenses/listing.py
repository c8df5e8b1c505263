"""A PSF as a grid of numbers in text, with what the lines around it say, as Zemax's listings do.

0.5500 µm at 0.0000, 14.0000 (deg).
Data spacing is 0.250 µm.
Center point is: row 65, column 64
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.io.files.text import plain
from camsim.io.tables.cells import Row, read_sheets
from camsim.io.tables.numbers import decimal_marks, is_number, to_numbers

SUFFIXES = (".csv", ".tsv", ".txt", ".dat")

_NUMBER = r"([-+]?\d{1,9}(?:[.,]\d{1,20})?(?:e[-+]?\d{1,2})?)"
#: The micro sign comes in two forms, and as one or two wrong characters from a wrong encoding.
_MICROMETRES = r"(?:(?:u|[^\x00-\x7f]{1,3}|\?)m\b|micro\w*)"
_SPACING = re.compile(
    rf"(?:spacing|pixel[ _](?:size|pitch)|image delta|step)[ a-z:=]{{0,12}}?{_NUMBER} ?([^\s.,;]*)"
)
_FIELD = re.compile(
    rf"{_NUMBER}(?: to {_NUMBER})? ?{_MICROMETRES} at {_NUMBER}(?:,? {_NUMBER})? ?\(?([a-z]*)"
)
_CENTRE = re.compile(r"cent(?:er|re) point is ?:? ?(row )?(\d{1,9}),? (?:column )?(\d{1,9})")
_SIZE = re.compile(r"image grid size ?:? ?(\d{1,9}) by (\d{1,9})")
_EXPONENTIAL_ROW = re.compile(r"(?:-?[0-9]\.[0-9]+[eE][-+][0-9]{2,3}\t)++")
_NOT_INTENSITY = re.compile(r"values are .{0,40}?\b(log\w*|phase|real|imaginary)\b")


class Listing(NamedTuple):
    """What is not stated is None. The first row is the top, and `field` is (right, up)."""

    values: Array
    step_um: float | None
    #: The shortest and the longest wavelength.
    nm: tuple[float, float] | None
    field: tuple[float, float] | None
    field_unit: str
    #: Row and column from 0.
    centre: tuple[int, int] | None


def micrometres_in(unit: str) -> float | None:
    """How many there are in a unit of length."""
    for pattern, size in ((_MICROMETRES, 1), ("mm|milli.*", 1e3), ("nm|nano.*", 1e-3), ("m", 1e6)):
        if re.fullmatch(pattern, unit.strip().lower()):
            return size
    return None


def _text(row: Row) -> str:
    return " ".join(plain(" ".join(row.cells[:16])[:400]).lower().split())


def _is_plain(row: Row) -> bool:
    """Whether a row is all in the form that programs write, which is quick to read."""
    return bool(_EXPONENTIAL_ROW.fullmatch("\t".join(row.cells) + "\t"))


def _count(row: Row) -> int:
    """Of the numbers in a row that may be the grid's."""
    if _is_plain(row):
        return len(row.cells)
    is_heading = _FIELD.search(text := _text(row)) or _SIZE.search(text)
    return 0 if is_heading else sum(map(is_number, row.cells))


def _grid(rows: Sequence[Row], path: Path) -> Sequence[Row]:
    # A line about the grid may hold a number or two, and a row of the grid holds little else.
    counts = [_count(row) for row in rows]
    least = max(counts, default=0) / 2
    if not (numeric := [index for index, count in enumerate(counts) if count > least]):
        raise CamsimError(f"{path} does not hold one grid of numbers. Save the PSF's alone.")
    return rows[numeric[0] : numeric[-1] + 1]


def _values(grid: Sequence[Row], path: Path) -> Array:
    if len({len(row.cells) for row in grid}) == 1 and all(map(_is_plain, grid)):
        return np.array([row.cells for row in grid], float)
    marks = decimal_marks(cell for row in grid for cell in row.cells)
    used = sorted({index for row in grid for index, cell in enumerate(row.cells) if cell})
    width = len(used)
    values = []
    for row in grid:
        cells = [row.cells[index] if index < len(row.cells) else "" for index in used]
        if (bad := next((cell for cell in cells if not is_number(cell)), None)) is not None:
            raise CamsimError(
                f"Line {row.line} of {path} has {bad!r:.40} where a number belongs. Save the "
                "PSF's values alone, without coordinates or gaps."
            )
        values.append(to_numbers(cells, [f"Line {row.line} of {path}"] * width, marks))
    if width > 2 and values[0] == list(range(width)):
        raise CamsimError(f"Line {grid[0].line} of {path} numbers the columns. Remove it.")
    return np.array(values)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _step_um(notes: str, path: Path) -> float | None:
    for found in _SPACING.finditer(notes):
        if size := micrometres_in(found[2]):
            return _number(found[1]) * size
        if "data " + found[0] in notes:
            raise CamsimError(
                f"{path} gives its spacing as {found[1]} {found[2]}, which is no length on the "
                "sensor. Export the PSF in micrometres, or remove the line and set psf_step_um."
            )
    return None


def _centre(notes: str, shape: tuple[int, ...], path: Path) -> tuple[int, int] | None:
    if not (found := _CENTRE.search(notes)):
        return None
    # Without the words, the order is x, y.
    row, column = (int(found[at]) - 1 for at in ((2, 3) if found[1] else (3, 2)))
    if not (0 <= row < shape[0] and 0 <= column < shape[1]):
        raise CamsimError(f"The centre point of {path} is outside its grid. Export it again.")
    return row, column


def read_listing(path: Path) -> Listing:
    """One grid of numbers, with any lines of text above and below it."""
    sheets = list(read_sheets(path).values())
    rows = sheets[0] if len(sheets) == 1 else []
    grid = _grid([row for row in rows if not row.is_comment], path)
    values = _values(grid, path)
    notes = "\n".join(_text(row) for row in rows if not grid[0].line <= row.line <= grid[-1].line)
    if (size := _SIZE.search(notes)) and sorted(map(int, size.groups())) != sorted(values.shape):
        raise CamsimError(
            f"{path} states a grid of {size[1]} by {size[2]}, and holds {values.shape[1]} by "
            f"{len(values)}. Check that it was saved whole."
        )
    if other := _NOT_INTENSITY.search(notes):
        raise CamsimError(f"{path} holds {other[1]} values. Export the PSF's linear intensity.")
    nm, field, unit = None, None, ""
    if found := _FIELD.search(notes):
        first, last, one, second, unit = found.groups()
        nm = round(1000 * _number(first), 6), round(1000 * _number(last or first), 6)
        field = (_number(one), _number(second)) if second else (0.0, _number(one))
    return Listing(
        values, _step_um(notes, path), nm, field, unit, _centre(notes, values.shape, path)
    )
