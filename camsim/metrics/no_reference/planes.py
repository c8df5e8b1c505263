"""The planes that no-reference metrics start from, and small tools for them."""

import numpy as np

from camsim._base.kernels import Array
from camsim.metrics.metric import Conditions

#: ITU-R BT.601, in thousandths.
LUMA = (299, 587, 114)


def mixed(image: Array, thousandths: tuple[int, int, int]) -> Array:
    """A weighted sum of the R, G and B of a uint8 image, rounded half up, as float32 (y, x)."""
    channels = np.broadcast_to(image, (*image.shape[:2], 3))
    total = np.full(image.shape[:2], 500, np.int32)
    for channel, weight in enumerate(thousandths):
        total += channels[..., channel] * np.int32(weight)
    return (total // 1000).astype(np.float32)


def grey(image: Array, conditions: Conditions) -> Array:
    """The luma of a uint8 image: whole values from 0 to 255, as float32 (y, x)."""
    return mixed(image, LUMA)


def blocks(plane: Array, side: int) -> Array:
    """The whole blocks of `plane`, counted from its top-left pixel, as (row, column, y, x)."""
    rows, columns = plane.shape[0] // side, plane.shape[1] // side
    return plane[: rows * side, : columns * side].reshape(rows, side, columns, side).swapaxes(1, 2)


def padded(planes: Array, before: int, after: int, mode: str = "edge") -> Array:
    """`planes` (..., y, x) with a margin along y and x."""
    return np.pad(planes, [(0, 0)] * (planes.ndim - 2) + [(before, after)] * 2, mode)  # type: ignore[call-overload]


def median(values: Array) -> float:
    """The median of flat `values`. NumPy's own is slower, as it partitions at several places."""
    ordered = np.partition(values, values.size // 2)
    lower = ordered[: (values.size + 1) // 2].max()
    return (float(lower) + float(ordered[values.size // 2])) / 2
