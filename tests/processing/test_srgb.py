import numpy as np
import pytest

from camsim import CamsimError
from camsim.processing.srgb import round_to_8_bits
from camsim.spectra.colour_science import colour
from camsim.stages import to_srgb


def test_rendering_is_colour_sciences_rounded_half_up():
    xyz = np.random.default_rng(0).uniform(-0.1, 1.1, (300, 500, 3)) ** 3
    exact = 255 * colour().XYZ_to_sRGB(xyz).clip(0, 1)
    found = to_srgb(xyz)
    assert np.abs(found - exact).max() < 0.501
    assert np.mean(found != np.floor(exact + 0.5)) < 1e-4


def test_every_code_starts_where_the_standard_says():
    to_xyz = np.linalg.inv(colour().RGB_COLOURSPACES["sRGB"].matrix_XYZ_to_RGB)
    codes = np.arange(256)
    for offset in (-0.499, 0, 0.499):
        linear = colour().models.eotf_sRGB((codes + offset) / 255)
        found = to_srgb(np.tile(4095 * linear[:, None], (1, 1, 3)), to_xyz, data_range=4095)
        np.testing.assert_array_equal(found[0].T, [codes] * 3)


def test_rendered_values_round_half_up_and_clip():
    values = np.float32([[[-3, 0.5, 1.5], [2.5, 254.49, 300]]])
    assert round_to_8_bits(values).ravel().tolist() == [0, 1, 2, 3, 254, 255]


def test_nan_is_refused():
    with pytest.raises(CamsimError, match="NaN"):
        to_srgb(np.full((1, 1, 3), np.nan))
