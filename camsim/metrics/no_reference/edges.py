"""Edge maps, and the monotonic runs that give an edge its width.

    Sobel: the squared gradient is above a threshold, and a maximum along a row or a column
    Canny: maxima along the gradient of a Gaussian, above 0.4 T and joined to one above T,
           where 70 % of the magnitudes lie under T

Published sharpness scores depend on the details of MATLAB's `edge`, so these are its detectors.
"""

import numpy as np

from camsim._base.kernels import Array, kernel
from camsim.metrics.no_reference.planes import padded

#: The automatic threshold of the squared gradient, as a multiple of its mean.
_SOBEL_MULTIPLE = 4
_CANNY_VARIANCE = 2
_CANNY_TAPS = 16
_CANNY_BINS = 64
_CANNY_NOT_EDGES = 0.7
_CANNY_LOW = 0.4


def sobel_gradient(planes: Array) -> tuple[Array, Array]:
    """Eight times the gradient of `planes` (..., y, x) along x and y, with repeated borders."""
    wide = padded(planes, 1, 1)
    along, down = wide[..., 2:] - wide[..., :-2], wide[..., 2:, :] - wide[..., :-2, :]
    along, down = along[..., 1:, :] + along[..., :-1, :], down[..., 1:] + down[..., :-1]
    return along[..., 1:, :] + along[..., :-1, :], down[..., 1:] + down[..., :-1]


def sobel(planes: Array, *, vertical: bool, threshold: float | None = None) -> Array:
    """The thinned edges of each of `planes` (..., y, x): the `vertical` ones, or all.

    `threshold` is in grey levels a pixel. Without it, each plane sets its own.
    """
    along, down = (np.square(part, out=part) for part in sobel_gradient(planes))
    strength = along if vertical else along + down
    if threshold is None:
        limit = _SOBEL_MULTIPLE * strength.mean(axis=(-2, -1), keepdims=True, dtype=float)
    else:
        limit = np.array((8 * threshold) ** 2)
    wide = padded(strength, 1, 1, "constant")
    in_row = (wide[..., 1:-1, :-2] <= strength) & (strength > wide[..., 1:-1, 2:]) & (along >= down)
    in_column = (wide[..., :-2, 1:-1] <= strength) & (strength > wide[..., 2:, 1:-1])
    if not vertical:
        in_column &= down >= along
    return (strength > limit.astype(np.float32)) & (in_row | in_column)


@kernel
def _gaussian_gradient(wide: Array, smooth: Array, slope: Array, along: Array, down: Array) -> None:
    """Taps are taken in mirrored pairs, so that a flat area has no gradient at all."""
    last = _CANNY_TAPS - 1
    smoothed, sloped = np.empty(wide.shape[2], np.float32), np.empty(wide.shape[2], np.float32)
    for n in range(along.shape[0]):
        for y in range(along.shape[1]):
            for x in range(smoothed.size):
                even = odd = np.float32(0)
                for tap in range(_CANNY_TAPS // 2):
                    above, below = wide[n, y + tap, x], wide[n, y + last - tap, x]
                    even += smooth[tap] * (below + above)
                    odd += slope[tap] * (below - above)
                smoothed[x], sloped[x] = even, odd
            for x in range(along.shape[2]):
                even = odd = np.float32(0)
                for tap in range(_CANNY_TAPS // 2):
                    left, right = np.uint64(x + tap), np.uint64(x + last - tap)
                    odd += slope[tap] * (smoothed[right] - smoothed[left])
                    even += smooth[tap] * (sloped[right] + sloped[left])
                along[n, y, x], down[n, y, x] = odd, even


@kernel
def _ridges(size: Array, along: Array, down: Array, low: Array, out: Array) -> None:
    """Mark what is above `low`, and no smaller than its two neighbours along the gradient."""
    for n in range(size.shape[0]):
        for y in range(1, size.shape[1] - 1):
            for x in range(1, size.shape[2] - 1):
                here = size[n, y, x]
                if here <= low[n]:
                    continue
                a, b = abs(along[n, y, x]), abs(down[n, y, x])
                turn = 1 if (along[n, y, x] > 0) == (down[n, y, x] > 0) else -1
                dy, dx = (0, 1) if a >= b else (turn, 0)
                share = min(a, b) / max(a, b)
                ahead, behind = size[n, y + dy, x + dx], size[n, y - dy, x - dx]
                ahead += share * (size[n, y + turn, x + 1] - ahead)
                behind += share * (size[n, y - turn, x - 1] - behind)
                out[n, y, x] = here >= max(ahead, behind)


def _canny_taps() -> tuple[Array, Array]:
    """The first halves of the Gaussian and of its derivative."""
    half = _CANNY_TAPS // 2
    bell = np.exp(-((np.arange(_CANNY_TAPS) - half + 0.5) ** 2) / (2 * _CANNY_VARIANCE))
    slope = np.gradient(bell)[:half]
    return (bell[:half] / bell.sum()).astype(np.float32), (slope / slope.sum()).astype(np.float32)


def canny(planes: Array) -> Array:
    """The edges of each of the float32 `planes` (..., y, x), by its own thresholds."""
    from scipy import ndimage

    stack = planes.reshape(-1, *planes.shape[-2:])
    along, down = np.empty((2, *stack.shape), np.float32)
    wide = np.ascontiguousarray(padded(stack, _CANNY_TAPS // 2 - 1, _CANNY_TAPS // 2))
    _gaussian_gradient(wide, *_canny_taps(), along, down)
    size = np.sqrt(along * along + down * down)
    size /= np.maximum(size.max(axis=(1, 2), keepdims=True), np.finfo(np.float32).tiny)

    bins = (size * (_CANNY_BINS - 1) + 0.5).astype(np.uint8).reshape(len(stack), -1)
    counts = np.array([np.bincount(row, minlength=_CANNY_BINS) for row in bins]).cumsum(axis=1)
    high = ((counts > _CANNY_NOT_EDGES * bins.shape[1]).argmax(axis=1) + 1) / _CANNY_BINS
    ridges = np.zeros(stack.shape, bool)
    _ridges(size, along, down, _CANNY_LOW * high, ridges)

    # The outer ring of a plane holds no ridge, so groups cannot join from one plane to the next.
    groups, count = ndimage.label(ridges.reshape(-1, stack.shape[2]), np.ones((3, 3)))
    strong = ridges & (size > high.astype(np.float32)[:, np.newaxis, np.newaxis])
    kept = np.zeros(count + 1, bool)
    kept[groups.ravel()[np.flatnonzero(strong)]] = True
    return kept.take(groups).reshape(planes.shape)


@kernel
def _walk(values: Array, start: Array, step: Array, sense: Array, room: Array, out: Array) -> None:
    for edge in range(start.size):
        at, taken = start[edge], 0
        while taken < room[edge] and sense[edge] * (values[at + step[edge]] - values[at]) > 0:
            at += step[edge]
            taken += 1
        out[edge] = taken


def run_lengths(values: Array, start: Array, step: Array | int, sense: Array, room: Array) -> Array:
    """How many times a `step` from each flat index in `start` strictly raises (`sense` 1) or
    lowers (-1) the float32 `values`, up to `room` times."""
    walks = (np.full(start.shape, part, np.int64) for part in (start, step, sense, room))
    lengths = np.empty(start.shape, np.int64)
    _walk(values.ravel(), *walks, lengths)  # type: ignore[call-arg]
    return lengths


def inner_edges(edges: Array, ring: int) -> Array:
    """The flat indices of the `edges` (..., y, x) that lie inside an outer `ring` of pixels."""
    inner = np.zeros(edges.shape, bool)
    inner[..., ring:-ring, ring:-ring] = edges[..., ring:-ring, ring:-ring]
    return np.flatnonzero(inner)
