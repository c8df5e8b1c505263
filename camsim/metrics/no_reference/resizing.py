"""Bicubic resizing, as the metrics' programs do it.

    out(i) = sum_j K(k ((i + 1/2) / s - 1/2 - j)) in(j) / sum_j K(...),   borders mirrored

for a factor s and the cubic K of Keys, IEEE Transactions on ASSP 29(6), 1981. MATLAB stretches K
against aliasing, with k = min(s, 1). OpenCV does not, and its K is sharper.
"""

from typing import NamedTuple

import numpy as np

from camsim._base.kernels import Array


class Cubic(NamedTuple):
    #: Its slope at a distance of 1.
    slope: float
    is_stretched: bool

    def at(self, distance: Array) -> Array:
        near = ((self.slope + 2) * distance - (self.slope + 3)) * distance**2 + 1
        far = self.slope * (((distance - 5) * distance + 8) * distance - 4)
        return np.where(distance <= 1, near, far * (distance < 2))


MATLAB, OPENCV = Cubic(-0.5, True), Cubic(-0.75, False)


def _along(plane: Array, axis: int, size: int, factor: float, cubic: Cubic) -> Array:
    from scipy.sparse import csr_array

    old = plane.shape[axis]
    stretch = min(factor, 1) if cubic.is_stretched else 1
    centres = (np.arange(size)[:, np.newaxis] + 0.5) / factor - 0.5
    sources = np.ceil(centres - 2 / stretch).astype(int) + np.arange(int(4 / stretch) + 1)
    weights = cubic.at(stretch * abs(centres - sources))
    weights /= weights.sum(axis=1, keepdims=True)
    sources = np.minimum(sources % (2 * old), (-1 - sources) % (2 * old))
    starts = np.arange(size + 1) * sources.shape[1]
    matrix = csr_array((weights.astype(plane.dtype).ravel(), sources.ravel(), starts), (size, old))
    return (matrix @ plane.swapaxes(0, axis)).swapaxes(0, axis)


def _resized(plane: Array, sizes: list[int], factors: list[float], cubic: Cubic) -> Array:
    is_8_bit = plane.dtype == np.uint8
    plane = plane.astype(float) if is_8_bit else plane
    for axis in sorted(range(2), key=factors.__getitem__):
        plane = _along(plane, axis, sizes[axis], factors[axis], cubic)
        if is_8_bit:
            plane = np.floor(plane + 0.5).clip(0, 255)
    return np.ascontiguousarray(plane, np.uint8 if is_8_bit else None)


def squared(plane: Array, side: int) -> Array:
    """`plane` at `side` x `side`. If it is uint8, it is rounded and clipped after each axis."""
    return _resized(plane, [side, side], [side / old for old in plane.shape], MATLAB)


def halved(plane: Array, cubic: Cubic = MATLAB) -> Array:
    """`plane` at half its size, rounded up. uint8 is treated as in `squared`."""
    return _resized(plane, [(old + 1) // 2 for old in plane.shape], [0.5, 0.5], cubic)
