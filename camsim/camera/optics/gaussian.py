"""Gaussian blur.

    out = image * g(x) g(y),    g(k) proportional to exp(-k^2 / (2 sigma^2)),  |k| <= 4 sigma

Borders are mirrored without repeating the edge pixel.
"""

import numpy as np
from numpy.typing import ArrayLike

from camsim._base.checks import as_image, for_kernel, positive
from camsim._base.kernels import Array, in_parallel, kernel, strips

#: Where the Gaussian is cut, in sigmas; the same as SciPy's default.
_TRUNCATE = 4.0
#: Far beyond any lens: a larger figure is in other units.
MAX_PSF_SIGMA = 1000


@kernel
def _blur_rows(
    image: Array, taps: Array, rows: Array, columns: Array, channels: int, top: int, out: Array
) -> None:
    """The centre and two pairs of taps, which are all of the usual blur, take one sweep."""
    radius, samples = taps.size - 1, image.shape[1]
    swept = 2 if radius >= 2 else 0
    g0, g1, g2 = taps[0], taps[1], taps[swept]
    margin = radius * channels
    line = np.empty(samples + 2 * margin, np.float32)
    middle = line[margin : margin + samples]
    for y in range(out.shape[0]):
        centre = image[top + y]
        if swept:
            at = top + y + radius
            a, b = image[rows[at - 1]], image[rows[at + 1]]
            c, d = image[rows[at - 2]], image[rows[at + 2]]
            for x in range(samples):
                middle[x] = g0 * centre[x] + g1 * (a[x] + b[x]) + g2 * (c[x] + d[x])
        else:
            for x in range(samples):
                middle[x] = g0 * centre[x]
        for k in range(swept + 1, radius + 1):
            above, below = image[rows[top + y + radius - k]], image[rows[top + y + radius + k]]
            for x in range(samples):
                middle[x] += taps[k] * (above[x] + below[x])
        for x in range(margin):
            line[x] = middle[columns[x]]
            line[margin + samples + x] = middle[columns[margin + samples + x]]
        result = out[y]
        if swept:
            a, b = line[margin - channels :], line[margin + channels :]
            c, d = line[margin - 2 * channels :], line[margin + 2 * channels :]
            for x in range(samples):
                result[x] = g0 * middle[x] + g1 * (a[x] + b[x]) + g2 * (c[x] + d[x])
        else:
            for x in range(samples):
                result[x] = g0 * middle[x]
        for k in range(swept + 1, radius + 1):
            left, right = line[margin - k * channels :], line[margin + k * channels :]
            for x in range(samples):
                result[x] += taps[k] * (left[x] + right[x])


def gaussian_taps(sigma: float) -> Array:
    """g(0), g(1) and so on."""
    if (radius := int(_TRUNCATE * sigma + 0.5)) == 0:
        return np.ones(1)
    taps = np.exp(-0.5 * (np.arange(radius + 1) / sigma) ** 2)
    return taps / (2 * taps.sum() - taps[0])


def blur(image: ArrayLike, psf_sigma: float = 0.6) -> Array:
    """Blur each channel with a Gaussian point-spread function, mirroring the borders.

    Parameters
    ----------
    image : array_like, shape (y, x) or (y, x, channel)
        Linear values on any scale.
    psf_sigma : float
        Standard deviation in pixels; 0 for no blur.

    Returns
    -------
    numpy.ndarray
        float32, of the same shape.
    """
    source = for_kernel(as_image(image))
    taps = gaussian_taps(positive("psf_sigma", psf_sigma, or_zero=True)).astype(np.float32)
    if (radius := taps.size - 1) == 0:
        return source.copy()

    height, width = source.shape[:2]
    flat = source.reshape(height, -1)
    channels = flat.shape[1] // width
    rows = np.pad(np.arange(height), radius, mode="reflect")
    samples = np.arange(flat.shape[1]).reshape(width, channels)
    columns = samples[np.pad(np.arange(width), radius, mode="reflect")].ravel()
    out = np.empty_like(flat)
    in_parallel(
        lambda part: _blur_rows(flat, taps, rows, columns, channels, part.start, out[part]),
        strips(height),
    )
    return out.reshape(source.shape)
