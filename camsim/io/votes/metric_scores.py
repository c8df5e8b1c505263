"""Metrics' scores from other tools: a column for each metric, or a row for each score."""

import math
from pathlib import Path

from camsim._base.errors import CamsimError
from camsim.io.files.definitions import errors_in
from camsim.io.tables.numbers import is_number
from camsim.io.tables.records import Table
from camsim.io.votes.columns import Columns, printable, read_columns
from camsim.io.votes.reading import ROLES

#: For each metric, its scores by scene and condition. A row that names a file has the file in
#: place of the condition; the scene is empty where the table gives none.
Scores = dict[str, dict[tuple[str, str], float]]

_ROLES = {
    "condition": ROLES["condition"],
    "file": ("file", "filename", "path", "stimulus"),
    "scene": ROLES["scene"],
    "metric": ("metric",),
    "value": ("value", "score"),
}


def _keys(table: Columns) -> list[tuple[str, str]]:
    if "condition" in table and "scene" in table:
        return list(zip(table.texts("scene"), table.texts("condition"), strict=True))
    for role in "file", "condition", "scene":
        if role in table:
            return [("", name) for name in table.texts(role)]
    raise CamsimError(
        f"None of the columns ({table.headings()}) says what was scored. "
        "Give the columns scene and condition, or the column file."
    )


def _without_infinities(table: Columns) -> Columns:
    """The PSNR of an original is infinite, which no correlation can use."""
    infinite = {"inf", "infinity", "\u221e"}
    rows = tuple(
        row._replace(
            cells=tuple("" if c.lower().lstrip("+-") in infinite else c for c in row.cells)
        )
        for row in table.table.rows
    )
    return Columns(Table(table.table.header, rows), table.places)


def _metric_columns(table: Columns) -> dict[str, int]:
    naming = {at for role, at in table.places.items() if role != "value"}
    columns: dict[str, int] = {}
    for at, name in enumerate(map(printable, table.table.header)):
        if name and at not in naming and any(is_number(row.cells[at]) for row in table.table.rows):
            if name in columns:
                raise CamsimError(f"Two columns are called {name!r}. Rename one.")
            columns[name] = at
    return columns


def read_scores(path: Path) -> Scores:
    """Every column of numbers is a metric, unless there are the columns metric and value."""
    with errors_in(path):
        table = read_columns(path, _ROLES, {})
        keys, values = _keys(table), _without_infinities(table)
        if "metric" in table and "value" in table:
            columns = [(table.texts("metric"), values.numbers_at(table.places["value"]))]
        else:
            found = _metric_columns(table).items()
            columns = [([name] * len(keys), values.numbers_at(at)) for name, at in found]
        scores: Scores = {}
        for names, numbers in columns:
            for line, key, name, number in zip(table.lines, keys, names, numbers, strict=True):
                if key in scores.setdefault(name, {}):
                    raise CamsimError(
                        f"Line {line} gives {name} a second score for "
                        f"{' '.join(key).strip()!r}. Keep one."
                    )
                scores[name][key] = number
        if all(math.isnan(number) for each in scores.values() for number in each.values()):
            raise CamsimError("The table holds no score. Give a column of numbers for each metric.")
    return scores
