"""Numbers as spreadsheets and instruments write them, in any locale."""

import math
import re
from collections.abc import Iterable, Sequence

from camsim._base.errors import CamsimError
from camsim.io.files.text import plain

_NUMBER = re.compile(
    r"[+-]?(\d+([.,]\d*)?|[.,]\d+|[1-9]\d{0,2}(?P<group>[,.' ])\d{3}((?P=group)\d{3})*"
    r"((?!(?P=group))[.,]\d*)?)([ed][+-]?\d+)? ?%?",
    re.IGNORECASE | re.ASCII,
)
#: One point two three four, or a thousand and more.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MISSING = frozenset(("", "-", "--", "---", "na", "n/a", "#n/a", "nan", "null", "none"))


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(plain(cell)) is not None


def is_missing(cell: str) -> bool:
    return plain(cell).lower() in _MISSING


def _decimal_mark(cell: str) -> str:
    """The mark that a number shows to be the decimal one, or "" if it shows none."""
    marks = [character for character in cell if character in ".,"]
    if not marks or _AMBIGUOUS.fullmatch(cell):
        return ""
    return marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the numbers among `cells` use beyond doubt."""
    return {_decimal_mark(plain(cell)) for cell in cells if is_number(cell)} - {""}


def to_numbers(
    cells: Sequence[str], places: Sequence[str], marks: Iterable[str] = ()
) -> list[float]:
    """The numbers of one column, with NaN for a missing one. A percent sign is dropped.

    `places` says where each cell is, as in "Line 7". What ``1,234`` means is settled by the other
    cells, or else by `marks`, the `decimal_marks` of the whole table.
    """
    cells = [plain(cell) for cell in cells]
    known = decimal_marks(cells) or set(marks)
    if not known:
        # If every number has the comma, to mistake it changes only the scale.
        with_comma = {"," in cell for cell in cells if is_number(cell)}
        known = {".", ","} if len(with_comma) > 1 else {"," if True in with_comma else "."}
    numbers = []
    for cell, place in zip(cells, places, strict=True):
        if is_missing(cell):
            numbers.append(math.nan)
            continue
        if not is_number(cell):
            raise CamsimError(f"{place} has {cell!r:.40} where a number belongs. Correct it.")
        if len(known) > 1 and _AMBIGUOUS.fullmatch(cell):
            raise CamsimError(
                f"{place} has {cell!r}, whose mark may be a decimal one or separate thousands. "
                "Save the file with decimal points and no thousands separators."
            )
        mark = _decimal_mark(cell) or min(known)
        digits = re.sub(rf"[^\de+\-{mark}]", "", cell.lower().replace("d", "e"))
        numbers.append(float(digits.replace(mark, ".")))
        if math.isinf(numbers[-1]):
            raise CamsimError(f"{place} has {cell!r:.40}, which is too large. Correct it.")
    return numbers
