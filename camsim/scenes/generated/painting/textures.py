"""Noise that repeats without a seam, and the pyramids that keep textures from aliasing."""

from functools import cache

import numpy as np

from camsim._base.kernels import Array

GRAIN_TEXELS = 512


def noise(
    rng: np.random.Generator, shape: tuple[int, int], slope: float, lowest: float = 1
) -> Array:
    """Noise of unit variance, its amplitude falling as f^-`slope` above `lowest` cycles a tile."""
    down = np.fft.fftfreq(shape[0], 1 / shape[0]).astype(np.float32)[:, None]
    across = np.arange(shape[1] // 2 + 1, dtype=np.float32)
    amplitude = (down**2 + across**2 + lowest**2) ** (-slope / 2)
    amplitude[0, 0] = 0
    draws = rng.standard_normal((shape[0], 2 * across.size), np.float32).view(np.complex64)
    field = np.fft.irfft2(draws * amplitude, shape)
    return field / field.std()


def ripmap(texture: Array) -> Array:
    """Every halving of a (row, column, channel) texture along each axis, as (texel, channel).

    The levels lie side by side in a picture of twice the rows and columns, the largest first.
    The axes are halved apart, so that a long thin shape keeps the detail along its length.
    """
    rows, columns, channels = texture.shape
    levels = np.zeros((2 * rows, 2 * columns, channels), np.float32)
    levels[:rows, :columns] = texture
    for view, size in ((levels[:rows].swapaxes(0, 1), columns), (levels, rows)):
        start = 0
        while size > 1:
            stop = start + size
            halved = view[stop : stop + size // 2]
            np.add(view[start:stop:2], view[start + 1 : stop : 2], out=halved)
            halved *= 0.5
            start, size = stop, size // 2
    return levels.reshape(-1, channels)


@cache
def grain() -> Array:
    """The ripmap of the noise on every surface: a channel for shade and a smoother one for colour.

    Shade has the 1/f amplitude of photographs. Each shape takes its own part of the tile.
    """
    rng = np.random.default_rng(0)
    shape = (GRAIN_TEXELS, GRAIN_TEXELS)
    return ripmap(np.dstack([noise(rng, shape, 1.0, 6), noise(rng, shape, 1.6, 5)]))
