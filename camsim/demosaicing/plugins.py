"""A user's own function as a demosaicing method."""

import inspect
from contextlib import suppress
from functools import partial

import numpy as np

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim._base.plugins import Function, blaming, summary_of
from camsim._base.registry import Fidelity
from camsim.camera.patterns import tile_of
from camsim.demosaicing.method import Demosaicer, Frame

#: What a function is told, if it has a parameter of that name.
_OFFERED = ("data_range", "psf_sigma", "noise_sigma", "sites")


def _wanted(function: Function) -> list[str]:
    with suppress(TypeError, ValueError):  # Compiled functions may have no signature.
        return [name for name in inspect.signature(function).parameters if name in _OFFERED]
    return []


def _call(function: Function, name: str, frame: Frame) -> Array:
    culprit = f"The demosaicing method {name!r}"
    tile = tile_of(frame.pattern)
    shape = (*frame.raw.shape, len(tile.channels)) if tile.rows else frame.raw.shape
    known = {
        key: tile.sites if key == "sites" else getattr(frame, key) for key in _wanted(function)
    }
    keywords = {key: value for key, value in known.items() if value is not None}
    with blaming(culprit):
        rgb = np.asarray(function(frame.raw.astype(np.float32), frame.pattern, **keywords))
    if rgb.shape != shape or rgb.dtype.kind not in "fiu":
        raise CamsimError(
            f"{culprit} returned {rgb.dtype} values of shape {rgb.shape}. "
            f"It must return real numbers of shape {shape}."
        )
    with np.errstate(over="ignore"):
        rgb = np.ascontiguousarray(rgb, np.float32)
    if not np.isfinite(rgb).all():
        y, x, _ = np.argwhere(~np.isfinite(rgb))[0]
        raise CamsimError(f"{culprit} returned NaN or infinite values, first at y={y}, x={x}.")
    return rgb


def adopt(function: Function, name: str, citation: str = "") -> Demosaicer:
    return Demosaicer(
        name=name,
        summary=summary_of(function),
        citation=citation,
        fidelity=Fidelity.USER,
        whole=partial(_call, function, name),
        any_tile=partial(_call, function, name),
        reach=0,
        scaled="data_range" in _wanted(function),
    )
