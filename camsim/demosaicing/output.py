"""The array that a result goes to: its type, and the caller's own."""

import numpy as np
from numpy.typing import DTypeLike

from camsim._base.errors import CamsimError, notice
from camsim._base.kernels import Array
from camsim.demosaicing.method import Frame

_TYPES = ("float32", "float64", "uint8", "uint16")


def _chosen_type(dtype: DTypeLike) -> np.dtype:
    try:
        found = np.dtype(dtype)
    except (TypeError, ValueError):
        found = None
    if found is None or found.name not in _TYPES or not found.isnative:
        raise CamsimError(f"A result cannot be of type {dtype}. Choose from: {', '.join(_TYPES)}.")
    return found


def _check_room(frame: Frame, dtype: np.dtype) -> None:
    """Values are never scaled to fit a type, so say when an integer type would lose them."""
    if dtype.kind == "f" or np.can_cast(frame.raw.dtype, dtype):
        return
    white = frame.data_range or float(frame.raw.max())
    if white > np.iinfo(dtype).max + 0.5:
        raise CamsimError(
            f"The mosaic's values reach {white:g}, which {dtype} cannot hold. Choose a wider type, "
            "or scale the mosaic first. If only highlights are that high, pass data_range."
        )
    if frame.raw.dtype.kind == "f" and 0 < white < 2:
        notice(f"Values of 0 to {white:.3g} are rounded to whole numbers. Scale the mosaic first.")


def destination(
    frame: Frame, shape: tuple[int, ...], dtype: DTypeLike | None, out: Array | None
) -> Array:
    """`out` if it suits the result, or else a new array of `dtype`, by default float32."""
    if out is None:
        out = np.empty(shape, _chosen_type(np.float32 if dtype is None else dtype))
    elif not isinstance(out, np.ndarray) or out.shape != shape:
        found = f"has shape {out.shape}" if isinstance(out, np.ndarray) else "is not a NumPy array"
        raise CamsimError(f"out {found}. Give an array of shape {shape}.")
    elif _chosen_type(out.dtype) != _chosen_type(out.dtype if dtype is None else dtype):
        raise CamsimError(f"out holds {out.dtype}, but dtype differs. Give only one of the two.")
    elif not (out.flags.c_contiguous and out.flags.writeable and out.flags.aligned):
        raise CamsimError("out is read-only or not C-contiguous. Make it with numpy.empty.")
    elif np.may_share_memory(out, frame.raw):
        raise CamsimError("out shares memory with the mosaic. Give an array of its own.")
    _check_room(frame, out.dtype)
    return out


def converted(values: Array, out: Array) -> Array:
    """`out`, filled with float32 `values`. For integers those are rounded half up and clipped."""
    if out.dtype.kind == "u":
        values = np.clip(values + np.float32(0.5), 0, np.iinfo(out.dtype).max)
    np.copyto(out, values, casting="unsafe")
    return out
