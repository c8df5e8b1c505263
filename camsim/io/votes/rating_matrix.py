"""Ratings with a row for each stimulus and a column for each observer, or the other way round."""

import math
import re

from camsim._base.errors import CamsimError, notice
from camsim.io.tables.numbers import decimal_marks, is_missing, is_number, to_numbers
from camsim.io.votes.columns import Columns, printable

#: Rows and columns that sum up the others, or number them.
_SUMMARY = re.compile(
    r"(?i)(d?mos|mean|average|avg|median|std|stdev|sd|sem?|var(iance)?|ci|sum|total|n|count|index)"
    r"(?![a-z]).*"
)
_NAMING = ("observer", "scene", "condition")
#: With fewer columns, a table is likelier to be of another kind, unless they are numbered alike.
_LEAST_UNLIKE = 3


def _text_columns(table: Columns) -> list[int]:
    """Those that are mostly neither numbers nor missing."""

    def is_text(at: int) -> bool:
        cells = [row.cells[at] for row in table.table.rows if not is_missing(row.cells[at])]
        return 2 * sum(map(is_number, cells)) < len(cells)

    return list(filter(is_text, range(len(table.table.header))))


def _naming_columns(table: Columns, texts: list[int]) -> dict[str, int]:
    """The columns that say whose or what a row is. The first of text does, under any heading."""
    naming = {role: table.places[role] for role in _NAMING if role in table}
    if "condition" in naming or "observer" in naming:
        return naming
    if free := [at for at in texts if at != naming.get("scene")]:
        return naming | {"condition": free[0]}
    return {"condition": naming.get("scene", 0)}


def rating_matrix(table: Columns) -> list[tuple[str, str, str, float]]:
    """Each rating's observer, scene, condition and score, or none for another kind of table."""
    header = [printable(name) for name in table.table.header]
    if len(header) < 3 or not any(header):
        return []
    naming = _naming_columns(table, texts := _text_columns(table))
    across = "condition" if "observer" in naming else "observer"
    others = [at for at, name in enumerate(header) if name and at not in naming.values()]
    summaries = [header[at] for at in others if at in texts or _SUMMARY.fullmatch(header[at])]
    columns = [at for at in others if header[at] not in summaries]
    names = [header[at] for at in columns]
    # Observers may be called A, B and C, as the sides of a pair are.
    has_other_roles = any(at in others and len(header[at]) > 1 for at in table.places.values())
    are_alike = len({re.sub(r"\d+", "", name) for name in names}) == 1
    if across in naming or has_other_roles or len(names) < (2 if are_alike else _LEAST_UNLIKE):
        return []
    own = naming["observer" if across == "condition" else "condition"]
    rows = [row for row in table.table.rows if not _SUMMARY.fullmatch(row.cells[own])]
    summaries += [row.cells[own] for row in table.table.rows if _SUMMARY.fullmatch(row.cells[own])]
    keys = [tuple(printable(row.cells[at]) for at in naming.values()) for row in rows]
    cells = [row.cells[at] for row in rows for at in columns]
    is_of_counts = not is_number(names[0]) and set(names) & {row.cells[own] for row in rows}
    if is_of_counts or len(set(keys)) < len(keys):
        return []
    if len(set(names)) < len(names):
        raise CamsimError(f"Two columns are for one {across}. Give each its own heading.")

    ratings, marks = [], decimal_marks(set(cells))
    for row, key in zip(rows, keys, strict=True):
        if not all(key):
            raise CamsimError(f"Line {row.line} does not say what its ratings are of. Fill it in.")
        places = [f"Line {row.line}"] * len(columns)
        scores = to_numbers([row.cells[at] for at in columns], places, marks)
        for name, score in zip(names, scores, strict=True):
            if not math.isnan(score):
                who = {**dict(zip(naming, key, strict=True)), across: name}
                ratings.append((who["observer"], who.get("scene", ""), who["condition"], score))
    notice(
        f"The table is read as ratings, with a column for each {across} ({names[0]} to "
        f"{names[-1]})."
        + f" Left out as summaries or remarks: {', '.join(summaries)}."
        * bool(summaries)
    )
    return ratings
