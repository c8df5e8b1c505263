"""A table, apart from how it is shown, and its CSV."""

import csv
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from io import StringIO


@dataclass(frozen=True)
class Number:
    """A value and the decimals that people read. CSV keeps all of it."""

    value: float
    decimals: int

    def __str__(self) -> str:
        return "n/a" if math.isnan(self.value) else f"{self.value:z.{self.decimals}f}"


Cell = str | Number


def numbers(values: Iterable[float], decimals: int) -> list[Cell]:
    return [Number(value, decimals) for value in values]


@dataclass(frozen=True)
class Table:
    """Rows under a header. The first `keys` columns name a row, and the rest hold its values."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    keys: int = 1
    note: str = ""

    def with_note(self, more: str) -> "Table":
        return replace(self, note=f"{self.note} {more}".strip())

    def for_reading(self) -> list[list[str]]:
        """The rows as text, without the leading keys that only repeat those above."""
        rows = [[str(cell) for cell in row] for row in self.rows]
        for row, above in zip(rows[1:], self.rows, strict=False):
            for column in range(self.keys - 1):
                if row[column] != above[column]:
                    break
                row[column] = ""
        return rows


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, Number):
        return "" if math.isnan(cell.value) else f"{cell.value:.10g}"
    # A spreadsheet would run such a name as a formula.
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def to_csv(table: Table) -> str:
    """A plain rectangle. The note goes in a last column, where no reader trips over it."""
    text = StringIO()
    rows = [[*map(_csv_cell, table.header), "Note"]]
    rows += [[*map(_csv_cell, row), "" if n else table.note] for n, row in enumerate(table.rows)]
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
