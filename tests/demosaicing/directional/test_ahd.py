"""AHD against its formula."""

import colour
import numpy as np
from scipy.ndimage import generic_filter

from camsim import demosaic, mosaic
from tests.demosaicing.directional.formulas import (
    CHANNEL,
    ON_GREEN,
    RAW,
    difference,
    filtered,
    shifted,
)

NEIGHBOURS = [(0, -1), (0, 1), (-1, 0), (1, 0)]


def candidate(raw, axis):
    green = raw + ~ON_GREEN * difference(raw, axis)
    bilinear = np.outer([1, 2, 1], [1, 2, 1]) / 4
    red, blue = (green + filtered((raw - green) * (c == CHANNEL), bilinear) for c in (0, 2))
    return np.dstack([red, green, blue])


def distances(rgb):
    """In lightness and in chroma, to each of the four neighbours."""
    matrix = colour.RGB_COLOURSPACES["sRGB"].matrix_RGB_to_XYZ
    lab = colour.XYZ_to_Lab(rgb / 255 @ matrix.T, colour.XYZ_to_xy(matrix.sum(axis=1)))
    lightness, a, b = (
        np.array([shifted(plane, *step) - plane for step in NEIGHBOURS])
        for plane in np.moveaxis(lab, 2, 0)
    )
    return np.array([np.abs(lightness), np.hypot(a, b)])


def median(plane, footprint):
    return generic_filter(plane, np.median, footprint=footprint, mode="mirror")


def slow_ahd(raw):
    across, down = candidate(raw, 1), candidate(raw, 0)
    gaps = distances(across), distances(down)
    tolerance = np.minimum(gaps[0][:, :2].max(axis=1), gaps[1][:, 2:].max(axis=1))[:, None]
    h, v = (filtered((gap <= tolerance).all(axis=0).sum(axis=0), np.ones((3, 3))) for gap in gaps)
    red, green, blue = np.moveaxis(np.where((h > v)[..., None], across, down), 2, 0)
    ring, cross = [[1, 1, 1], [1, 0, 1], [1, 1, 1]], [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    for _ in range(2):
        red, blue = green + median(red - green, ring), green + median(blue - green, ring)
        green = (red + median(green - red, cross) + blue + median(green - blue, cross)) / 2
    return np.dstack([red, green, blue])


def test_matches_its_formula():
    error = np.abs(demosaic(RAW, "RGGB", "ahd", data_range=255) - slow_ahd(RAW))
    # float32 may settle a near tie the other way.
    assert np.mean(error > 1e-3) < 0.005


def test_grey_stripes_along_either_axis_come_out_exactly():
    stripes = np.random.default_rng(0).integers(0, 256, (40, 1, 1)) * np.ones((40, 40, 3))
    for rgb in (stripes, stripes.swapaxes(0, 1)):
        found = demosaic(mosaic(rgb), "RGGB", "ahd", data_range=255)
        np.testing.assert_allclose(found, rgb, atol=1e-3)
