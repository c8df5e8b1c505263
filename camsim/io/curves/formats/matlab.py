"""Curves in a MATLAB file: ISETCam's (wavelength, data, filterNames), or plain arrays."""

from pathlib import Path

import numpy as np

from camsim._base.errors import CamsimError, notice
from camsim._base.kernels import Array
from camsim.io.curves.curve import Curve, CurveSet
from camsim.io.curves.formats.format import CurveFormat
from camsim.io.files.matlab import read_variables
from camsim.io.tables.blocks import names_wavelength

#: The wavelengths of the CAVE and the Foster data, by their number.
_USUAL_NM = {31: np.arange(400.0, 701.0, 10), 33: np.arange(400.0, 721.0, 10)}
#: In ISETCam, the first letter of a filter's name is its colour, and k stands for none.
_COLOURS = "rgbcmyw"


def _field(name: str) -> str:
    return name.rpartition(".")[2]


def _channel_names(filters: list[str]) -> list[str]:
    initials = [name[:1].lower() for name in filters]
    return [
        initial.upper()
        if initial in _COLOURS and (initials.count(initial) == 1 or initial == "g")
        else name.removeprefix("k-")
        for initial, name in zip(initials, filters, strict=True)
    ]


def _columns(name: str, array: Array, nm: Array | None, path: Path) -> list[Curve]:
    """The curves in one variable, whichever way it lies. There are none if it does not fit."""
    tables = [array[:, None]] if array.ndim == 1 else [array, array.T]
    if nm is None:
        for table in tables:
            if table.shape[1] > 1 and (np.diff(table[:, 0]) > 0).all() and table[0, 0] > 100:
                return [Curve("", table[:, 0], values, "") for values in table.T[1:]]
        nm = next((_USUAL_NM[size] for size in array.shape if size in _USUAL_NM), None)
        if nm is None:
            return []
        notice(
            f"{path.name} has no wavelengths, so the {nm.size} values of {name} are taken to be "
            f"at {nm[0]:g}:10:{nm[-1]:g} nm. Add a variable 'wavelength' to say otherwise."
        )
    table = next((table for table in tables if len(table) == nm.size), np.empty((0, 0)))
    return [Curve("", nm, values, "") for values in table.T]


def _read(path: Path) -> list[CurveSet]:
    variables = read_variables(path)
    texts = {_field(k).lower(): v for k, v in variables.items() if isinstance(v, list)}
    arrays = {k: v for k, v in variables.items() if not isinstance(v, list) and v.ndim in (1, 2)}
    axes = [k for k, array in arrays.items() if array.ndim == 1 and names_wavelength(_field(k))]
    nm = arrays[axes[0]] if axes else None
    curves = []
    for name in ["data"] if "data" in arrays else [name for name in arrays if name not in axes]:
        found = _columns(name, arrays[name], nm, path)
        labels = _channel_names(texts.get("filternames", []))
        if len(labels) != len(found):
            labels = [_field(name) if len(found) == 1 and name != "data" else ""] * len(found)
        curves += [curve._replace(label=label) for curve, label in zip(found, labels, strict=True)]
    if not curves:
        held = ", ".join(f"{name} {np.shape(value)}" for name, value in variables.items())
        raise CamsimError(
            f"It holds no curve with wavelengths, but {held or 'nothing'}. Save a vector "
            "'wavelength', and 'data' with a row for each wavelength."
        )
    return [
        CurveSet(
            name=path.stem,
            curves=curves,
            declared=" ".join(texts.get("units", [])),
            # ISETCam multiplies photons by its colour filters.
            implied="quantum efficiency" if "filternames" in texts else "",
            description=" ".join(texts.get("comment", [])),
        )
    ]


MATLAB = CurveFormat(
    name="matlab",
    summary="a MATLAB or ISETCam file",
    recognises=lambda path, opening: (
        path.suffix.lower() == ".mat" or (opening.startswith("MATLAB") and "MAT-file" in opening)
    ),
    read=_read,
)
