"""Which channel each curve is."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

from camsim._base.errors import CamsimError
from camsim.camera.sensor import CHANNELS
from camsim.io.curves.curve import Curve, tidied
from camsim.io.files.text import words
from camsim.spectra.spectrum import new_spectrum

_COLOURS = {
    **dict.fromkeys(("red", "rot", "rouge", "rojo", "rosso"), "R"),
    **dict.fromkeys(("green", "gr\u00fcn", "gruen", "vert", "verde", "greenr", "greenb"), "G"),
    **dict.fromkeys(("blue", "blau", "bleu", "azul", "blu"), "B"),
}
_INITIALS = {"r": "R", "g": "G", "gr": "G", "gb": "G", "b": "B"}
#: Beside a colour, these make it something else: "far red", "red std".
_NOT_THE_COLOUR = {"infra", "far", "edge", "deep", "std", "sd", "stdev", "err", "error", "sigma"}
_UNIT = re.compile(r"\[[^\]]*\]|\((?:[^)]*[%/][^)]*|a\.?u\.?)\)|%|\bm?A\s*/\s*W\b", re.IGNORECASE)
_MONOCHROME = re.compile(r"\b(mono|b ?w\b|black (and )?white|no (cfa|filter))")
_INFRARED = re.compile(r"\b(n?ir|infra ?red)\b")
#: Unnamed channels are told apart here, since all three may pass infrared.
_COLOUR_RANGE_NM = (400, 680)


def colour_of(label: str) -> str | None:
    """R, G or B, if a label such as "QE_red", "Blue (%)" or "Gr" names one."""
    parts = words(label)
    if _NOT_THE_COLOUR.intersection(parts):
        return None
    found = [_COLOURS[part] for part in parts if part in _COLOURS]
    found = found or [_INITIALS[part] for part in parts if part in _INITIALS]
    # "green_red" is the green in the red rows.
    return found[0] if found and (len(set(found)) == 1 or found[0] == "G") else None


def _mean_wavelength(curve: Curve) -> float:
    nm = np.arange(*_COLOUR_RANGE_NM)
    weights = np.interp(nm, curve.wavelength, curve.values, 0, 0) ** 2
    return float(np.average(nm, weights=weights)) if weights.any() else np.inf


def other_variants(curves: Sequence[Curve]) -> list[Curve]:
    """The curves that a data sheet prints beside R, G and B for the chip without colour filters.

    Those called mono are such. So is one called NIR, unless it is blind to green, as a real
    infrared channel is.
    """
    if not set(CHANNELS) <= {colour_of(curve.label) for curve in curves}:
        return []

    def is_variant(curve: Curve) -> bool:
        if colour_of(curve.label) or not np.isfinite(curve.values).any():
            return False
        label = " ".join(words(curve.label))
        with warnings.catch_warnings(action="ignore"):
            curve = tidied(curve, "the sensor")
        sees_green = np.interp(550, curve.wavelength, curve.values) > curve.values.max() / 2
        return bool(_MONOCHROME.search(label) or (_INFRARED.search(label) and sees_green))

    return [curve for curve in curves if is_variant(curve)]


def _names(curves: Sequence[Curve], assumed: list[str]) -> list[str]:
    labels = [" ".join(_UNIT.sub("", curve.label).split()) for curve in curves]
    if len(curves) == 1:
        return [colour_of(curves[0].label) or "mono"]
    if len({curve.label for curve in curves}) == 1:
        if len(curves) != len(CHANNELS):
            assumed.append("The channels have no names, and are numbered.")
            return [str(number + 1) for number in range(len(curves))]
        ranks = np.argsort(np.argsort([-_mean_wavelength(curve) for curve in curves]))
        names = [CHANNELS[rank] for rank in ranks]
        assumed.append(f"The channels have no names, and by their shapes are {', '.join(names)}.")
        return names
    colours = [colour_of(curve.label) for curve in curves]
    # Many blues are the bands of a multispectral sensor, and keep their own names.
    if any(colours.count(colour) > (2 if colour == "G" else 1) for colour in CHANNELS):
        colours = [None] * len(curves)
    names = [
        colour or label or str(number + 1)
        for number, (colour, label) in enumerate(zip(colours, labels, strict=True))
    ]
    for name in names:
        if names.count(name) > max(colours.count(name), 1):
            raise CamsimError(f"More than one curve is named {name!r}. Give each its own name.")
    return names


def as_channels(curves: Sequence[Curve], assumed: list[str]) -> xr.DataArray:
    """Tidied curves as (wavelength, channel), with two greens as one. Adds to what is `assumed`."""
    names = np.array(_names(curves, assumed))
    nm = np.unique(np.concatenate([curve.wavelength for curve in curves]))
    table = np.array([np.interp(nm, curve.wavelength, curve.values, 0, 0) for curve in curves])
    if (names == "G").sum() > 1:
        assumed.append("The two greens are averaged.")
    channels = list(dict.fromkeys(names.tolist()))
    return new_spectrum(nm, np.transpose([table[names == c].mean(0) for c in channels]), channels)
