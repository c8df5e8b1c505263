"""The classical methods on Kodak and McMaster, against outside figures and published findings."""

import numpy as np
import pytest

from camsim import demosaic, mosaic
from tests.support.image_sets import FILES, photograph, scores_on

# CPSNR in dB, image by image. Alternating projections: the authors' program in GNU Octave, with 5
# iterations and a threshold of 0.02. The Laplacians: a separate implementation that gives ISETCam's
# own figures, with the defect at blue sites then corrected.
SCORES = {
    "laplacian": {
        "kodak": [
            30.690, 36.807, 38.718, 37.551, 31.707, 32.046, 37.944, 27.545, 36.736, 37.045, 33.354,
            37.557, 28.174, 33.354, 36.947, 35.272, 36.377, 32.355, 32.041, 35.898, 32.782, 34.292,
            39.499, 30.917,
        ],
        "mcmaster": [
            28.193, 33.458, 29.890, 31.218, 32.916, 36.156, 34.009, 35.081, 34.842, 37.002, 38.329,
            36.609, 39.247, 37.575, 38.105, 32.941, 31.921, 32.639,
        ],
    },
    "adaptive-laplacian": {
        "kodak": [
            31.143, 37.283, 39.175, 37.493, 32.431, 32.653, 38.770, 28.706, 37.624, 37.706, 33.903,
            38.399, 27.984, 33.865, 36.693, 36.096, 36.577, 32.239, 33.366, 36.482, 33.131, 34.642,
            40.134, 30.683,
        ],
        "mcmaster": [
            28.701, 34.049, 30.316, 32.412, 33.516, 37.042, 33.754, 35.506, 35.698, 37.742, 38.674,
            37.623, 39.947, 37.969, 38.459, 33.360, 32.519, 33.363,
        ],
    },
    "alternating-projections": {
        "kodak": [
            37.812, 39.658, 41.642, 40.161, 37.586, 38.649, 41.847, 35.168, 41.896, 42.004, 39.275,
            42.656, 34.386, 35.847, 39.439, 41.910, 41.319, 37.200, 39.533, 40.729, 38.794, 37.729,
            42.029, 34.745,
        ],
        "mcmaster": [
            25.589, 32.455, 31.615, 33.210, 29.970, 31.988, 37.784, 36.596, 33.271, 34.957, 35.970,
            35.761, 37.442, 36.236, 36.340, 29.033, 27.985, 32.509,
        ],
    },
}  # fmt: skip
TOLERANCE_DB = {"laplacian": 0.01, "adaptive-laplacian": 0.01, "alternating-projections": 0.05}


@pytest.mark.parametrize("image_set", FILES)
@pytest.mark.parametrize("method", SCORES)
def test_every_image_scores_as_in_the_original(data, method, image_set):
    found, expected = scores_on(data, image_set, method), SCORES[method][image_set]
    np.testing.assert_allclose(found, expected, rtol=0, atol=TOLERANCE_DB[method])


@pytest.mark.parametrize(("method", "mean"), [("pcsd", 37.87), ("st2-like", 32.93)])
def test_stand_ins_score_as_a_separate_implementation_of_their_steps(data, method, mean):
    assert scores_on(data, "kodak", method).mean() == pytest.approx(mean, abs=0.02)


@pytest.mark.parametrize("name", FILES["kodak"][::4])
def test_freeman2_beats_freeman1_when_channel_means_differ(data, name):
    # Longère et al., section II-B. The gains are those of a camera without white balance.
    rgb, gains = photograph(data / name), np.array([0.45, 1, 0.3])
    first, second = (
        np.mean((demosaic(mosaic(rgb * gains), method=method) / gains - rgb) ** 2)
        for method in ("freeman1", "freeman2")
    )
    assert second < first / 2


@pytest.mark.parametrize("psf_sigma", [None, 0.6])
@pytest.mark.parametrize("name", FILES["kodak"][::4])
def test_bayesian2_is_sharper_than_bayesian1(data, name, psf_sigma):
    # Longère et al., section III-C.
    raw = mosaic(photograph(data / name))
    first, second = (
        np.abs(np.gradient(demosaic(raw, method=method, psf_sigma=psf_sigma).mean(2))).mean()
        for method in ("bayesian1", "bayesian2")
    )
    assert second > 1.1 * first


@pytest.mark.parametrize("name", FILES["kodak"][::4])
def test_both_steps_remove_false_colour_and_freeman_is_the_sharper(data, name):
    # Gasparini et al., on their Figure 7.
    rgb = photograph(data / name)
    plain, freeman, lu = (
        demosaic(mosaic(rgb), method="bilinear" + step) for step in ("", "+freeman", "+lu")
    )
    false_colour = [np.abs(np.diff(out - rgb, axis=2)).mean() for out in (plain, freeman, lu)]
    assert max(false_colour[1:]) < 0.75 * false_colour[0]
    assert np.abs(np.gradient(freeman.mean(2))).mean() > np.abs(np.gradient(lu.mean(2))).mean()
