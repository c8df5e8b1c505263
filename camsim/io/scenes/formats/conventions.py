"""What a variable's attributes say of its values: packing, units and missing samples.

The names are those of the CF conventions, with NEON's and GDAL's.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from camsim._base.kernels import Array
from camsim.io.curves.light_units import light_in

_FILL_KEYS = ("_FillValue", "missing_value", "Data_Ignore_Value", "data_ignore_value", "nodata")
#: Unlike scale_factor, these give the stored value that means 1.
_WHITE_KEYS = ("reflectance_scale_factor", "Scale_Factor")
#: A range of packed integers spans at least this many.
_LEAST_CODES = 200
_PERCENT = re.compile(r"(?i)%|per\s?cent")
_FRACTION = re.compile(r"(?i)|1(\.0*)?|-|none|n/?a|unitless|dimensionless|fraction|ratio|reflect.*")
_MICROMOLE = re.compile(r"(?i)([\u00b5\u03bcu]|micro)(mol|E)")
_PHOTONS_IN_MICROMOLE = 6.02214076e17


def _numbers(attrs: Mapping[str, Any], key: str) -> Array:
    values = np.ravel(attrs.get(key, []))
    return values if values.dtype.kind in "fiu" else np.empty(0)


def _as_stored(values: Array, dtype: np.dtype[Any]) -> list[Any]:
    """Marks as the samples hold them. Under _Unsigned, -1 is the largest value."""
    with np.errstate(all="ignore"):
        cast = values.astype(dtype)
    wraps = values.dtype.kind == "i" and dtype.kind == "u" and values.itemsize == dtype.itemsize
    return list(cast if wraps or dtype.kind == "f" else values)


def _valid(attrs: Mapping[str, Any], dtype: np.dtype[Any]) -> tuple[Any, Any] | None:
    both = _numbers(attrs, "valid_range")
    given = (
        both.reshape(2, 1)
        if both.size == 2
        else [_numbers(attrs, key) for key in ("valid_min", "valid_max")]
    )
    if not any(map(len, given)):
        return None
    gain, offset = attrs.get("scale_factor", 1), attrs.get("add_offset", 0)
    bounds = []
    for values, endless in zip(given, (-np.inf, np.inf), strict=True):
        # Fractions that bound packed integers are in the unpacked unit.
        is_unpacked = values.dtype.kind == "f" and dtype.kind != "f" and np.ndim(gain) == 0
        if is_unpacked and gain > 0 and np.abs(np.concatenate(given)).max() < _LEAST_CODES:
            values = np.rint((values - offset) / gain)
        bounds.append(_as_stored(values, dtype)[0] if values.size else endless)
    return bounds[0], bounds[1]


def _units(units: str, stated: dict[str, Any]) -> dict[str, Any]:
    source = f"the units {units!r}"
    if light := light_in(units):
        more: dict[str, Any] = {"quantity": "radiance", "quantity_from": source}
        if light == "photons" and _MICROMOLE.search(units):
            more |= {"scale": 1 / _PHOTONS_IN_MICROMOLE, "scale_from": source}
        return more | {"photons": light == "photons"}
    if _PERCENT.search(units):
        origin = " and ".join(filter(None, [stated.get("scale_from"), source]))
        return {"scale": 100 * stated.get("scale", 1), "scale_from": origin}
    if _FRACTION.fullmatch(units):
        return {}
    return {"assumed": (f"Its units, {units!r:.60}, are not applied (--scale, --quantity).",)}


def stated_values(attrs: Mapping[str, Any], dtype: np.dtype[Any]) -> dict[str, Any]:
    """Fields of a `StoredCube`."""
    stated: dict[str, Any] = {}
    if dtype.kind not in "fiu":
        return stated
    if "scale_factor" in attrs or "add_offset" in attrs:
        stated["packing"] = attrs.get("scale_factor", 1.0), attrs.get("add_offset", 0.0)
        stated["scale_from"] = "the file's scale and offset"
    for key in _WHITE_KEYS:
        if (white := _numbers(attrs, key)).size == 1 and white[0] > 1 and "packing" not in stated:
            stated |= {"scale": float(white[0]), "scale_from": f"the file's {key}"}
    marks = {key: _as_stored(_numbers(attrs, key), dtype) for key in _FILL_KEYS}
    # xarray gives every float variable a fill value of NaN, which so says nothing.
    marks["_FillValue"] = [mark for mark in marks["_FillValue"] if not np.isnan(mark)]
    stated["ignore"] = tuple(mark for each in marks.values() for mark in each)
    stated["valid"] = _valid(attrs, dtype)
    units = next((attrs[key] for key in ("units", "Units", "unit") if key in attrs), "")
    return stated | _units(str(units).strip(), stated)
