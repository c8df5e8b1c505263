import numpy as np
import pytest

import camsim
from camsim import CamsimError, CamsimWarning, develop, mosaic
from tests.support.raw_files import BLACK, NEUTRAL, WHITE, camera_dng, developed_by_libraw


def bilinear(path, **options):
    return develop(path, "bilinear", **options)["srgb"].to_numpy()[0]


@pytest.fixture
def shoot(tmp_path):
    """The raw file of a scene of greys, or of white-balanced colours."""

    def raw(scene, pattern="RGGB", saturation=WHITE, **tags):
        codes = BLACK + (WHITE - BLACK) * mosaic(np.atleast_3d(scene) * NEUTRAL, pattern)
        codes = np.minimum(codes, saturation)
        return camera_dng(tmp_path / "a.dng", codes, pattern, **tags)

    return raw


def test_a_real_file_as_libraw_develops_it(data):
    path = data / "raw/colorchart.dng"
    ours = bilinear(path)
    assert abs(ours - developed_by_libraw(path))[1:-1, 1:-1].max() <= 1


@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_as_libraw_has_it(shoot, orientation):
    scene = np.random.default_rng(0).uniform(0.2, 0.4, (25, 38, 3))
    raw = shoot(scene, "GRBG", Orientation=("H", 1, orientation))
    ours = bilinear(raw)
    assert abs(ours - developed_by_libraw(raw))[1:-1, 1:-1].max() <= 1


@pytest.mark.parametrize(
    ("level", "options", "code"),
    [(0, {}, 0), (0.18, {}, 118), (0.09, {"ev": 1}, 118), (1.3, {}, 255), (9, {}, 255)],
)
def test_greys_are_neutral_and_highlights_white(shoot, level, options, code):
    photo = develop(shoot(np.full((24, 24), level)), "bilinear", reference=True, **options)
    assert np.unique(photo["srgb"]).tolist() == [code]
    assert np.unique(photo["reference"]).tolist() == [code]


def test_a_sensor_that_clips_early_has_no_pink_highlights(shoot):
    with pytest.warns(CamsimWarning, match="clips at 13000"):
        image = bilinear(shoot(np.full((24, 24), 9), saturation=13000))
    assert image.min() == 255


def test_sixteen_bits(shoot):
    image = bilinear(shoot(np.full((24, 24), 0.5)), bits=16)
    assert image.dtype == np.uint16
    np.testing.assert_allclose(image, 65535 * (1.055 * 0.5 ** (1 / 2.4) - 0.055), atol=8)


def test_a_grey_patch_sets_the_balance(shoot):
    scene = np.full((40, 64, 3), [0.3, 0.18, 0.1])
    scene[:, 32:] = 9
    raw = shoot(scene, Orientation=("H", 1, 8))  # The right half is now the top.
    assert bilinear(raw, grey=(50, 39))[50, 20].tolist() == [118] * 3
    for grey, message in [((10, 20), "clipped"), ((20, 50), "outside.*64 x 40")]:
        with pytest.raises(CamsimError, match=message):
            develop(raw, grey=grey)


@pytest.mark.parametrize("pattern", ["RGGB", "GRBG", "GBRG", "BGGR"])
def test_the_references_planes_are_in_register(shoot, pattern):
    """Half a pixel between planes would colour a grey ramp, or move it."""
    y, x = np.mgrid[:25, :31]
    image = develop(shoot(0.1 + 0.02 * y + 0.01 * x, pattern), bits=16, reference=True)[
        "reference"
    ].to_numpy()
    y, x = 2 * np.mgrid[:12, :15] + 0.5
    expected = 1.055 * (0.1 + 0.02 * y + 0.01 * x) ** (1 / 2.4) - 0.055
    assert image.shape == (12, 15, 3)
    assert abs(image / 65535 - expected[..., None])[1:, 1:].max() < 5e-4


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"black_level_dn": 64, "white_balance_gain": "digital", "white_balance": "grey-world"},
        {"colour_fit": "root-polynomial", "sharpen": 0.6, "demosaic": "bayesian2"},
        {"pattern": "x-trans", "demosaic_gamma": 2.2},
        {"pattern": "none", "conversion_gain_dn_per_e": 0.05},
    ],
)
def test_a_results_frame_develops_to_the_results_image(tmp_path, settings):
    result = camsim.run("scenario1", "flower:40x60", **{"demosaic": "bilinear"} | settings)
    result.to_netcdf(tmp_path / "run.nc")
    for source in (result, tmp_path / "run.nc"):
        again = develop(source, result["method"].item())
        np.testing.assert_array_equal(again["srgb"], result["srgb"])


def test_only_scenario_1_has_a_frame():
    with pytest.raises(CamsimError, match="no raw frame"):
        develop(camsim.run("scenario2", "flower:40x60"))
