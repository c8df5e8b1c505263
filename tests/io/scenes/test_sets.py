import numpy as np
import pytest
from PIL import Image

import camsim
from camsim import CamsimError
from camsim.io.datasets import cave
from camsim.io.scenes.sets import listed_scenes

QUICK = {"demosaic": "bilinear", "metrics": "cpsnr"}
NATURAL = [f"natural-{number}-generated" for number in range(1, 10)]


def test_a_set_stands_among_other_scenes_and_passes_on_its_size_and_seed():
    found = listed_scenes(["S4", "Generated:20x30:7", "natural"])
    assert found[:3] == ["S4", "flower:20x30:7", "forest:20x30:7"]
    assert found[10:12] == ["dead-leaves:20x30:7", "natural-1:384x384"]
    assert len(found) == 20


def test_compare_and_a_sweeps_file_take_a_set(tmp_path):
    (tmp_path / "sweep.toml").write_text('scene = "natural:16x16"')
    swept = camsim.sweep(tmp_path / "sweep.toml", **QUICK)
    compared = camsim.compare("natural:16x16", **QUICK)
    assert list(swept["scene"]) == list(compared["scene"]) == NATURAL
    np.testing.assert_array_equal(swept["cpsnr"], compared["cpsnr"])


def test_the_resolution_study_takes_a_set():
    assert camsim.study.resolution("natural:32x32", factors=[1], **QUICK).sizes["image"] == 9


@pytest.mark.parametrize("name", ["cave", "foster2004"])
def test_a_measured_set_is_never_stood_in_for(name):
    with pytest.raises(CamsimError, match=f"camsim data fetch {name}"):
        camsim.compare(name)
    with pytest.raises(CamsimError, match="no size"):
        camsim.compare(f"{name}:20x20")


def test_a_measured_set_that_is_partly_there_says_so(monkeypatch, tmp_path):
    here = ("cave/balloons", "cave/beads")
    kind = type(cave.SCENES["cave/beads"])
    monkeypatch.setattr(kind, "stored", lambda scene: tmp_path if scene.name in here else None)
    with pytest.warns(UserWarning, match="2 of its 32"):
        assert listed_scenes("cave") == list(here)


def test_a_set_is_not_one_scene():
    with pytest.raises(CamsimError, match="is a set of scenes"):
        camsim.run("scenario1", "natural")


def test_only_a_folder_that_is_a_scene_comes_before_the_set(tmp_path):
    (tmp_path / "natural").mkdir()
    assert len(listed_scenes("natural", tmp_path)) == 9
    for nm in range(400, 701, 50):
        Image.new("L", (4, 4), 9).save(tmp_path / "natural" / f"band_{nm}nm.png")
    assert listed_scenes("natural", tmp_path) == ["natural"]
