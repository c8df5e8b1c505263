"""Listings of PSFs, each of one field and wavelength, as one labelled array."""

import math
from collections.abc import Mapping
from itertools import product
from pathlib import Path

import numpy as np
import xarray as xr

from camsim._base.checks import positive
from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.io.lenses.fields import check_room
from camsim.io.lenses.listing import SUFFIXES, Listing, read_listing

#: Fields that are within this many degrees of one direction lie along one radius.
_SAME_DIRECTION = 0.5


def _centres(listings: list[Listing]) -> list[tuple[float, float]]:
    """Readers of Zemax's files differ on whether it counts rows from the top or from the bottom.

    Of an even grid the two are one row apart, and the brighter is taken, in the field nearest the
    axis.
    """
    first = min(listings, key=lambda each: math.hypot(*each.field or (0, 0)))
    upwards = False
    if first.centre:
        row, column = first.centre
        is_middle = abs(2 * row + 1 - len(first.values)) == 1
        upwards = is_middle and first.values[-1 - row, column] > first.values[row, column]
    centres: list[tuple[float, float]] = []
    for each in listings:
        rows, columns = each.values.shape
        y, x = each.centre or ((rows - 1) / 2, (columns - 1) / 2)
        centres.append((rows - 1 - y if upwards else y, x))
    return centres


def _on_one_grid(listings: list[Listing], what: str) -> tuple[Array, float | None]:
    """(listing, y, x) about their stated centres, at the finest of their steps; and that step."""
    step = min(each.step_um or 0 for each in listings) or None
    scales = [(each.step_um or 1) / (step or 1) for each in listings]
    alike = set(scales) == {1} and len({each.values.shape for each in listings}) == 1
    if alike and not any(each.centre for each in listings):
        return np.array([each.values for each in listings]), step
    from scipy.ndimage import affine_transform

    centres = np.array(_centres(listings))
    shapes = np.array([each.values.shape for each in listings])
    half = np.ceil((np.maximum(centres, shapes - 1 - centres).T * scales).max(axis=1))
    shape = tuple(2 * int(side) + 1 for side in half)
    check_room(len(listings) * math.prod(shape), what)
    planes = np.empty((len(listings), *shape))
    for plane, each, centre, scale in zip(planes, listings, centres, scales, strict=True):
        order = 0 if scale == 1 and not (centre % 1).any() else 3
        matrix, offset = np.eye(2) / scale, centre - half / scale
        affine_transform(each.values, matrix, offset, shape, plane, order, "grid-constant")
    return planes, step


def _attrs(step_um: float | None) -> dict[str, object]:
    return {} if step_um is None else {"step_um": step_um}


def _checked(path: Path) -> Listing:
    listing = read_listing(path)
    if listing.step_um is not None:
        positive(f"The spacing in {path}", listing.step_um)
    return listing


def read_one(path: Path) -> xr.DataArray:
    """One listing, which serves every field and wavelength."""
    planes, step_um = _on_one_grid([_checked(path)], f"The PSF {path}")
    return xr.DataArray(planes[0], dims=("y", "x"), attrs=_attrs(step_um))


def _by_place(folder: Path) -> dict[tuple[float, float, float], Listing]:
    """The listings by their field, right and up, and their wavelength."""
    paths = sorted(p for p in folder.iterdir() if p.suffix.lower() in SUFFIXES and p.name[0] != ".")
    if not paths:
        raise CamsimError(f"{folder} holds no listings of PSFs. Put .txt or .dat files in it.")
    found: dict[tuple[float, float, float], Listing] = {}
    sources: dict[tuple[float, float, float], Path] = {}
    held = 0
    for path in paths:
        listing = _checked(path)
        if not (listing.nm and listing.field and listing.step_um):
            raise CamsimError(
                f"{path} does not state its wavelength, field and spacing, as in '0.55 um at 10 "
                "(deg)' and 'Data spacing is 0.5 um'. Add them, or take it out of the folder."
            )
        if (key := (*listing.field, sum(listing.nm) / 2)) in found:
            raise CamsimError(
                f"{sources[key]} and {path.name} are of the same field and wavelength. Keep one."
            )
        found[key], sources[key] = listing, path
        check_room(held := held + listing.values.size, f"The folder {folder}")
    if len({each.field_unit for each in found.values()}) > 1:
        raise CamsimError(f"The fields in {folder} are in different units. Export them in one.")
    spans = {each.nm for each in found.values() if each.nm}
    if len(spans) > 1 and any(first != last for first, last in spans):
        raise CamsimError(
            f"Some PSFs in {folder} are polychromatic, and not all of the same wavelengths. Export "
            "each at one wavelength, or all at the same."
        )
    return found


def _layout(
    fields: list[tuple[float, float]],
) -> tuple[Mapping[str, list[float]], list[tuple[float, float]], dict[str, object]]:
    """The field's coordinates, the fields that they need in order, and any attribute."""
    if len(fields) == 1:
        return {}, fields, {}
    fields = sorted(fields, key=lambda field: math.hypot(*field))
    angles = [math.degrees(math.atan2(up, right)) for right, up in fields if right or up]
    if np.ptp(angles) <= _SAME_DIRECTION:
        heights = [math.hypot(*field) for field in fields]
        return {"field_height": heights}, fields, {"field_angle_deg": angles[-1]}
    across, down = sorted({right for right, _ in fields}), sorted({0 - up for _, up in fields})
    return {"field_y": down, "field_x": across}, [(x, 0 - y) for y, x in product(down, across)], {}


def read_folder(folder: Path) -> xr.DataArray:
    """Listings whose fields lie along one radius, or on a grid, each at the same wavelengths."""
    found = _by_place(folder)
    nm = sorted({key[2] for key in found})
    coords, fields, attrs = _layout(list({key[:2] for key in found}))
    needed = [(*field, each) for field in fields for each in nm]
    if missing := next((key for key in needed if key not in found), None):
        raise CamsimError(
            f"{folder} has no PSF for the field {missing[0]:g}, {missing[1]:g} at {missing[2]:g} "
            "nm. Give fields along one radius or on a full grid, each at the same wavelengths."
        )
    planes, step_um = _on_one_grid([found[key] for key in needed], f"The folder {folder}")
    labels = {"units": found[needed[0]].field_unit}
    return xr.DataArray(
        planes.reshape(*map(len, coords.values()), len(nm), *planes.shape[1:]),
        {dim: (dim, each, labels) for dim, each in coords.items()}
        | {"wavelength": ("wavelength", nm, {"units": "nm"})},
        (*coords, "wavelength", "y", "x"),
        attrs=attrs | _attrs(step_um),
    )
