"""Tables as plain text."""

from io import StringIO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from camsim.io.results.table import Table

_GAP = 3
_PROSE_WIDTH = 100
_RULE_UNDER_HEADER = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


def _column_groups(table: Table, rows: list[list[str]], width: int) -> list[list[int]]:
    """Share the value columns among as many grids as `width` needs: a number is never cut."""
    needs = [
        max(map(cell_len, [*name.split(), *(row[column] for row in rows)])) + _GAP
        for column, name in enumerate(table.header)
    ]
    keys = list(range(table.keys))
    groups = [list(keys)]
    for column in range(table.keys, len(table.header)):
        if groups[-1] != keys and sum(needs[c] for c in [*groups[-1], column]) - _GAP > width:
            groups.append(list(keys))
        groups[-1].append(column)
    return groups


def to_text(table: Table, width: int | None = None) -> str:
    """Lay `table` out in `width` characters, or with every row on one line."""
    text = StringIO()
    console = Console(file=text, width=width or 10_000, color_system=None, force_jupyter=False)
    prose_width = min(console.width, _PROSE_WIDTH)
    console.print(Text(table.title), width=prose_width)
    rows = table.for_reading()
    for columns in _column_groups(table, rows, console.width):
        grid = Grid(box=_RULE_UNDER_HEADER, show_edge=False, pad_edge=False)
        for column in columns:
            if column < table.keys:
                grid.add_column(Text(table.header[column]), overflow="fold")
            else:
                grid.add_column(Text("\n".join(table.header[column].split())), justify="right")
        for row in rows:
            grid.add_row(*(Text(row[column]) for column in columns))
        console.print("", grid)
    if table.note:
        console.print("", Text(table.note), sep="\n", width=prose_width)
    return "".join(f"{line.rstrip()}\n" for line in text.getvalue().splitlines())
