"""The columns of a table of votes or scores, found by what they are for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from camsim._base.errors import CamsimError, notice, unknown_name
from camsim.io.tables.cells import read_sheets
from camsim.io.tables.numbers import decimal_marks, is_missing, is_number, to_numbers
from camsim.io.tables.records import Table, table_in


def printable(name: str) -> str:
    """`name` with its control characters spelled out, so that no terminal obeys them."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in " ".join(name.split()))


@dataclass(frozen=True)
class Columns:
    table: Table
    #: The index of the column for each role that has one.
    places: Mapping[str, int]

    def __contains__(self, role: str) -> bool:
        return role in self.places

    @property
    def lines(self) -> list[int]:
        return [row.line for row in self.table.rows]

    def headings(self) -> str:
        return ", ".join(printable(name) for name in self.table.header if name) or "no headings"

    def heading(self, role: str) -> str:
        if role not in self:
            raise CamsimError(
                f"None of the columns ({self.headings()}) is known as {role!r}. Give one that name."
            )
        return printable(self.table.header[self.places[role]])

    def texts(self, role: str) -> list[str]:
        """The cells of a column in which none may be empty."""
        heading = self.heading(role)
        cells = [printable(row.cells[self.places[role]]) for row in self.table.rows]
        if "" in cells:
            line = self.lines[cells.index("")]
            raise CamsimError(f"Line {line} has nothing under {heading!r}. Fill it in.")
        return cells

    def numbers_at(self, column: int) -> list[float]:
        """With NaN for a missing one."""
        rows = self.table.rows
        marks = decimal_marks({cell for row in rows for cell in row.cells})
        return to_numbers([r.cells[column] for r in rows], [f"Line {r.line}" for r in rows], marks)

    def numbers(self, role: str) -> list[float]:
        """The numbers of a column in which none may be missing."""
        heading, values = self.heading(role), self.numbers_at(self.places[role])
        for line, value in zip(self.lines, values, strict=True):
            if math.isnan(value):
                raise CamsimError(f"Line {line} has no number under {heading!r}. Fill it in.")
        return values

    def answered(self, role: str) -> "Columns":
        """Without the rows that have nothing in one column."""
        at = self.places[role]
        sides = [self.places[side] for side in ("first", "second") if side in self]
        # A condition may well be called "NA" or "None". Then it is also one of those compared.
        losers = set()
        if "loser" in self:
            pairs = [(row.cells[at], row.cells[self.places["loser"]]) for row in self.table.rows]
            losers = {loser for winner, loser in pairs if winner and winner != loser}

        def is_answered(cells: tuple[str, ...]) -> bool:
            if not cells[at] or not is_missing(cells[at]):
                return bool(cells[at])
            if "loser" in self and not sides:
                loser = cells[self.places["loser"]]
                is_name = cells[at] in losers or cells[at].isalpha()
                return is_name and loser not in ("", cells[at])
            return role != "first_chosen" and cells[at] in [cells[side] for side in sides]

        rows = tuple(row for row in self.table.rows if is_answered(row.cells))
        if left_out := len(self.table.rows) - len(rows):
            notice(f"Rows with nothing under {self.heading(role)!r} are left out: {left_out}.")
        return replace(self, table=Table(self.table.header, rows))

    def square(self) -> dict[tuple[str, str], float] | None:
        """The numbers by row and column, if both list the same names or neither has any."""
        header, rows = [printable(name) for name in self.table.header], self.table.rows
        labels = [printable(row.cells[0]) for row in rows]
        if len(rows) < 2 or not any(labels):
            return None
        if len(header) == len(rows) + 1 and any(header):
            spelt = {label.casefold(): label for label in labels}
            names = [
                name if name in labels else spelt.get(name.casefold(), "") for name in header[1:]
            ]
            if sorted(labels) != sorted(set(names)):
                return None
        elif len(header) == len(rows) and all(is_number(x) or is_missing(x) for x in labels):
            if len(self.places) > 2:  # Votes, which happen to have as many rows as columns.
                return None
            labels = names = header if all(header) else [str(n + 1) for n in range(len(rows))]
        else:
            return None
        return {
            (label, name): value
            for column, name in enumerate(names, len(header) - len(names))
            for label, value in zip(labels, self.numbers_at(column), strict=True)
        }


def _numbered_matrix(table: Table) -> Table:
    """A matrix whose columns are numbered has a header that looks like a row."""
    if any(table.header) or not table.rows:
        return table
    top, *rows = table.rows
    is_labelled = not any(is_number(row.cells[0]) for row in rows)
    if not top.cells[0] and (is_labelled or list(top.cells[1:]) == [row.cells[0] for row in rows]):
        return Table(top.cells, tuple(rows))
    return table


def read_columns(
    path: Path, roles: Mapping[str, Sequence[str]], chosen: Mapping[str, str]
) -> Columns:
    """Find each role under the heading `chosen` for it, or else under one of its usual ones.

    Call this within `errors_in`.
    """
    usual = [name for names in roles.values() for name in names if len(name) > 1]
    sheets = read_sheets(path)
    table = _numbered_matrix(table_in(sheets, [*chosen.values(), *usual]))
    places = {}
    for role, heading in chosen.items():
        if (column := table.find(heading)) is None:
            raise unknown_name("column", heading, table.header)
        places[role] = column
    for role, names in roles.items():
        free = (at for name in names if (at := table.find(name)) not in (None, *places.values()))
        if role not in places and (column := next(free, None)) is not None:
            places[role] = column

    remarks = (row.cells for rows in sheets.values() for row in rows if row.is_comment)
    if lost := sum(len(cells) == len(table.header) and cells != table.header for cells in remarks):
        notice(f"{path}: rows that open with #, % or // are comments, and are left out: {lost}.")
    return Columns(table, places)
