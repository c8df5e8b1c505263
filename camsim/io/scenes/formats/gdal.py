"""What GDAL's two TIFF tags say of each band, under the names of `conventions`."""

import re
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

import numpy as np

_WAVELENGTH = re.compile(r"(?i)(\d+\.?\d*) ?(nm|[u\u00b5]m|(?:nano|micro)met\w+)")


def _bands(page: Any) -> list[dict[str, str]]:
    """Each sample's items by their role or name, with those of the whole file."""
    text = page.tags.valueof("GDAL_METADATA")
    items: dict[str | None, dict[str, str]] = {None: {}}
    for item in ElementTree.fromstring(text).iter("Item") if text else ():
        key = item.get("role") or item.get("name", "")
        items.setdefault(item.get("sample"), {})[key.lower()] = (item.text or "").strip()
    return [items[None] | items.get(str(sample), {}) for sample in range(page.samplesperpixel)]


def gdal_attributes(pages: Sequence[Any]) -> dict[str, Any]:
    """For the bands of `pages`, in order. A scale or an offset has a value for each band."""
    bands, attrs = [band for page in pages for band in _bands(page)], dict[str, Any]()
    if len(pages) > 1 and not any(bands[1:]):  # The first page speaks for all.
        bands = [{k: v for k, v in bands[0].items() if k in ("scale", "offset")}] * len(bands)
    named = [_WAVELENGTH.search(band.get("description", "")) for band in bands]
    if all("wavelength" in band for band in bands):
        attrs["wavelength"] = np.array([band["wavelength"] for band in bands], float)
        if (unit := bands[0].get("wavelength_units", "unknown")).lower() != "unknown":
            attrs["wavelength_units"] = unit
    elif len(found := [match for match in named if match]) == len(bands):
        attrs["wavelength"] = np.array([match[1] for match in found], float)
        attrs["wavelength_units"] = found[0][2]
    gain = np.array([band.get("scale", 1) for band in bands], float)
    offset = np.array([band.get("offset", 0) for band in bands], float)
    if (gain != 1).any() or offset.any():
        attrs |= {"scale_factor": gain, "add_offset": offset}
    if white := bands[0].get("reflectance_scale_factor"):
        attrs["reflectance_scale_factor"] = float(white)
    if unit := bands[0].get("unittype", ""):
        attrs["units"] = unit
    if nodata := str(pages[0].tags.valueof("GDAL_NODATA", "")).strip():
        attrs["nodata"] = float(nodata.replace(",", "."))
    return attrs
