"""The cells of an Excel workbook, .xlsx or .xls, as text."""

import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from camsim._base.errors import CamsimError
from camsim.io.files.text import check_size, read_bytes

#: Of a table. The 1269 Munsell chips at every nanometre have half a million cells.
_MOST_COLUMNS, _MOST_CELLS = 65_536, 5_000_000


def check_extent(path: Path, columns: int, cells: int) -> None:
    if columns > _MOST_COLUMNS or cells > _MOST_CELLS:
        raise CamsimError(
            f"{path} is beyond the limit for a table, of {_MOST_COLUMNS:,} columns and "
            f"{_MOST_CELLS:,} cells. Check that it is the right file."
        )


def _text(value: object, number_format: str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and "%" in (number_format or ""):
        return f"{100 * value:.15g}%"
    return str(value)


def _rows(sheet: Any, path: Path) -> list[list[str]]:
    # Programs other than Excel often declare the wrong extent.
    sheet.reset_dimensions()
    rows, width = [], 1
    for row in sheet.iter_rows():
        rows.append([_text(cell.value, cell.number_format) for cell in row])
        width = max(width, len(row))
        check_extent(path, width, width * len(rows))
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


def read_old_workbook(path: Path) -> dict[str, list[list[str]]]:
    """The same for Excel 97 to 2003."""
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        # Every number is stored as a float, an observer's number too.
        is_whole = cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer()
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _text(int(cell.value) if is_whole else cell.value, style and style.format_str)

    try:
        book = xlrd.open_workbook(
            file_contents=read_bytes(path), formatting_info=True, logfile=io.StringIO()
        )
        sheets = [sheet for sheet in book.sheets() if not sheet.visibility]
        check_extent(path, 0, sum(sheet.nrows * sheet.ncols for sheet in sheets))
        return {sheet.name: [[*map(text, row)] for row in sheet.get_rows()] for sheet in sheets}
    except CamsimError:
        raise
    except Exception as error:  # xlrd raises whatever a bad offset leads to.
        raise CamsimError(
            f"{path} is encrypted, cut short or not an Excel workbook ({error}). "
            "Save it again as .xlsx or CSV, without a password."
        ) from error
