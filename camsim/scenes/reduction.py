"""Lowering the resolution of an image or a cube by a whole factor."""

import numpy as np
from scipy import sparse

from camsim._base.kernels import Array

#: Where the Gaussian is cut, in sigmas.
_TRUNCATE = 4


def _weights(size: int, factor: int, psf_sigma: float | None) -> sparse.csr_array:
    """(new pixel, old pixel). A new pixel sits at the centre of its block."""
    extra = int(np.ceil(_TRUNCATE * (psf_sigma or 0) * factor))
    offsets = np.arange(-extra, factor + extra)
    taps = np.ones(offsets.size)
    if psf_sigma:
        exponents = -0.5 * ((offsets - (factor - 1) / 2) / (psf_sigma * factor)) ** 2
        taps = np.exp(exponents - exponents.max())
    count = size // factor
    mirrored = np.pad(np.arange(size), extra, mode="reflect")
    columns = mirrored[factor * np.arange(count)[:, None] + offsets + extra]
    entries = (
        np.tile(taps / taps.sum(), count),
        (np.arange(count).repeat(taps.size), columns.ravel()),
    )
    return sparse.csr_array(entries, shape=(count, size))


def reduced(array: Array, factor: int, psf_sigma: float | None = None) -> Array:
    """A (y, x, ...) array with `factor` times fewer pixels a side; incomplete blocks are dropped.

    A new pixel is the mean of its block, or else a Gaussian mean of `psf_sigma` new pixels.
    """
    precision = np.float32 if array.dtype == np.float32 else np.float64
    for _ in range(2):
        weights = _weights(len(array), factor, psf_sigma).astype(precision)
        rows = weights @ array.reshape(len(array), -1)
        array = rows.reshape(-1, *array.shape[1:]).swapaxes(0, 1)
    return np.ascontiguousarray(array)
