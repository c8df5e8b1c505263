from dataclasses import replace

import numpy as np
import pytest

from camsim import CamsimWarning, mosaic, run
from camsim.io.raw.result_frames import frame_in
from camsim.processing.frame import RawFrame
from camsim.processing.saturation import with_true_white

GAINS, WHITE, LEVEL = np.array([2.2, 1, 1.5]), 16383, 15000


def frame_of(scene, clip_noise=0, hot=0, pattern="RGGB"):
    """One code is one electron, and the well is at `LEVEL`."""
    rng = np.random.default_rng(0)
    electrons = rng.poisson(mosaic(scene[..., None] * LEVEL / GAINS, pattern))
    codes = np.minimum(electrons, LEVEL) + rng.normal(0, clip_noise, electrons.shape)
    codes.flat[rng.integers(codes.size, size=hot)] = WHITE
    fields = {"white": WHITE, "gains": GAINS, "correction": None, "facts": {"source": "a"}}
    return RawFrame(codes=codes.round().astype("u2"), pattern=pattern, bounded=True, **fields)


def scene_with(highlight):
    scene = np.tile(np.geomspace(0.01, 0.6, 240), (240, 1))
    scene[:96, :96] = highlight
    return scene


@pytest.mark.parametrize("pattern", ["RGGB", "x-trans", "none"])
@pytest.mark.parametrize("highlight", [1.3, 9], ids=["green", "all"])
@pytest.mark.parametrize(("clip_noise", "hot"), [(0, 1), (0, 300), (12, 0), (12, 300)])
def test_a_level_under_hot_pixels_or_noise_is_found(pattern, highlight, clip_noise, hot):
    with pytest.warns(CamsimWarning, match="clips at"):
        white = with_true_white(frame_of(scene_with(highlight), clip_noise, hot, pattern)).white
    assert LEVEL - 5 * clip_noise <= white <= LEVEL - 3 * clip_noise


@pytest.mark.parametrize("hot", [0, 30])
def test_a_bright_surface_is_not_clipping(hot):
    for scene in (
        scene_with(0.92),
        scene_with(np.linspace(0.5, 0.86, 96)),
        scene_with(np.linspace(0.8, 0.83, 96)),
        np.full((240, 240), 0.92),
        scene_with(np.linspace(0, 0.95, 96)),
    ):
        assert with_true_white(frame_of(scene, 5, hot)).white == WHITE


@pytest.mark.parametrize("scene", ["flower", "fabric", "colorchecker"])
def test_a_picture_that_stops_short_of_white_is_left_alone(scene):
    camera = {"demosaic": "nearest", "white_balance_gain": "digital", "bits": 14}
    frame = frame_in(run("scenario1", f"{scene}:200x300", **camera))
    for share in (0.78, 0.85, 0.95):
        codes = (frame.codes * (share * frame.white / frame.codes.max())).astype("u2")
        file = replace(frame, codes=np.tile(codes, (3, 3)), noise=None, bounded=True)
        assert with_true_white(file).white == frame.white
