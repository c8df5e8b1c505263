"""Veiling glare: a share g of the light is scattered, and none is lost.

    out = (1 - g) image + g mean(image),    or    (1 - g) image + g halo * image
    halo(r) = a / (2 pi (a^2 + r^2)^(3/2)),    whose transfer function is exp(-2 pi a f)

With the even veil, g is the veiling glare index of ISO 9358: the level of a small black spot in a
white field. Only light from within the scene is scattered.
"""

import numba
import numpy as np
from scipy import fft

from camsim._base.kernels import Array


def add_glare(image: Array, share: float, radius_px: float | None) -> None:
    """Scatter a `share` of a float32 (y, x, channel) image in place: evenly, or in a halo."""
    if radius_px is not None:
        # With 2 sin(pi f) for 2 pi f, the halo is positive in every pixel: it cannot ring.
        down, across = (
            np.sin(np.pi / 2 * np.arange(size) / size).astype(np.float32)
            for size in image.shape[:2]
        )
        transfer = np.exp(-2 * radius_px * np.hypot(down[:, None], across))
    for plane in np.moveaxis(image, -1, 0):
        if radius_px is None:
            scattered = np.float32(plane.mean(dtype=float))
        else:
            spectrum = fft.dctn(plane, workers=numba.get_num_threads())
            spectrum *= transfer
            scattered = fft.idctn(spectrum, overwrite_x=True, workers=numba.get_num_threads())
        plane *= 1 - share
        plane += share * scattered
