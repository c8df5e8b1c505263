"""Bilinear, Alleysson and Dubois against their formulas and their published scores."""

import numpy as np
import pytest
from scipy.ndimage import convolve

from camsim import demosaic
from camsim.demosaicing.frequency import dubois
from camsim.demosaicing.frequency.alleysson import LUMINANCE_FILTER
from scripts import train_dubois
from tests.support.image_sets import scores_on

RAW = np.random.default_rng(0).uniform(0, 255, (37, 44))
Y, X = np.indices(RAW.shape)


def filtered(image, kernel):
    return convolve(image, np.asarray(kernel, float), mode="mirror")


def unfolded(quadrant):
    return np.pad(quadrant, (5, 0), mode="reflect")


def slow_bilinear(raw):
    red_blue, green = (
        np.outer([1, 2, 1], [1, 2, 1]) / 4,
        [[0, 0.25, 0], [0.25, 1, 0.25], [0, 0.25, 0]],
    )
    kernels = (red_blue, green, red_blue)
    return np.dstack([filtered(raw * (c == Y % 2 + X % 2), k) for c, k in enumerate(kernels)])


def test_bilinear_matches_its_formula():
    np.testing.assert_allclose(demosaic(RAW, "RGGB", "bilinear"), slow_bilinear(RAW), atol=1e-4)


@pytest.mark.parametrize("pattern", ["RGGB", "GRBG", "GBRG", "BGGR"])
@pytest.mark.parametrize("shape", [(2, 2), (3, 2), (2, 5), (131, 67)])
def test_bilinears_short_cut_for_integers_gives_the_same_bits(pattern, shape):
    raw = np.random.default_rng(0).integers(0, 65536, shape).astype(np.uint16)
    np.testing.assert_array_equal(demosaic(raw, pattern), demosaic(raw / 1, pattern))


def test_alleysson_matches_its_formula():
    luminance = filtered(RAW, unfolded(LUMINANCE_FILTER))
    expected = luminance[..., None] + slow_bilinear(RAW - luminance)
    np.testing.assert_allclose(demosaic(RAW, "RGGB", "alleysson"), expected, atol=1e-3)


def test_dubois_matches_its_formula_in_the_papers_phase():
    h1, h2, _ = map(unfolded, dubois._filters())
    sx, sy = (-1.0) ** X, (-1.0) ** Y
    dy, dx = np.mgrid[-5:6, -5:6]
    g = np.exp(-(dx**2 + dy**2) / (2 * 3**2)) * np.cos(2 * np.pi * 0.375 * dx)
    ex, ey = (filtered(filtered(RAW, k) ** 2, np.ones((5, 5))) for k in (g, g.T))
    w = ey / (ex + ey)
    c1 = sx * sy * filtered(RAW, h1)
    c2 = w * sx * filtered(RAW, h2) - (1 - w) * sy * filtered(RAW, h2.T)
    luma = RAW - c1 * sx * sy - c2 * (sx - sy)
    expected = np.dstack([luma - c1 - 2 * c2, luma + c1, luma - c1 + 2 * c2])
    np.testing.assert_allclose(demosaic(RAW, "GRBG", "dubois"), expected, atol=1e-3)


def test_the_shipped_dubois_filters_are_what_the_script_trains():
    trained = train_dubois.train(list(train_dubois.photographs().values()))
    np.testing.assert_allclose(dubois._filters()[:2], [trained["h1"], trained["h2"]], atol=1e-5)


@pytest.mark.parametrize(("image_set", "mean"), [("kodak", 38.009), ("mcmaster", 32.5266)])
def test_alleysson_scores_as_the_authors_program(data, image_set, mean):
    # The means come from the authors' 2007 release, run in GNU Octave.
    assert scores_on(data, image_set, "alleysson").mean() == pytest.approx(mean, abs=0.002)


def test_dubois_reaches_39_db_on_kodak(data):
    assert scores_on(data, "kodak", "dubois").mean() >= 39.0
