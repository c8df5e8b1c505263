"""The literal values come from the authors' original toolbox (wandell/SCIELAB-1996), given XYZ
from the four-decimal sRGB matrix, the white (95.05, 100, 108.90) and the 2-degree opponent matrix.
"""

import numpy as np
import pytest
from scipy import signal

from camsim.metrics import delta_e_76, scielab
from camsim.metrics.cielab import XYZ_FROM_RGB
from camsim.metrics.metric import Conditions
from camsim.metrics.settings import Scoring, caption
from camsim.metrics.spatial_cielab import (
    OPPONENT_FROM_XYZ,
    WEIGHTS,
    WIDTHS_DEGREES,
    gaussian_taps,
    scielab_maps,
)


def scielab_map(reference, test, **conditions):
    return scielab_maps(reference, [test], Conditions(**conditions))[0]


def whole_filters(samples_per_degree):
    for widths, weights in zip(WIDTHS_DEGREES, WEIGHTS, strict=True):
        taps = gaussian_taps(widths, samples_per_degree)
        yield sum(weight * np.outer(row, row) for weight, row in zip(weights, taps, strict=True))


def slow_lab(encoded, samples_per_degree):
    linear = np.where(encoded <= 0.04045, encoded / 12.92, (abs(encoded + 0.055) / 1.055) ** 2.4)
    opponents = np.moveaxis(linear @ XYZ_FROM_RGB.T @ OPPONENT_FROM_XYZ.T, -1, 0)
    blurred = [
        signal.fftconvolve(np.pad(plane, len(blur) // 2, "symmetric"), blur, "valid")
        for plane, blur in zip(opponents, whole_filters(samples_per_degree), strict=True)
    ]
    ratios = np.dstack(blurred) @ np.linalg.inv(OPPONENT_FROM_XYZ).T / [0.9505, 1, 1.089]
    fx, fy, fz = np.where(ratios > 0.008856, np.cbrt(ratios), 7.787 * ratios + 16 / 116).T
    y = ratios.T[1]
    lightness = np.where(y > 0.008856, 116 * fy - 16, 903.3 * y)
    return np.array([lightness, 500 * (fx - fy), 200 * (fy - fz)]).T


def slow_map(reference, test, samples_per_degree=23):
    difference = slow_lab(reference, samples_per_degree) - slow_lab(test, samples_per_degree)
    return np.linalg.norm(difference, axis=-1)


# For each opponent plane: the filter's sum, its centre, and the tap next to the centre.
TOOLBOX_FILTERS = {
    (23, 23): [
        (1.002028, 0.4267371, 0.1161708),
        (0.9966655, 0.1747058, 0.07339619),
        (0.997688, 0.1021023, 0.0596363),
    ],
    (46, 45): [
        (1.004039, 0.1672433, 0.09986586),
        (0.9933455, 0.05697032, 0.04278883),
        (0.9953822, 0.02972434, 0.02536295),
    ],
}
# For a Kodak image and samples per degree: the mean, the mean inside a border of 10, the maximum.
TOOLBOX_SCORES = {
    (1, 23): (2.592341, 2.525466, 43.81547),
    (1, 46): (1.506118, 1.447169, 22.58801),
    (5, 23): (2.40823, 2.340804, 73.23914),
    (5, 46): (1.502559, 1.44107, 55.37441),
    (19, 23): (1.834772, 1.853165, 90.57569),
    (19, 46): (1.046621, 1.056881, 48.17062),
    (23, 23): (0.7903586, 0.7000518, 184.5699),
    (23, 46): (0.5043568, 0.4248754, 150.9112),
}


@pytest.mark.parametrize(("samples_per_degree", "side"), TOOLBOX_FILTERS)
def test_filters_match_the_toolbox(samples_per_degree, side):
    filters = np.array(list(whole_filters(samples_per_degree)))
    assert filters.shape == (3, side, side)
    centre = side // 2
    found = [(blur.sum(), blur[centre, centre], blur[centre, centre + 1]) for blur in filters]
    np.testing.assert_allclose(found, TOOLBOX_FILTERS[samples_per_degree, side], rtol=1e-6)


@pytest.mark.parametrize(("number", "samples_per_degree"), TOOLBOX_SCORES)
def test_kodak_scores_match_the_toolbox(kodak_pair, number, samples_per_degree):
    images = kodak_pair(number)
    found = (
        scielab(*images, samples_per_degree=samples_per_degree),
        scielab(*images, samples_per_degree=samples_per_degree, border=10),
        scielab_map(*images, samples_per_degree=samples_per_degree).max(),
    )
    assert found == pytest.approx(TOOLBOX_SCORES[number, samples_per_degree], rel=1e-5)


@pytest.mark.parametrize("samples_per_degree", [2.5, 8.5, 23, 46, 250])
@pytest.mark.parametrize("shape", [(1, 1), (2, 7), (9, 3), (141, 53)])
def test_map_matches_the_formula(pair, shape, samples_per_degree):
    reference, test = pair(*shape, 3)
    found = scielab_map(reference, test, samples_per_degree=samples_per_degree)
    assert found.dtype == np.float32
    expected = slow_map(reference / 255, test / 255, samples_per_degree)
    np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize("samples_per_degree", [1, 1.5, 2, 3, 4, 5, 6, 8, 10, 16, 18])
def test_flat_patches_differ_by_their_delta_e_on_a_coarse_grid(samples_per_degree):
    patches = [np.full((8, 8, 3), rgb, np.uint8) for rgb in ((200, 120, 60), (185, 130, 60))]
    found = scielab(*patches, samples_per_degree=samples_per_degree)
    assert found == pytest.approx(delta_e_76(*patches), rel=1e-4)
    assert "scaled to sum to 1" in caption(Scoring(samples_per_degree=samples_per_degree))
    assert "scaled to sum to 1" not in caption(Scoring())


def test_values_beyond_the_range_are_not_clipped():
    reference, test = np.random.default_rng(0).uniform(-0.4, 1.3, (2, 20, 31, 3))
    found = scielab_map(reference, test, data_range=1)
    np.testing.assert_allclose(found, slow_map(reference, test), atol=1e-3)


def test_the_border_crops_the_map_and_not_the_images(pair):
    images = pair(90, 41, 3)
    assert scielab(*images, border=7) == pytest.approx(scielab_map(*images)[7:-7, 7:-7].mean())
