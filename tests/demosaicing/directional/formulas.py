"""What the slow versions of the directional methods share. Mosaics are RGGB, borders mirrored."""

import numpy as np
from scipy.ndimage import correlate, correlate1d

Y, X = np.indices((45, 52))
CHANNEL = Y % 2 + X % 2
ON_GREEN = CHANNEL == 1
#: Strong noise on the left, and on the right noise so faint that the methods' floors matter.
RAW = 128 + np.random.default_rng(0).uniform(-1, 1, Y.shape) * np.where(X < 30, 127, 1)
#: On the grid that tiles are snapped to, so that both versions start from the same numbers.
RAW = np.round(RAW * 1024) / 1024


def shifted(plane, dy, dx):
    """The value at (y + dy, x + dx)."""
    return np.pad(plane, 4, mode="reflect")[Y + 4 + dy, X + 4 + dx]


def filtered(plane, kernel):
    return correlate(plane, np.asarray(kernel, float), mode="mirror")


def difference(raw, axis):
    """Green minus the other colour of each line."""
    estimate = correlate1d(raw, np.array([-1, 2, 2, 2, -1]) / 4, axis, mode="mirror")
    return np.where(ON_GREEN, raw - estimate, estimate - raw)


def with_red_and_blue(raw, green, diagonal_kernel):
    """Differences filtered to the opposite colour's sites, then averaged to the green ones."""
    planes = []
    for channel in (0, 2):
        gap = (green - raw) * (channel == CHANNEL)
        gap = gap + filtered(gap, diagonal_kernel)
        planes.append(green - gap - ON_GREEN * filtered(gap, [[0, 1, 0], [1, 0, 1], [0, 1, 0]]) / 4)
    return np.dstack([planes[0], green, planes[1]])
