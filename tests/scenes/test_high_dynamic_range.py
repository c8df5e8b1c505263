import numpy as np
import pytest

from camsim import generate_scene, load_scene
from camsim.spectra.colour_science import colour


def luminance(scene):
    """In cd/m2, under D65."""
    nm = scene["wavelength"].to_numpy()
    weights = colour().MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][nm][:, 1]
    weights = weights * colour().SDS_ILLUMINANTS["D65"][nm]
    return scene.attrs["white_cd_m2"] * scene.to_numpy() @ weights / weights.sum()


def test_the_steps_are_6_db_apart_over_120_db():
    steps = luminance(load_scene("hdr-steps:30x70"))[5::10, 5::10].ravel()
    np.testing.assert_allclose(20 * np.diff(np.log10(steps)), 6, atol=1e-4)
    np.testing.assert_allclose(steps[[0, -1]], [0.1, 1e5], rtol=1e-6)


def test_steps_that_share_a_pixel_are_averaged():
    large = generate_scene("hdr-steps", shape=(24, 70)).coarsen(y=3, x=7).mean()
    np.testing.assert_allclose(generate_scene("hdr-steps", shape=(8, 10)), large, rtol=1e-5)


@pytest.mark.parametrize(("name", "decibels"), [("window", 118), ("night-street", 120)])
def test_a_scene_has_the_range_that_its_summary_gives(name, decibels):
    found = luminance(generate_scene(name, shape=(240, 320)))
    assert 20 * np.log10(found.max() / found.min()) == pytest.approx(decibels, abs=1.5)


def test_pale_walls_have_the_luminance_of_sunlight_outside_and_of_a_dim_room_inside():
    found = luminance(generate_scene("window", shape=(100, 133)))
    view, wall = np.percentile(found[12:55, 66:108], 95), np.median(found[64:70, 50:110])
    assert 10_000 < view < 20_000
    assert 10 < wall < 20


@pytest.mark.parametrize("name", ["window", "night-street", "hdr-steps", "nir-garden"])
@pytest.mark.parametrize("size", ["1x1", "2x90", "67x1"])
def test_any_size_is_lit_all_over_and_loads_again(name, size):
    scene = load_scene(f"{name}:{size}:3")
    assert (scene.dtype, scene.attrs["origin"]) == (np.float32, "generated")
    assert 0 < scene.min() <= scene.max() < np.inf
    assert load_scene(scene.attrs["source"]).identical(scene)
