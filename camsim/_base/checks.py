"""Checks that the stages share on images and numbers."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array


def as_image(image: ArrayLike, what: str = "The image") -> Array:
    """A (y, x) or (y, x, channel) array of real numbers. Labelled dimensions are put in order."""
    if {"y", "x"} <= set(getattr(image, "dims", ())):
        image = image.transpose("y", "x", ...)  # type: ignore[union-attr]
    array = np.asarray(image)
    if array.ndim not in (2, 3) or array.size == 0:
        raise CamsimError(f"{what} has shape {array.shape}. It needs (y, x) or (y, x, channel).")
    if array.dtype.kind not in "fiu":
        raise CamsimError(f"{what} holds {array.dtype} values. It needs real numbers.")
    return array


def as_rgb(image: ArrayLike, what: str = "The image") -> Array:
    """As `as_image`, for three channels."""
    array = as_image(image, what)
    if array.shape[2:] != (3,):
        raise CamsimError(f"{what} has shape {array.shape}. It needs (y, x, 3).")
    return array


def for_kernel(image: Array, *kept: type) -> Array:
    """`image` in C order, as float32 unless its type is one of those `kept`."""
    return np.ascontiguousarray(image, image.dtype if image.dtype in kept else np.float32)


def not_finite(what: str) -> CamsimError:
    return CamsimError(f"{what} holds NaN or infinite values. Replace them with numbers.")


def positive(name: str, value: float, *, or_zero: bool = False) -> float:
    """`value`, if it is a finite number above zero."""
    if (
        not (isinstance(value, Real) and math.isfinite(value))
        or value < 0
        or not (value or or_zero)
    ):
        limit = "0 or more" if or_zero else "above 0"
        raise CamsimError(f"{name} is {value!r}. Give a finite number, {limit}.")
    return float(value)


def whole(name: str, value: int, lowest: int, highest: int) -> int:
    """`value`, if it is an integer within the limits."""
    if not isinstance(value, Integral) or not lowest <= value <= highest:
        raise CamsimError(f"{name} is {value!r}. Give a whole number from {lowest} to {highest}.")
    return int(value)
