"""The cells of an Excel workbook, as text."""

import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from camsim._base.errors import CamsimError
from camsim.io.files.text import check_size, read_bytes

#: What an empty cell is counted as against the size limit: a reference to it.
_CELL_BYTES = 8


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if isinstance(cell.value, int | float) and "%" in (cell.number_format or ""):
        return f"{100 * cell.value:.15g}%"
    return str(cell.value)


def _rows(sheet: Any, path: Path) -> list[list[str]]:
    # Programs other than Excel often declare the wrong extent.
    sheet.reset_dimensions()
    rows, width = [], 1
    for row in sheet.iter_rows():
        rows.append([_text(cell) for cell in row])
        width = max(width, len(row))
        check_size(path, _CELL_BYTES * width * len(rows))
    return [row + [""] * (width - len(row)) for row in rows]


def read_workbook(path: Path) -> dict[str, list[list[str]]]:
    """The rows of each visible sheet. A formula gives the value that was last computed for it."""
    import openpyxl

    # From memory, because openpyxl goes by a file's suffix.
    data = io.BytesIO(read_bytes(path))
    try:
        with zipfile.ZipFile(data) as archive:
            check_size(path, sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings():
            # About styles and extensions, which are not read.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: _rows(sheet, path) for sheet in visible}
    except CamsimError:
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML parsers raise.
        raise CamsimError(
            f"{path} is cut short, damaged or not an Excel workbook ({error}). "
            "Save it again as .xlsx or CSV."
        ) from error
