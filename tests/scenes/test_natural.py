import numpy as np
import pytest
from scipy.stats import spearmanr

import camsim
from camsim.scenes.generated import NATURAL


@pytest.mark.parametrize("size", ["1x1", "2x90", "67x1", "40x50"])
def test_any_size_is_a_reflectance_that_loads_again(size):
    for entry in NATURAL:
        scene = camsim.load_scene(f"{entry.name}:{size}:3")
        assert (scene.dtype, scene.attrs["origin"]) == (np.float32, "generated")
        assert 0 <= scene.min() <= scene.max() <= 1
        assert camsim.load_scene(scene.attrs["source"]).identical(scene)


def test_a_larger_scene_has_as_much_detail_in_each_pixel():
    small, large = (camsim.generate_scene("natural-3", shape=(n, n))[..., 15] for n in (150, 450))
    assert np.diff(small).std() == pytest.approx(np.diff(large).std(), rel=0.2)


def test_methods_score_and_rank_as_on_the_measured_scenes(data):
    """A quick few of the methods. scripts/check_natural.py tries them all."""
    methods = ["nearest", "bilinear", "malvar", "alleysson", "dubois", "menon", "rcd", "gbtf", "ri"]
    settings = {"demosaic": methods, "metrics": "cpsnr", "psf_sigma": 0, "noise": "none"}
    measured, natural = (
        camsim.compare(scenes, **settings)["cpsnr"].sel(scenario=1, reference="O2").mean("scene")
        for scenes in (sorted((data / "scenes").glob("*_ms")), "natural")
    )
    assert abs(natural - measured).max() < 2
    assert spearmanr(natural, measured).statistic > 0.85
