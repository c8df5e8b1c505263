"""Malvar and Menon against colour-demosaicing, which treats the border otherwise."""

import warnings

import numpy as np
import pytest
from skimage.data import astronaut

from camsim import demosaic, mosaic
from camsim.camera.cfa import PATTERNS

with warnings.catch_warnings():
    warnings.simplefilter("ignore", DeprecationWarning)  # It imports from scipy.ndimage.filters.
    from colour_demosaicing import demosaicing_CFA_Bayer_Malvar2004, demosaicing_CFA_Bayer_Menon2007


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize(
    ("method", "theirs", "border"),
    [
        ("malvar", demosaicing_CFA_Bayer_Malvar2004, 2),
        ("menon", demosaicing_CFA_Bayer_Menon2007, 8),
    ],
)
def test_matches_colour_demosaicing(method, theirs, border, pattern):
    # With three levels, Menon's classifier often ties.
    few_levels = np.random.default_rng(0).integers(0, 3, (60, 71)) * 100
    inside = np.s_[border:-border, border:-border]
    for raw in (mosaic(astronaut()[100:301, 100:330], pattern), few_levels):
        found = demosaic(raw, pattern, method, data_range=255)
        np.testing.assert_allclose(found[inside], theirs(raw, pattern)[inside], atol=1e-3)
