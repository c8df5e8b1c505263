"""lmmse, trained for the camera of a run."""

import numpy as np
import pytest

import camsim
from camsim.camera.patterns import NAMED_PATTERNS
from camsim.pipeline import lmmse_training as lmmse
from camsim.pipeline.setup import set_up, with_scene
from camsim.pipeline.simulation import image_of, simulate

SCORED = camsim.generate_scene("dead-leaves", shape=(16, 16))
RAW = np.random.default_rng(0).normal(0.5, 0.05, (40, 40))


def three_bands(scene):
    return scene.to_numpy()[..., [20, 14, 5]]


@pytest.mark.parametrize(
    ("attrs", "subject"),
    [
        ({"name": "S4-standin", "source": "S4-standin"}, "flower"),
        ({"name": "cabin-generated-3", "source": "/saved/copy.nc"}, "cabin"),
        ({"name": "renamed", "source": "foliage:64x64:7919"}, "foliage"),
    ],
)
def test_the_scored_subject_is_not_trained_on(attrs, subject):
    scenes = lmmse.training_scenes(SCORED.assign_attrs(attrs))
    assert len(scenes) == 4
    assert not any(subject in scene.attrs["name"] for scene in scenes)


def test_training_is_kept_and_repeats_exactly(monkeypatch):
    def result():
        return camsim.demosaic(RAW, "x-trans", lmmse.for_camera("lmmse", SCORED, three_bands))

    first = result()
    monkeypatch.setattr(lmmse, "_statistics", {})
    np.testing.assert_array_equal(result(), first)
    monkeypatch.delattr(lmmse, "covariance_of")
    np.testing.assert_array_equal(result(), first)


def test_a_noisier_camera_gets_smoother_filters():
    clean, noisy = (
        camsim.demosaic(RAW, "RGGB", lmmse.for_camera("lmmse", SCORED, three_bands, variance_of))
        for variance_of in (None, lambda image: 0.05**2)
    )
    assert noisy.std() < 0.7 * clean.std()


def test_steps_are_kept_and_other_methods_are_not_trained():
    assert lmmse.for_camera("LMMSE+lu", SCORED, three_bands).steps[0].name == "lu"
    assert lmmse.for_camera("dlmmse", SCORED, pytest.fail).name == "dlmmse"


@pytest.mark.filterwarnings("ignore::camsim.CamsimWarning")
@pytest.mark.parametrize("pattern", [entry.name for entry in NAMED_PATTERNS if entry.rows][3:])
def test_lmmse_beats_per_channel_interpolation_on_the_cave_scene(data, pattern):
    sensor = f"{pattern}-model" if pattern in ("rgb-ir", "multispectral") else "nikon-d5100"
    setup = set_up("scenario1", {"pattern": pattern, "sensor": sensor, "demosaic": "lmmse"})
    shot = simulate(*with_scene(setup, data / "scenes" / "chart_and_stuffed_toy_ms"))
    plain, trained = (image_of(shot, 1, method) for method in ("bilinear", "lmmse"))
    for reference in (shot.o2, shot.o3):
        assert camsim.metrics.cpsnr(reference, trained) > camsim.metrics.cpsnr(reference, plain) + 1
