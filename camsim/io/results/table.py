"""A table, apart from how it is shown, and its CSV."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from io import StringIO

from rich.cells import cell_len


@dataclass(frozen=True)
class Number:
    """A value and the decimals that people read. CSV keeps all of it."""

    value: float
    decimals: int
    #: Whether it is the best of those that it is compared with.
    best: bool = False

    def __str__(self) -> str:
        return "n/a" if math.isnan(self.value) else f"{self.value:z.{self.decimals}f}"


Cell = str | Number


def numbers(values: Iterable[float], decimals: int) -> list[Cell]:
    return [Number(value, decimals) for value in values]


def with_best(cells: Sequence[Cell], higher_is_better: bool | None) -> list[Cell]:
    """`cells` with the best marked, as far as their decimals tell. If all tie, none is."""
    shown = [str(cell) if isinstance(cell, Number) else "n/a" for cell in cells]
    values = {text for text in shown if text != "n/a"}
    if higher_is_better is None or len(values) < 2:
        return list(cells)
    best = (max if higher_is_better else min)(values, key=float)
    return [
        replace(cell, best=True) if isinstance(cell, Number) and text == best else cell
        for cell, text in zip(cells, shown, strict=True)
    ]


def best_in_columns(
    rows: Sequence[Sequence[Cell]], higher_is_better: Sequence[bool | None]
) -> list[list[Cell]]:
    """`rows` with the best of each of their last columns marked."""
    columns = list(zip(*rows, strict=True))
    directions = [*[None] * (len(columns) - len(higher_is_better)), *higher_is_better]
    return [list(row) for row in zip(*map(with_best, columns, directions), strict=True)]


@dataclass(frozen=True)
class Table:
    """Rows under a header. The first `keys` columns name a row, and the rest hold its values."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    keys: int = 1
    note: str = ""
    #: For each value column, the heading that it shares with its neighbours, and its own.
    spans: Sequence[tuple[str, str]] = ()
    #: So many closing rows only repeat others, as the average of one scene does. Programs get them.
    redundant: int = 0
    #: What LaTeX refers to it by, after ``tab:``.
    label: str = ""
    #: The names that programs know some columns by, in CSV, JSON and pandas, by their headings.
    stored_as: Mapping[str, str] = field(default_factory=dict)

    @property
    def stored_header(self) -> list[str]:
        return [self.stored_as.get(name, name) for name in self.header]

    def with_note(self, more: str) -> "Table":
        return replace(self, note=f"{self.note} {more}".strip())

    @property
    def telling_rows(self) -> Sequence[Sequence[Cell]]:
        return self.rows[: len(self.rows) - self.redundant]

    def columns_within(self, width: int, headings: Sequence[str], gap: int) -> list[list[int]]:
        """The value columns in as many groups as `width` characters need, each beside the keys.

        A heading takes a line for each word, and a number is never cut.
        """
        rows = self.for_reading()
        needs = [
            max(map(cell_len, [*name.split(), *(row[column] for row in rows)]), default=0) + gap
            for column, name in enumerate(headings)
        ]
        room = width + gap - sum(needs[: self.keys])
        groups: list[list[int]] = [[]]
        for column in range(self.keys, len(headings)):
            if groups[-1] and sum(needs[each] for each in [*groups[-1], column]) > room:
                groups.append([])
            groups[-1].append(column)
        return groups

    def for_reading(self) -> list[list[str]]:
        """The rows as text, without the leading keys that only repeat those above."""
        rows = [[str(cell) for cell in row] for row in self.telling_rows]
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
    rows = [[*map(_csv_cell, table.stored_header), "Note"]]
    rows += [[*map(_csv_cell, row), "" if n else table.note] for n, row in enumerate(table.rows)]
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
