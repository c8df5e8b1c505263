"""GBTF against its formula."""

import numpy as np

from camsim import demosaic
from tests.demosaicing.directional.formulas import (
    ON_GREEN,
    RAW,
    difference,
    filtered,
    shifted,
    with_red_and_blue,
)


def test_matches_its_formula():
    weights, estimates = [], []
    for dy, dx in [(-1, 0), (1, 0), (0, -1), (0, 1)]:
        d = difference(RAW, axis=abs(dx))
        gradients = filtered(np.abs(shifted(d, dy, dx) - shifted(d, -dy, -dx)), np.ones((5, 5)))
        weights.append(1 / (shifted(gradients, 2 * dy, 2 * dx) ** 2 + 1e-10))
        estimates.append(np.mean([shifted(d, k * dy, k * dx) for k in range(5)], axis=0))
    green = RAW + ~ON_GREEN * np.average(estimates, axis=0, weights=weights)
    kernel = np.zeros((7, 7))
    kernel[::2, ::2] = [[0, -1, -1, 0], [-1, 10, 10, -1], [-1, 10, 10, -1], [0, -1, -1, 0]]
    expected = with_red_and_blue(RAW, green, kernel / 32)
    np.testing.assert_allclose(demosaic(RAW, "RGGB", "gbtf", data_range=255), expected, atol=1e-3)
