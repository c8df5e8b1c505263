"""Curves in a MATLAB file: ISETCam's (wavelength, data, filterNames) or sensor, or plain arrays.

In an ISETCam sensor, a channel's QE is filterSpectra x spectralQE x irFilter.
"""

import re
from pathlib import Path

import numpy as np

from camsim._base.errors import CamsimError, notice
from camsim._base.kernels import Array
from camsim.io.curves.curve import Curve, CurveSet
from camsim.io.curves.formats.format import CurveFormat
from camsim.io.files.matlab import Variable, read_variables
from camsim.io.tables.blocks import names_wavelength

#: The wavelengths of the CAVE and the Foster data, by their number.
_USUAL_NM = {31: np.arange(400.0, 701.0, 10), 33: np.arange(400.0, 721.0, 10)}
#: In ISETCam, the first letter of a filter's name is its colour, and k stands for none.
_COLOURS = "rgbcmyw"
#: A figure of each channel, where a name may seem to be that of the wavelengths.
_OF_CHANNELS = re.compile(r"cent(er|re|ral|roid)|peak|mean|dominant|nominal|fwhm|width|cut", re.I)
#: What ISETCam multiplies each colour filter by.
_FACTORS = ("spectralqe", "irfilter")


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


def _wavelengths(name: str, arrays: dict[str, Array], axes: list[str]) -> Array | None:
    """Of the vectors that can be the wavelengths of variable `name`, the one nearest to it."""
    shape = arrays[name].shape

    def can_be(axis: str) -> bool:
        steps = np.diff(arrays[axis])
        is_ordered = (steps >= 0).all() or (steps <= 0).all()
        is_sure = not _OF_CHANNELS.search(_field(axis))
        # Channels are fewer than their samples, and need not be in order.
        if arrays[axis].size == min(shape) < max(shape):
            return is_sure and bool(is_ordered)
        return is_sure or (bool(is_ordered) and arrays[axis].size == max(shape))

    def nearness(axis: str) -> tuple[int, ...]:
        """An ISETCam sensor has wavelengths of its own, and others for its pixel."""
        shared = set(axis.split(".")[:-1]) & set(name.split("."))
        size, is_sure = arrays[axis].size, not _OF_CHANNELS.search(_field(axis))
        return size in shape, is_sure, len(shared), -axis.count("."), size

    return arrays[max(usable, key=nearness)] if (usable := [*filter(can_be, axes)]) else None


def _electronics(variables: dict[str, Variable]) -> dict[str, float]:
    """From ISETCam's metres and volts."""
    pixel = {
        _field(name): float(value)
        for name, value in variables.items()
        if re.search(r"(^|\.)pixel\.\w+$", name) and not isinstance(value, list)
        if value.ndim == 0 and 0 < value < np.inf
    }
    figures = {"pitch_um": 1e6 * pixel["width"]} if "width" in pixel else {}
    for figure, volts in ("full_well_e", "voltageSwing"), ("read_noise_e", "readNoise"):
        if volts in pixel and "conversionGain" in pixel:
            figures[figure] = pixel[volts] / pixel["conversionGain"]
    return {name: float(f"{value:.6g}") for name, value in figures.items()}


def _no_curve(variables: dict[str, Variable], arrays: dict[str, Array]) -> CamsimError:
    tables = [array.shape for array in arrays.values() if array.ndim == 2]
    centres = [name for name in arrays if tables and arrays[name].shape == (min(tables[0]),)]
    if centres:
        found = (
            f"It holds {min(tables[0])} curves of {max(tables[0])} samples, with no wavelengths: "
            f"{centres[0]} has a value for each curve, such as its centre."
        )
    else:
        held = ", ".join(f"{name} {np.shape(value)}" for name, value in variables.items())
        found = f"It holds no curve with wavelengths, but {held or 'nothing'}."
    return CamsimError(
        f"{found} Save a vector 'wavelength', and 'data' with a row for each wavelength."
    )


def _read(path: Path) -> list[CurveSet]:
    variables = read_variables(path)
    texts = {_field(k).lower(): v for k, v in variables.items() if isinstance(v, list)}
    arrays = {k: v for k, v in variables.items() if not isinstance(v, list) and v.ndim in (1, 2)}
    axes = [k for k, array in arrays.items() if array.ndim == 1 and names_wavelength(_field(k))]

    def columns(name: str) -> list[Curve]:
        return _columns(name, arrays[name], _wavelengths(name, arrays, axes), path)

    factors = [name for name in arrays if _field(name).lower() in _FACTORS]
    others = [name for name in arrays if name not in axes + factors]
    sensors = [name for name in others if _field(name) == "filterSpectra"]
    if len(sensors) > 1:
        raise CamsimError(f"It holds {len(sensors)} sensors. Save each in a file of its own.")
    if not others:
        others, factors = factors[:1], factors[1:]
    curves = []
    for name in sensors or (["data"] if "data" in arrays else others):
        found = columns(name)
        labels = _channel_names(texts.get("filternames", []))
        if len(labels) != len(found):
            labels = [_field(name) if len(found) == 1 and name != "data" else ""] * len(found)
        curves += [curve._replace(label=label) for curve, label in zip(found, labels, strict=True)]
    if not curves:
        raise _no_curve(variables, arrays)
    for name in factors:
        if len(found := columns(name)) != 1:
            raise CamsimError(f"{name} is not one value for each wavelength. Correct it.")
        order = np.argsort(found[0].wavelength)
        nm, factor = found[0].wavelength[order], found[0].values[order]
        curves = [c._replace(values=c.values * np.interp(c.wavelength, nm, factor)) for c in curves]
    if factors and not sensors:
        notice(f"The curves of {path.name} are multiplied by its {' and '.join(factors)}.")
    return [
        CurveSet(
            name=path.stem,
            curves=curves,
            declared="quantum efficiency" if sensors else " ".join(texts.get("units", [])),
            # ISETCam multiplies photons by its colour filters.
            implied="quantum efficiency" if "filternames" in texts else "",
            figures=_electronics(variables),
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
