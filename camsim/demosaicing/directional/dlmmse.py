"""Directional linear minimum mean square-error estimation (Zhang and Wu, IEEE TIP 14(12), 2005).

    s = low-pass of the colour difference d;  P = variance of s,  N = mean of (d - s)², on 9 samples
    e = s + P / (P + N) (d - s),  with the error V = P N / (P + N),  along each axis
    G = mosaic + (V_v e_h + V_h e_v) / (V_h + V_v);  R and B from means of G - R and G - B

The constants are those of the authors' program.
"""

import numpy as np

from camsim._base.kernels import Array
from camsim._base.registry import Fidelity
from camsim._base.vectors import (
    Memory,
    Value,
    added,
    greatest,
    stencil,
)
from camsim.demosaicing.directional.differences import (
    DIFFERENCE_REACH,
    assemble,
    diagonal_mean,
    directional_differences,
)
from camsim.demosaicing.method import Demosaicer

_RADIUS = 4
_SAMPLES = 2 * _RADIUS + 1
#: The low-pass filter, from its centre outwards.
_LOW_PASS = np.array([26, 23, 15, 9, 4], np.float32) / np.float32(128)
#: Added to N and V, in squared grey levels.
_FLOOR = np.float32(0.1)


@stencil(margin=_RADIUS, results=2)
def _smoothed(difference: Memory, step: Value) -> tuple[Value, Value]:
    """s and (d - s)² along the axis whose neighbours lie `step` apart."""
    d = difference.flat
    s = d[0] * _LOW_PASS[0]
    for k in range(1, _RADIUS + 1):
        s += _LOW_PASS[k] * (d[-k * step] + d[k * step])
    return s, (d[0] - s) * (d[0] - s)


@stencil(margin=2 * _RADIUS, results=2)
def _estimate(difference: Memory, smoothed: Memory, step: Value) -> tuple[Value, Value]:
    """e and V along that axis."""
    s, places = smoothed[0, 0, 0], [k * step for k in range(-_RADIUS, _RADIUS + 1)]
    # Moments about the centre value lose no digits where the difference is large and steady.
    offsets = [smoothed[0, 0, place] - s for place in places]
    total, squares = added(offsets), added(offset * offset for offset in offsets)
    signal = (squares - total * total * (1 / _SAMPLES)) * (1 / (_SAMPLES - 1))
    noise = added(smoothed[1, 0, place] for place in places) * (1 / _SAMPLES) + _FLOOR
    gain = signal / (signal + noise)
    return s + gain * (difference[0, 0] - s), gain * noise + _FLOOR


@stencil(margin=0)
def _fuse(across: Memory, down: Memory) -> Value:
    (e_x, error_x), (e_y, error_y) = ((both[0, 0, 0], both[1, 0, 0]) for both in (across, down))
    return (error_y * e_x + error_x * e_y) / greatest(error_x + error_y, _FLOOR)


def dlmmse(tile: Array, rgb: Array) -> None:
    axes = zip(directional_differences(tile), (1, tile.shape[1]), strict=True)
    own = _fuse(*(_estimate(d, _smoothed(d, step), step) for d, step in axes))
    assemble(tile, own, diagonal_mean(own), rgb)


DLMMSE = Demosaicer(
    name="dlmmse",
    summary="Colour differences denoised along each axis, and fused by their errors",
    citation="Zhang and Wu, IEEE TIP 14(12):2167-2178, 2005",
    fidelity=Fidelity.PROGRAM,
    interpolate=dlmmse,
    reach=DIFFERENCE_REACH + 2 * _RADIUS + 2,
    scaled=True,
)
