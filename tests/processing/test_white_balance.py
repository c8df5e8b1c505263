import numpy as np
import pytest

import camsim
from camsim.processing.white_balance import white_balance_gains

CAST = np.array([1.4, 1.0, 0.6])
TILES = {
    "full": None,
    "bayer": np.array([[0, 1], [1, 2]]),
    "stripes": np.array([[0, 1, 2]]),
    "six": np.add.outer(np.arange(6), np.arange(6)) % 3,
}


def sampled(image, tile):
    if tile is None:
        return image
    y, x = np.indices(image.shape[:2])
    return image[y, x, tile[y % tile.shape[0], x % tile.shape[1]]]


def patches(*colours):
    return np.repeat(np.repeat([colours], 25, axis=0), 24, axis=1) * CAST


@pytest.mark.parametrize("tile", TILES.values(), ids=TILES)
def test_each_method_removes_the_cast_where_its_assumption_holds(tile):
    grey_on_average = patches((0.6, 0.2, 0.1), (0.1, 0.5, 0.3), (0.2, 0.2, 0.5))
    red_with_white = patches((0.6, 0.1, 0.1), (0.5, 0.2, 0.1), (0.7, 0.7, 0.7))
    for method, right, wrong in [
        ("grey-world", grey_on_average, red_with_white),
        ("white-patch", red_with_white, grey_on_average),
    ]:
        gains = white_balance_gains(sampled(right, tile), method, tile=tile)
        np.testing.assert_allclose(gains, 1 / CAST)
        assert np.ptp(white_balance_gains(sampled(wrong, tile), method, tile=tile) * CAST) > 0.1


@pytest.mark.parametrize("method", ["grey-world", "white-patch"])
def test_clipped_pixels_and_the_scale_do_not_count(method):
    codes = np.round(1000 * patches((0.5, 0.5, 0.5), (0.9, 0.9, 0.9))).clip(0, 1000).astype("u2")
    np.testing.assert_allclose(white_balance_gains(codes, method, saturation=1000), 1 / CAST)
    with pytest.warns(camsim.CamsimWarning, match="clipped"):
        assert white_balance_gains(codes, method, saturation=1).tolist() == [1, 1, 1]


def test_a_hot_pixel_is_no_white_patch():
    image = np.full((1200, 80, 3), 0.2) * CAST
    image[8, 8, 2] = 50
    np.testing.assert_allclose(white_balance_gains(image, "white-patch"), 1 / CAST)


def test_the_known_illuminant_needs_no_gains():
    assert white_balance_gains(patches((1, 0, 0)), "illuminant") is None


@pytest.mark.parametrize(
    ("image", "tile", "message"),
    [
        (patches((1, 1, 0)), None, "black"),
        (patches((1, 1, np.nan)), None, "NaN"),
        (np.ones((8, 8)), None, "with its tile"),
        (np.ones((4, 4)), TILES["six"], "smaller"),
    ],
)
def test_images_that_tell_nothing_are_refused(image, tile, message):
    with pytest.raises(camsim.CamsimError, match=message):
        white_balance_gains(image, "grey-world", tile=tile)
