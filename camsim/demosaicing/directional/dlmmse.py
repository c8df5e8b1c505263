"""Directional linear minimum mean square-error estimation (Zhang and Wu, IEEE TIP 14(12), 2005).

    s = low-pass of the colour difference d;  P = variance of s,  N = mean of (d - s)², on 9 samples
    e = s + P / (P + N) (d - s),  with the error V = P N / (P + N),  along each axis
    G = mosaic + (V_v e_h + V_h e_v) / (V_h + V_v);  R and B from means of G - R and G - B

The constants are those of the authors' program.
"""

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim._base.registry import Fidelity
from camsim.demosaicing.directional.differences import (
    DIFFERENCE_REACH,
    assemble,
    at,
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


@kernel
def _estimate(difference: Array, step: int) -> tuple[Array, Array]:
    """e and V along the axis whose neighbours lie `step` apart."""
    estimate, error = np.zeros(difference.shape, np.float32), np.zeros(difference.shape, np.float32)
    d, e, v = difference.ravel(), estimate.ravel(), error.ravel()
    smooth, residual = np.zeros(d.size, np.float32), np.zeros(d.size, np.float32)
    edge = _RADIUS * step
    for i in range(edge, d.size - edge):
        s = _LOW_PASS[0] * d[at(i)]
        for k in range(1, _RADIUS + 1):
            s += _LOW_PASS[k] * (d[at(i - k * step)] + d[at(i + k * step)])
        smooth[at(i)], residual[at(i)] = s, (d[at(i)] - s) * (d[at(i)] - s)
    for i in range(2 * edge, d.size - 2 * edge):
        # Moments about the centre value lose no digits where the difference is large and steady.
        s, total, squares, noise = smooth[at(i)], np.float32(0), np.float32(0), np.float32(0)
        for k in range(-_RADIUS, _RADIUS + 1):
            offset = smooth[at(i + k * step)] - s
            total += offset
            squares += offset * offset
            noise += residual[at(i + k * step)]
        squares -= total * total * np.float32(1 / _SAMPLES)
        signal = squares * np.float32(1 / (_SAMPLES - 1))
        noise = noise * np.float32(1 / _SAMPLES) + _FLOOR
        gain = signal / (signal + noise)
        e[at(i)], v[at(i)] = s + gain * (d[at(i)] - s), gain * noise + _FLOOR
    return estimate, error


@kernel
def _fuse(across: Array, error_x: Array, down: Array, error_y: Array) -> Array:
    out = np.empty_like(across)
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            total = max(error_x[y, x] + error_y[y, x], _FLOOR)
            out[y, x] = (error_y[y, x] * across[y, x] + error_x[y, x] * down[y, x]) / total
    return out


def dlmmse(tile: Array, rgb: Array) -> None:
    across, down = directional_differences(tile)
    own = _fuse(*_estimate(across, 1), *_estimate(down, tile.shape[1]))
    assemble(tile, own, diagonal_mean(own), 0.5, rgb)


DLMMSE = Demosaicer(
    name="dlmmse",
    summary="Colour differences denoised along each axis, and fused by their errors",
    citation="Zhang and Wu, IEEE TIP 14(12):2167-2178, 2005",
    fidelity=Fidelity.PROGRAM,
    interpolate=dlmmse,
    reach=DIFFERENCE_REACH + 2 * _RADIUS + 2,
    scaled=True,
)
