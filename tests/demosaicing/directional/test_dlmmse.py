"""DLMMSE against its formula."""

import numpy as np

from camsim import demosaic
from tests.demosaicing.directional.formulas import (
    ON_GREEN,
    RAW,
    difference,
    shifted,
    with_red_and_blue,
)


def slow_estimate(raw, axis):
    def window(plane):
        return np.dstack([shifted(plane, k * (1 - axis), k * axis) for k in range(-4, 5)])

    d = difference(raw, axis)
    s = window(d) @ [4, 9, 15, 23, 26, 23, 15, 9, 4] / 128
    p, n = window(s).var(axis=2, ddof=1), window((d - s) ** 2).mean(axis=2) + 0.1
    return s + p / (p + n) * (d - s), p * n / (p + n) + 0.1


def test_matches_its_formula():
    (e_v, v_v), (e_h, v_h) = slow_estimate(RAW, 0), slow_estimate(RAW, 1)
    green = RAW + ~ON_GREEN * (v_v * e_h + v_h * e_v) / (v_h + v_v)
    expected = with_red_and_blue(RAW, green, np.outer([1, 0, 1], [1, 0, 1]) / 4)
    np.testing.assert_allclose(demosaic(RAW, "RGGB", "dlmmse", data_range=255), expected, atol=1e-3)
