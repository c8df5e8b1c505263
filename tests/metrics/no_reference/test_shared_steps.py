"""The steps that several metrics share, and the kernels, against other implementations."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy import stats

from camsim.metrics import score
from camsim.metrics.no_reference import il_niqe
from camsim.metrics.no_reference.free_energy import predicted
from camsim.metrics.no_reference.log_gabor import Spectrum
from camsim.metrics.no_reference.resizing import squared


@pytest.mark.parametrize("side", [97, 524])
def test_resizing_is_pillows_away_from_the_border(photograph, side):
    plane = photograph[..., 1].astype(np.float32)
    theirs = np.asarray(Image.fromarray(plane).resize((side, side), Image.Resampling.BICUBIC))
    np.testing.assert_allclose(squared(plane, side)[4:-4, 4:-4], theirs[4:-4, 4:-4], atol=1e-3)


def test_the_frequencies_of_an_odd_side_reach_one_half():
    radius = Spectrum.of(np.empty((5, 4))).radius
    assert radius[1:, 0] == pytest.approx([0.25, 0.5, 0.5, 0.25])
    assert radius[0, 1:] == pytest.approx([0.25, 0.5, 0.25])


def test_weibull_fits_are_scipys():
    plane = 3 * np.random.default_rng(0).weibull(1.7, (120, 120))
    plane[:20, :10] = plane[-20:, -20:] = 2.0**-52
    fits = il_niqe._weibull(plane)
    for block, values in (0, plane[:20, :20]), (1, plane[:20, 20:40]):
        best = stats.weibull_min.fit(values.ravel(), floc=0)
        ours = stats.weibull_min.nnlf((fits[block, 1], 0, fits[block, 0]), values.ravel())
        assert ours <= stats.weibull_min.nnlf(best, values.ravel()) + 1e-4
    assert fits[1] == pytest.approx([best[2], best[0]], rel=1e-3)
    assert fits[-1, 1] == np.inf


def test_the_prediction_matches_its_formula_in_flat_and_striped_areas_too(photograph):
    plane = photograph[:24, :70, 1].astype(float)
    plane[:12, :20], plane[:12, 30:50] = 255, plane[0, 30:50]
    squares = sliding_window_view(np.pad(plane, 4, "symmetric"), (3, 3))
    expected = np.empty(plane.shape)
    for y, x in np.ndindex(plane.shape):
        window = squares[y : y + 7, x : x + 7].reshape(49, 9)
        around = np.delete(window, 4, axis=1)
        design, wanted = np.delete(around, 24, axis=0), np.delete(window[:, 4], 24)
        is_solved = np.linalg.cond(design.T @ design, 1) <= 1e7
        weights = np.linalg.lstsq(design, wanted)[0] if is_solved else np.full(8, 1 / 8)
        expected[y, x] = around[24] @ weights
    np.testing.assert_allclose(predicted(plane), expected, atol=1e-5)


@pytest.mark.usefixtures("trained_files")
@pytest.mark.parametrize("name", ["jpeg2000", "blinds2", "sparish", "hosa", "eniqa", "ilnique"])
def test_black_and_clipped_areas_leave_a_score(photograph, name):
    image = photograph.copy()
    image[:120, :120], image[-120:, -120:] = 0, 255
    assert np.isfinite(score(name, image))
