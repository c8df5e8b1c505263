from dataclasses import replace

import numpy as np
import pytest

import camsim
from camsim.io.raw.result_frames import frame_in
from camsim.processing.noise_fit import fitted_noise, known_noise


@pytest.mark.parametrize("pattern", ["RGGB", "none"])
def test_the_fit_finds_the_simulated_noise_in_a_picture(data, pattern):
    settings = {"full_well_e": 3000, "read_noise_e": 6, "black_level_dn": 256, "pattern": pattern}
    scene = data / "scenes/chart_and_stuffed_toy_ms"
    frame = frame_in(camsim.run("scenario1", scene, demosaic="bilinear", **settings))
    fitted = known_noise(replace(frame, noise=None, bounded=True))
    for level in (0.01, 0.1, 0.4):
        ratio = np.sqrt(fitted.variance(level) / frame.noise.variance(level))
        np.testing.assert_allclose(ratio, 1, atol=0.1)
    assert known_noise(frame) is frame.noise


def test_a_frame_without_noise_has_none():
    frame = frame_in(camsim.run("scenario1", "flower:48x48", demosaic="nearest", noise="none"))
    assert known_noise(frame) is None
    assert fitted_noise(replace(frame, codes=np.full((200, 200), 900))) is None
