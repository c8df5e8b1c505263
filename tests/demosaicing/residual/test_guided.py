"""The guided fits against their formula, on whole planes with masks, in float64."""

import numpy as np
import pytest
from scipy.ndimage import correlate

from camsim.demosaicing.residual import guided
from camsim.demosaicing.residual.window_fit import (
    BY_MSE,
    BY_RMS,
    EQUAL,
    LAPLACIAN,
    LINE_LAPLACIAN,
    VALUES,
    Fit,
)

RNG = np.random.default_rng(0)
GUIDE = RNG.integers(0, 256, (56, 80)).astype(float)
TARGET = 0.5 * GUIDE + RNG.integers(0, 100, GUIDE.shape)
Y, X = np.indices(GUIDE.shape)
ON_LINES = X % 2 == 0


def slow_fit(guide, target, samples, measured, fit):
    def box(plane):
        return correlate(plane * 1.0, np.ones((2 * fit.along + 1, 2 * fit.across + 1)))

    def mean(plane, mask=samples):
        return box(plane * mask) / np.maximum(box(mask), 1)

    if fit.slope == VALUES:
        above = mean(guide * target) - mean(guide) * mean(target)
        below = mean(guide**2) - mean(guide) ** 2
    else:
        taps = np.outer([-1, 0, 2, 0, -1], [0, 0, 1, 0, 0])
        taps = taps + taps.T if fit.slope == LAPLACIAN else taps
        l_guide, l_target = correlate(guide, taps), correlate(target, taps)
        above, below = mean(l_guide * l_target, measured), mean(l_guide**2, measured)
    a = above / np.maximum(below, fit.floor)
    b = mean(target) - a * mean(guide)
    error = a**2 * mean(guide**2) + b**2 + mean(target**2)
    error += 2 * (a * b * mean(guide) - a * mean(guide * target) - b * mean(target))
    weight, bias = {
        EQUAL: (np.ones_like(a), 0),
        BY_RMS: (1 / np.sqrt(np.maximum(error, 1e-6)), 1e-4),
        BY_MSE: (1 / np.maximum(error, 0.01), 0),
    }[fit.weighting]
    return (box(weight * a) * guide + box(weight * b)) / (box(weight) + bias)


def lines(plane, first=0):
    return plane[:, first::2].astype(np.float32)


def on_lines(guide, target, parity, fit):
    out = lines(0 * guide)
    guided.fit_on_lines(lines(guide), lines(target), parity, 1, fit, out)
    return out


def assert_agrees(found, expected, fit):
    rows, columns = fit.reach
    inside = slice(rows + 1, -rows - 1), slice(columns // 2, (GUIDE.shape[1] - columns) // 2)
    assert found[inside].size > 100
    np.testing.assert_allclose(found[inside], expected[inside], atol=5e-4, rtol=0)


@pytest.mark.parametrize("parity", [0, 1])
@pytest.mark.parametrize(
    "fit",
    [
        Fit(5, 0, VALUES, EQUAL, 4000.0),
        Fit(3, 3, LINE_LAPLACIAN, EQUAL, 30000.0),
        Fit(3, 3, LINE_LAPLACIAN, BY_MSE, 1e-20),
    ],
)
def test_a_sparse_colour_on_its_lines(fit, parity):
    sites = ON_LINES & (parity == Y % 2)
    found = on_lines(GUIDE, TARGET, parity, fit)
    assert_agrees(found, lines(slow_fit(GUIDE, TARGET, sites, sites, fit)), fit)


@pytest.mark.parametrize(
    "fit", [Fit(5, 5, VALUES, EQUAL, 0.65), Fit(5, 5, LAPLACIAN, BY_RMS, 1e-10)]
)
def test_a_sparse_colour_everywhere(fit):
    sites = ON_LINES & (Y % 2 == 0)
    expected = slow_fit(GUIDE, TARGET, sites, sites, fit)
    guides = np.stack([lines(GUIDE), lines(GUIDE, 1)])
    found = np.zeros_like(guides)
    guided.fit_everywhere(guides, lines(TARGET), 0, 1, fit, found)
    for first in (0, 1):
        assert_agrees(found[first], lines(expected, first), fit)


@pytest.mark.parametrize("parity", [0, 1])
@pytest.mark.parametrize("slope", [VALUES, LINE_LAPLACIAN])
@pytest.mark.parametrize("window", [(4, 0), (2, 1), (7, 6), (8, 7)])
def test_two_colours_guide_each_other(window, slope, parity):
    fit = Fit(*window, slope, BY_RMS, 1e-10)
    pair = np.stack([lines(GUIDE), lines(TARGET)])
    top = fit.reach[0] + 1
    found = np.zeros_like(pair[:, top:-top])
    guided.fit_each_other(pair, parity, top, 0, fit, found)
    found = np.pad(found, [(0,), (top,), (0,)])
    rows = parity == Y % 2
    assert_agrees(found[0], lines(slow_fit(TARGET, GUIDE, ON_LINES, ON_LINES & ~rows, fit)), fit)
    assert_agrees(found[1], lines(slow_fit(GUIDE, TARGET, ON_LINES, ON_LINES & rows, fit)), fit)


def test_faint_texture_on_a_bright_ground_is_not_lost_to_cancellation():
    guide = 250 + GUIDE / 2**13
    target, fit = 3 * (guide - 250), Fit(5, 5, VALUES, EQUAL, 1e-10)
    found = on_lines(guide, target, 0, fit)
    assert_agrees(found, lines(target), fit)
