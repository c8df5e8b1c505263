"""Sampling an image through a colour filter array."""

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.checks import as_image
from camsim._base.errors import CamsimError, unknown_name
from camsim._base.kernels import Array, in_parallel, strips
from camsim.camera.patterns import NO_MOSAIC, PATTERNS, canonical_pattern, tile_of

__all__ = ["PATTERNS", "bayer_tile", "mosaic", "sample_channels"]

_STRIP_ROWS = 64


def bayer_tile(pattern: str) -> Array:
    """The channel (0 red, 1 green, 2 blue) at each of the 2 x 2 top-left pixels."""
    if str(pattern).upper() not in PATTERNS:
        raise unknown_name("Bayer pattern", pattern, PATTERNS)
    return np.array(["RGB".index(letter) for letter in pattern.upper()]).reshape(2, 2)


def sample_channels(shape: tuple[int, ...], pattern: str | None) -> Array:
    """The channel of each sample in the flattened rows of an image, until the rows repeat.

    The image is either a (y, x) mosaic of `pattern`, or (y, x, channel) with None or "none".
    """
    if (len(shape) == 2) == (pattern is None or canonical_pattern(pattern) == NO_MOSAIC):
        raise CamsimError(
            f"The image has shape {shape} and the pattern is {pattern!r}. Give a (y, x) mosaic "
            "with its pattern, or a (y, x, channel) image without one."
        )
    if pattern is None or len(shape) == 3:
        return np.tile(np.arange(shape[2]), (1, shape[1]))
    sites = tile_of(pattern).sites
    return np.ascontiguousarray(sites[:, np.arange(shape[1]) % sites.shape[1]])


def mosaic(rgb: ArrayLike, pattern: str = "RGGB") -> Array:
    """Keep one channel at each pixel, as a colour filter array does.

    Parameters
    ----------
    rgb : array_like, shape (y, x, channel)
        An image on any scale, with the pattern's channels in this order: R, G, B, C, M, Y, W, IR,
        other names alphabetically, numbers.
    pattern : str
        The tile, from the top-left pixel: "RGGB", "GRBG", "GBRG", "BGGR", "x-trans",
        "quad-bayer", "rgbw", "rccb", "rccc", "ryyb", "cmy", "rgb-ir", "multispectral", or rows of
        channels such as ``"R G/IR B"``. "none" keeps every channel.

    Returns
    -------
    numpy.ndarray, shape (y, x)
        The mosaic, of the type of `rgb`. With "none", a copy of `rgb`.

    Examples
    --------
    >>> mosaic(np.full((2, 3, 3), [10, 20, 30]), "GRBG")
    array([[20, 10, 20],
           [30, 20, 30]])
    >>> mosaic(np.full((2, 3, 4), [10, 20, 30, 60]), "rgbw")
    array([[10, 20, 10],
           [60, 30, 60]])
    """
    image, tile = as_image(rgb), tile_of(pattern)
    if tile.name == NO_MOSAIC:
        if image.ndim != 3:
            raise CamsimError(f"The image has shape {image.shape}. It needs (y, x, channel).")
        return image.copy()
    if image.shape[2:] != (len(tile.channels),):
        raise CamsimError(
            f"The image has shape {image.shape}. It needs (y, x, {len(tile.channels)}), for the "
            f"channels {', '.join(tile.channels)} of the pattern {tile.name!r}."
        )
    raw, sites = np.empty(image.shape[:2], image.dtype), tile.sites
    down, across = sites.shape

    def sample(rows: slice) -> None:
        for (y, x), channel in np.ndenumerate(sites):
            raw[rows][y::down, x::across] = image[rows][y::down, x::across, channel]

    in_parallel(sample, strips(len(raw), _STRIP_ROWS - _STRIP_ROWS % down))
    return raw
