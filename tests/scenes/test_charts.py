import numpy as np
import pytest

from camsim import CamsimError, generate_scene, load_scene, run
from camsim.scenes.generated import GENERATORS, Chart
from camsim.scenes.generated.charts import checker_layout

CHARTS = [e.name for e in GENERATORS if isinstance(e, Chart) and e.name != "hdr-steps"]
each_chart = pytest.mark.parametrize("name", CHARTS)
TILT = np.radians(5)
#: Each chart at a point, from its definition, for a longer side of 31 pixels.
AT_A_POINT = {
    "slanted-edge": lambda y, x: np.where(x * np.cos(TILT) + y * np.sin(TILT) > 0, 0.6, 0.15),
    "zone-plate": lambda y, x: 0.45 + 0.4 * np.cos(np.pi * (x**2 + y**2) / 31),
    "siemens-star": lambda y, x: np.where(np.cos(36 * np.arctan2(y, x)) > 0, 0.85, 0.05),
    "flat-field": lambda y, x: 0.18 + 0 * x * y,
}


@pytest.mark.parametrize("name", AT_A_POINT)
def test_a_pixel_is_the_mean_over_its_square(name):
    y, x = ((np.arange(size * 80) + 0.5) / 80 - size / 2 for size in (20, 31))
    expected = AT_A_POINT[name](y[:, None], x).reshape(20, 80, 31, 80).mean(axis=(1, 3))
    scene = generate_scene(name, shape=(20, 31))
    np.testing.assert_allclose(scene, expected[..., None].repeat(33, axis=2), atol=0.004)


@pytest.mark.parametrize("name", ["colorchecker", "slanted-edge", "siemens-star"])
def test_a_small_chart_is_the_mean_of_a_large_one(name):
    large = generate_scene(name, shape=(69, 93)).coarsen(y=3, x=3).mean()
    np.testing.assert_allclose(generate_scene(name, shape=(23, 31)), large, atol=1e-6)


@each_chart
@pytest.mark.parametrize("size", ["1x1", "2x90", "67x1"])
def test_a_chart_of_any_size_is_a_generated_reflectance(name, size):
    scene = load_scene(f"{name}:{size}")
    assert (scene.dtype, scene.attrs["origin"]) == (np.float32, "generated")
    assert 0 < scene.min() <= scene.max() < 1
    np.testing.assert_array_equal(load_scene(scene.attrs["source"]), scene)


def test_the_colorchecker_has_its_published_colours():
    rows, columns, _ = checker_layout(40, 60)
    srgb = run("scenario3", "colorchecker:40x60")["srgb"].to_numpy()
    found = srgb[rows.astype(int)[[0, 0, 2, 2, 3]], columns.astype(int)[[0, 5, 0, 2, 3]]]
    # X-Rite's sRGB values of dark skin, bluish green, blue, red and neutral 5, which are of
    # other copies of the chart than BabelColor's average.
    published = [(115, 82, 68), (103, 189, 170), (56, 61, 150), (175, 54, 60), (122, 122, 121)]
    assert np.abs(found - np.array(published)).mean() < 4


def test_a_chart_beyond_any_memory():
    with pytest.raises(CamsimError, match="too large"):
        generate_scene("zone-plate", shape=(10**9, 10**9))
