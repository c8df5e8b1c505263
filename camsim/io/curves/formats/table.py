"""Curves in a table: CSV, TSV, Excel, and what spectrometers export."""

from pathlib import Path

from camsim._base.errors import CamsimError
from camsim.io.curves.curve import CurveSet
from camsim.io.curves.formats.format import CurveFormat
from camsim.io.tables.cells import read_sheets
from camsim.io.tables.spectra import curves_in


def _read(path: Path) -> list[CurveSet]:
    sheets = {name: curves_in(rows) for name, rows in read_sheets(path).items()}
    sheets = {name: found for name, found in sheets.items() if found[0]}
    if not sheets:
        raise CamsimError(
            "No curve is found. Give a column of wavelengths and a column of values for each "
            "curve, with commas, semicolons, tabs or spaces between."
        )
    return [
        CurveSet(name=name if len(sheets) > 1 else path.stem, curves=curves, implied=titles)
        for name, (curves, titles) in sheets.items()
    ]


TABLE = CurveFormat(
    name="table",
    summary="a table in text or Excel",
    recognises=lambda path, opening: True,
    read=_read,
)
