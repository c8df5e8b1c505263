"""CPSNR on Kodak and McMaster, image by image, against other implementations."""

import numpy as np
import pytest

from camsim.demosaicing.directional import ahd
from camsim.demosaicing.directional.differences import directional_differences
from tests.support.image_sets import FILES, scores_on

# fmt: off
CPSNR_DB = {
    # The author's C routine, release 2.3, on 16-bit values.
    "rcd": {
        "kodak": [
            33.366, 38.916, 40.859, 38.593, 34.464, 35.482, 41.200, 32.573, 40.256,
            39.910, 36.132, 40.893, 29.325, 35.503, 37.303, 39.287, 37.977, 33.422,
            37.235, 38.291, 35.082, 36.244, 41.870, 31.736,
        ],
        "mcmaster": [
            29.039, 34.804, 32.233, 37.063, 34.119, 37.925, 34.785, 36.721, 37.501,
            38.696, 39.176, 38.222, 40.805, 38.739, 38.953, 33.580, 32.940, 34.769,
        ],
    },
    # A separate implementation. The authors' program, run in GNU Octave on Kodak 1, 5, 19 and 23
    # and McMaster 1 and 5, agrees with it within 0.0001 dB.
    "dlmmse": {
        "kodak": [
            38.518, 40.926, 42.751, 40.569, 38.100, 40.269, 42.394, 36.075, 43.138,
            42.528, 40.093, 43.527, 34.809, 37.034, 39.874, 43.828, 41.788, 37.522,
            41.042, 41.266, 39.171, 38.458, 43.298, 35.520,
        ],
        "mcmaster": [
            26.977, 33.684, 32.585, 34.317, 31.270, 33.836, 38.638, 37.453, 34.410,
            36.337, 37.251, 36.604, 38.785, 37.231, 37.265, 30.459, 29.309, 33.916,
        ],
    },
    # A separate implementation of the same description. No program of the authors' was found.
    "gbtf": {
        "kodak": [
            39.978, 41.339, 42.923, 40.248, 37.918, 41.132, 42.350, 37.171, 43.376,
            42.670, 40.833, 43.904, 35.761, 36.560, 39.630, 44.527, 41.948, 37.686,
            41.819, 41.724, 39.869, 38.601, 43.150, 35.536,
        ],
        "mcmaster": [
            26.420, 33.221, 32.308, 34.197, 30.270, 32.347, 39.116, 37.016, 33.658,
            35.690, 36.488, 36.142, 38.151, 36.693, 36.633, 29.441, 28.300, 33.748,
        ],
    },
}
# fmt: on


@pytest.mark.parametrize("image_set", FILES)
@pytest.mark.parametrize("method", CPSNR_DB)
def test_every_image_scores_as_elsewhere(data, method, image_set):
    found = scores_on(data, image_set, method)
    np.testing.assert_allclose(found, CPSNR_DB[method][image_set], atol=0.01)


def clamped_differences(tile):
    """Each green estimate held between its two neighbours."""
    both = directional_differences(tile)
    for axis, difference in zip((1, 0), both, strict=True):
        neighbours = np.roll(tile, 1, axis), np.roll(tile, -1, axis)
        difference.clip(np.minimum(*neighbours) - tile, np.maximum(*neighbours) - tile, difference)
    return both


@pytest.mark.parametrize(("image_set", "libraw"), [("kodak", 37.05), ("mcmaster", 35.07)])
def test_ahd_with_libraws_departures_scores_as_libraw(data, monkeypatch, image_set, libraw):
    # The means of LibRaw 0.22's AHD, through rawpy. It clamps green, and has no medians.
    monkeypatch.setattr(ahd, "directional_differences", clamped_differences)
    monkeypatch.setattr(ahd, "_MEDIAN_PASSES", 0)
    assert scores_on(data, image_set, "ahd").mean() == pytest.approx(libraw, abs=0.2)
