"""The JSON of the Academy's RAW to ACES project, for cameras and illuminants."""

from pathlib import Path

import numpy as np

from camsim._base.errors import CamsimError
from camsim.io.curves.curve import Curve, CurveSet
from camsim.io.curves.formats.format import CurveFormat, as_numbers
from camsim.io.curves.formats.json_text import is_json, member, read_json, text_of


def _read(path: Path) -> list[CurveSet]:
    document = read_json(path)
    labels = member(document, "spectral_data", "index", "main")
    table = member(document, "spectral_data", "data", "main")
    if not (labels and table and isinstance(table, dict)):
        raise CamsimError(
            "It has neither the spectral_data.index.main and spectral_data.data.main of rawtoaces "
            "nor, for a sensor, the ssf_bands of dcamprof. Give one of those, or a table."
        )
    labels = labels if isinstance(labels, list) else [labels]
    rows = [row if isinstance(row, list) else [row] for row in table.values()]
    for nm, row in zip(table, rows, strict=True):
        if len(row) != len(labels):
            raise CamsimError(
                f"There are {len(row)} values at {nm} nm, and {len(labels)} names in the index. "
                "Give one value for each."
            )
    wavelength = as_numbers(list(table), "A wavelength of spectral_data")
    columns = np.reshape(
        as_numbers([x for row in rows for x in row], "spectral_data"), (len(rows), -1)
    )
    camera = " ".join(text_of(document, "header", key) for key in ("manufacturer", "model"))
    return [
        CurveSet(
            name=camera.strip() or path.stem,
            curves=[
                Curve(str(label).strip(), wavelength, values)
                for label, values in zip(labels, columns.T, strict=True)
            ],
            declared=text_of(document, "spectral_data", "units"),
            implied="relative sensitivity",
            description=camera.strip() or text_of(document, "header", "description"),
        )
    ]


RAWTOACES = CurveFormat(name="rawtoaces", summary="rawtoaces JSON", recognises=is_json, read=_read)
