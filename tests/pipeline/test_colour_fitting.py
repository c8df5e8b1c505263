import pytest

import camsim
from tests.support.scenes import uniform

POLYNOMIAL = {"colour_fit": "root-polynomial", "demosaic": "bilinear"}


def test_a_polynomial_that_lifts_black_says_so():
    black = uniform(0).isel(y=[0] * 64, x=[0] * 64)
    with pytest.warns(camsim.CamsimWarning, match="degree 4 goes wild"):
        wild = camsim.run("scenario1", black, colour_degree=4, **POLYNOMIAL)
    assert wild["srgb"].mean() > 20
    assert camsim.run("scenario1", black, **POLYNOMIAL)["srgb"].mean() < 3
