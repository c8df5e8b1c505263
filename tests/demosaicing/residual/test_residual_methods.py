"""RI, MLRI and ARI against their authors' programs, and outside the range that those accept."""

from dataclasses import replace

import numpy as np
import pytest

from camsim import demosaic, mosaic
from camsim.demosaicing.residual.adaptive import ARI
from camsim.demosaicing.residual.single_pass import MLRI, RI, WEIGHTED_MLRI
from tests.support.image_sets import photograph, protocol_cpsnr, scores_on

every_method = pytest.mark.parametrize(
    "method", (RI, MLRI, WEIGHTED_MLRI, ARI), ids=lambda method: method.name
)

#: CPSNR in dB, image by image, of the authors' MATLAB programs run in GNU Octave 7.3.
AUTHORS = {
    ("ri", "kodak"): [
        35.553, 39.457, 41.219, 40.136, 36.661, 38.438, 41.995, 34.009, 41.106,
        41.497, 38.181, 42.309, 32.001, 36.308, 38.770, 42.207, 40.072, 35.400,
        39.122, 39.933, 37.234, 37.667, 42.223, 34.326,
    ],
    ("ri", "mcmaster"): [
        29.119, 35.003, 33.750, 37.861, 33.915, 38.289, 36.946, 36.963, 35.917,
        38.148, 39.427, 39.606, 40.268, 38.922, 38.367, 35.165, 32.440, 36.518,
    ],
    ("mlri", "kodak"): [
        36.787, 40.748, 42.915, 40.905, 37.635, 39.102, 42.772, 34.883, 42.304,
        42.195, 39.275, 43.189, 33.133, 37.593, 39.308, 42.808, 41.017, 36.502,
        39.885, 40.650, 38.156, 38.587, 43.721, 34.694,
    ],
    ("mlri", "mcmaster"): [
        28.968, 35.083, 33.861, 37.642, 33.994, 38.265, 37.460, 36.942, 36.444,
        38.624, 39.915, 39.640, 40.506, 38.759, 38.909, 35.086, 32.575, 36.125,
    ],
    ("wmlri", "kodak"): [
        36.319, 40.471, 42.566, 40.807, 37.291, 38.736, 42.570, 34.486, 41.810,
        41.919, 38.839, 42.930, 32.522, 37.434, 39.142, 42.448, 40.659, 35.888,
        39.421, 40.281, 37.698, 38.229, 43.081, 34.430,
    ],
    ("wmlri", "mcmaster"): [
        29.405, 35.334, 34.032, 37.967, 34.411, 38.799, 37.012, 37.275, 36.819,
        39.079, 40.170, 39.801, 40.614, 39.074, 39.221, 35.419, 33.176, 36.410,
    ],
}  # fmt: skip
#: Likewise for ARI of 2015: as released, and with its vertical MLRI branch on the right lattice.
AUTHORS_ARI = {
    "kodak/01.png": (38.859, 39.072),
    "kodak/05.png": (38.325, 38.385),
    "kodak/19.png": (40.588, 40.806),
    "kodak/23.png": (43.180, 43.249),
    "mcmaster/1.tif": (29.610, 29.612),
    "mcmaster/5.tif": (35.400, 35.338),
}


@pytest.mark.parametrize(("method", "image_set"), AUTHORS)
def test_every_image_scores_as_with_the_authors_program(data, method, image_set):
    found = scores_on(data, image_set, method)
    np.testing.assert_allclose(found, AUTHORS[method, image_set], atol=0.05, rtol=0)


@pytest.mark.parametrize("name", AUTHORS_ARI)
def test_ari_scores_as_with_the_authors_program(data, name):
    released, corrected = AUTHORS_ARI[name]
    found = protocol_cpsnr(photograph(data / name), "ari")
    assert found == pytest.approx(released, abs=0.3)
    assert found == pytest.approx(corrected, abs=0.02)


@every_method
def test_colours_above_white_and_below_black_survive(method):
    rgb = np.full((8, 8, 3), [-6.0, 300.0, 410.0])
    out = demosaic(mosaic(rgb, "RGGB"), "RGGB", method.name, data_range=255)
    np.testing.assert_allclose(out, rgb, atol=1e-3)


@every_method
def test_samples_are_kept_and_neither_axis_is_favoured(method):
    raw = np.random.default_rng(0).integers(0, 256, (30, 44)).astype(np.uint8)
    out = demosaic(raw, "RGGB", method.name)
    np.testing.assert_allclose(mosaic(out, "RGGB"), raw, atol=1e-3)
    np.testing.assert_allclose(demosaic(raw.T, "RGGB", method.name).swapaxes(0, 1), out, atol=0.01)


@every_method
def test_the_declared_reach_is_enough(method):
    raw = np.random.default_rng(1).integers(0, 256, (26, 30)).astype(np.uint8)
    # A pad of one less than the size continues the mirroring for ever, whatever the reach.
    padded = demosaic(np.pad(raw, [(25, 25), (29, 29)], mode="reflect"), "BGGR", method.name)
    np.testing.assert_array_equal(demosaic(raw, "RGGB", method.name), padded[25:-25, 29:-29])


def test_ari_leaves_no_seam_between_tiles_that_are_further_apart_than_its_reach():
    raw = np.random.default_rng(2).integers(0, 256, (12, 3 * ARI.reach)).astype(np.uint8)
    small = replace(ARI, tile=(2 * ARI.reach, 2 * ARI.reach))
    for image in (raw, raw.T):
        np.testing.assert_array_equal(demosaic(image, "BGGR", small), demosaic(image, "BGGR", ARI))
