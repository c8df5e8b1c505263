"""The dimensions by which measured PSFs vary across the field.

`field_height` runs along one radius, from the centre. `field_y` and `field_x` run down and across
the image, as y and x do, from its centre.
"""

import numpy as np
import xarray as xr

from camsim._base.errors import CamsimError

RADIAL, GRID = ("field_height",), ("field_y", "field_x")
#: A result keeps its PSFs, at 8 bytes a value.
MOST_VALUES = 1 << 25
_MOST_NODES = 65
#: Without a unit, a coordinate is a share of the way out, which a grid may overstep a little.
_FURTHEST_SHARE = 1.5


def check_room(values: int, what: str) -> None:
    """Refuse PSFs of so many values, if they are too many to work with."""
    if values > MOST_VALUES:
        raise CamsimError(
            f"{what} comes to {values:,} values, and the limit for PSFs is {MOST_VALUES:,}. Crop "
            "them, sample them alike and more coarsely, or give fewer fields or wavelengths."
        )


def _unit(psf: xr.DataArray, dims: tuple[str, ...], what: str) -> str:
    stated = (psf[dim].attrs.get("units", psf.attrs.get("field_unit", "")) for dim in dims)
    units = {str(each).strip().lower() for each in stated}
    units = {"deg" if each.startswith(("deg", "\u00b0")) else each for each in units}
    if len(units) > 1:
        raise CamsimError(f"{what} has field_y and field_x in different units. Give both in one.")
    return "" if units == {"1"} else units.pop()


def _coordinate(psf: xr.DataArray, dim: str, unit: str, what: str) -> np.ndarray:
    size, is_radial = psf.sizes[dim], dim in RADIAL
    if not 1 <= size <= _MOST_NODES:
        raise CamsimError(f"{what} has {size} values of {dim}. Give 1 to {_MOST_NODES}.")
    if dim not in psf.coords:
        return np.linspace(0 if is_radial else -1, 1, size) if size > 1 else np.zeros(1)
    places = psf[dim].to_numpy()
    if places.dtype.kind not in "fiu" or np.unique(places[np.isfinite(places)]).size < size:
        raise CamsimError(f"{what} needs a different, finite number for each {dim}. Correct them.")
    if is_radial and places.min() < 0:
        raise CamsimError(f"{what} has a negative field_height. Measure it from the centre.")
    if not is_radial and size > 1 and not places.min() < 0 < places.max():
        raise CamsimError(
            f"The {dim} of {what[0].lower()}{what[1:]} is all on one side of the centre, which is "
            "at 0. Cover the whole image, or give fields along one radius."
        )
    if abs(places).max() > (limit := {"": _FURTHEST_SHARE, "deg": 89}.get(unit, np.inf)):
        raise CamsimError(
            f"{what} has a {dim} of {abs(places).max():g}, over the limit of {limit:g}. Give "
            "shares of the way out, up to 1; or set the coordinate's units to 'mm', or to 'deg' "
            "for angles below 90."
        )
    return places.astype(float)


def with_fields(psf: xr.DataArray, what: str) -> tuple[xr.DataArray, tuple[str, ...], str]:
    """`psf` with checked, rising field coordinates; their dimensions; and their unit, or ""."""
    dims = tuple(dim for dim in (*RADIAL, *GRID) if dim in psf.dims)
    if not dims:
        return psf, (), ""
    if dims not in (RADIAL, GRID):
        raise CamsimError(
            f"{what} varies by {' and '.join(dims)}. Give field_height alone, or both field_y and "
            "field_x."
        )
    unit = _unit(psf, dims, what)
    coords = {dim: _coordinate(psf, dim, unit, what) for dim in dims}
    return psf.assign_coords(coords).sortby(list(dims)), dims, unit
