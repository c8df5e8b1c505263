"""Quality as anisotropy: how much the local entropy depends on direction.

    W = the 8-point DFT of z(k) z(-k), for the pixels z(-4..4) on a line;   p = W^2 / sum W^2
    R = -log2(sum p^3) / 6, Renyi's entropy of order 3 on a scale from 0 to 1
    BIQAA = the standard deviation, over six directions, of the image's mean R

Gabarda and Cristobal, Journal of the Optical Society of America A 24(12), 2007.
"""

import numpy as np

from camsim._base.kernels import Array, in_parallel, kernel, strips
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions, NoReference
from camsim.metrics.no_reference.planes import padded

_REACH = 4
_STEPS = np.arange(1, _REACH + 1)
_SLANT = np.rint(_STEPS * np.tan(np.pi / 6)).astype(np.int64)
#: (direction, y or x, k): the digital lines at 0, 30, ... 150 degrees.
_LINES = np.array(
    [
        (0 * _STEPS, _STEPS),
        (_SLANT, _STEPS),
        (_STEPS, _SLANT),
        (_STEPS, 0 * _STEPS),
        (_STEPS, -_SLANT),
        (_SLANT, -_STEPS),
    ]
)
_ROOT_TWO = np.float32(np.sqrt(2))
_TWO = np.float32(2)


@kernel
def _sum_of_cubes(wide: Array, top: int, offsets: Array, out: Array) -> None:
    """The products are even in k, so W is real and has five distinct values."""
    flat, width = wide.reshape(wide.size), wide.shape[1]
    o1, o2, o3, o4 = offsets[0], offsets[1], offsets[2], offsets[3]
    for y in range(out.shape[0]):
        first = (top + y + _REACH) * width + _REACH
        for x in range(out.shape[1]):
            at = first + x
            a0 = flat[np.uint64(at)] * flat[np.uint64(at)]
            a1 = flat[np.uint64(at + o1)] * flat[np.uint64(at - o1)]
            a2 = flat[np.uint64(at + o2)] * flat[np.uint64(at - o2)]
            a3 = flat[np.uint64(at + o3)] * flat[np.uint64(at - o3)]
            a4 = flat[np.uint64(at + o4)] * flat[np.uint64(at - o4)]
            even, odd, skew = a0 + a4 + _TWO * a2, _TWO * (a1 + a3), _ROOT_TWO * (a1 - a3)
            w0, w4, w2 = even + odd, even - odd, a0 + a4 - _TWO * a2
            w1, w3 = a0 - a4 + skew, a0 - a4 - skew
            total = w0 * w0 + w4 * w4 + _TWO * (w1 * w1 + w2 * w2 + w3 * w3)
            scale = np.float32(1) / total
            p0, p4, p2 = w0 * w0 * scale, w4 * w4 * scale, w2 * w2 * scale
            p1, p3 = w1 * w1 * scale, w3 * w3 * scale
            cubes = p0**3 + p4**3 + _TWO * (p1**3 + p2**3 + p3**3)
            out[y, x] = cubes if total > 0 else np.float32(1)


def _biqaa(image: Array, conditions: Conditions) -> float:
    # The authors take the plain mean of the channels. A sum has the same p.
    channels = np.moveaxis(image, 2, 0)
    plane = sum(channel.astype(np.float32) for channel in channels)
    wide = np.ascontiguousarray(padded(np.asarray(plane), _REACH, _REACH, "symmetric"))
    _, height, width = channels.shape
    offsets = _LINES[:, 0] * wide.shape[1] + _LINES[:, 1]

    def sums(rows: slice) -> Array:
        cubes = np.empty((len(offsets), rows.stop - rows.start, width), np.float32)
        for line, out in zip(offsets, cubes, strict=True):
            _sum_of_cubes(wide, rows.start, line, out)
        return np.log2(cubes, out=cubes).sum(axis=(1, 2), dtype=float)

    entropies = -np.sum(in_parallel(sums, strips(height)), axis=0) / (6 * height * width)
    return float(entropies.std(ddof=1))


BIQAA = NoReference(
    name="biqaa",
    label="BIQAA",
    summary="Anisotropy of the local entropy",
    citation="Gabarda and Cristobal, Journal of the Optical Society of America A 24 (2007)",
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=True,
    decimals=6,
    variant="8 pixels, 6 directions, on the mean of the channels",
    measure=_biqaa,
)
