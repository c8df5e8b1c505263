"""What holds for every no-reference metric, and how each answers to a known distortion."""

import io
import math
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from camsim import CamsimError
from camsim.metrics import no_reference, registry, score, spatial_map
from camsim.metrics.no_reference.trained import Trained

NAMES = [metric.name for metric in no_reference.METRICS]
TRAINED = [metric.name for metric in no_reference.METRICS if isinstance(metric, Trained)]
NOT_OF_BLUR = ("dm", "zipper", "iedd", "jpeg_", "qcce", "jnddct")
UNDEFINED_IF_FLAT = {
    *("dm", "dm_2s", "edge_spread", "jnbm", "marziliano", "crete"),
    *("jpeg_quality", "jpeg_f", "niqe", "brisque"),
    *("gif", "jpeg2000", "nr_jpeg2000", "qcce", *TRAINED),
}


@pytest.fixture(autouse=True)
def files_if_needed(request):
    if hasattr(request.node, "callspec") and request.node.callspec.params["name"] in TRAINED:
        request.getfixturevalue("trained_files")


def worse(name, image, than):
    sign = 1 if registry.METRICS[name].higher_is_better else -1
    return sign * score(name, image) < sign * score(name, than)


@pytest.mark.parametrize("level", [0, 128, 255])
@pytest.mark.parametrize("name", NAMES)
def test_a_flat_image_scores_its_floor_or_is_refused_with_the_reason(name, level):
    flat = np.full((200, 200, 3), level, np.uint8)
    if name in UNDEFINED_IF_FLAT:
        with pytest.raises(CamsimError, match="has no value: the image"):
            score(name, flat)
    elif name == "jnddct":  # The eye's own thresholds remain, and are lowest at mid-grey.
        assert score(name, flat) >= score(name, np.full_like(flat, 128)) > 0
    else:
        assert score(name, flat) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_the_thinnest_image_has_a_score_and_a_thinner_one_is_refused(name):
    side = registry.METRICS[name].smallest_side
    noise = np.random.default_rng(0).integers(0, 256, (side, 301, 3), np.uint8)
    assert math.isfinite(score(name, noise))
    assert math.isfinite(score(name, noise.swapaxes(0, 1)[..., 0]))
    if side > 1:
        with pytest.raises(CamsimError, match=f"at least {side} pixels"):
            score(name, noise[1:])


@pytest.mark.parametrize("name", NAMES)
def test_depth_and_border_change_nothing_else(name, photograph):
    deep = np.pad(photograph, ((3, 3), (3, 3), (0, 0))).astype(np.uint16) * 257
    assert score(name, deep, data_range=65535, border=3) == score(name, photograph)


@pytest.mark.parametrize("name", [name for name in NAMES if not name.startswith(NOT_OF_BLUR)])
def test_blur_is_worse(name, photograph):
    assert worse(name, ndimage.gaussian_filter(photograph, 1.5, axes=(0, 1)), photograph)


@pytest.mark.parametrize("name", ["jpeg_quality", "jpeg_f", "brisque", "niqe", "biqi", "hosa"])
def test_compression_is_worse(name, photograph):
    def compressed(quality):
        file = io.BytesIO()
        Image.fromarray(photograph).save(file, "JPEG", quality=quality)
        with Image.open(file) as image:
            return np.asarray(image)

    assert worse(name, compressed(8), compressed(90))


@pytest.mark.parametrize("name", ["lpc_si", "ebcm"])
def test_a_map_peaks_at_the_edge(name):
    step = np.full((64, 64), 60, np.uint8)
    step[:, 32:] = 180
    assert spatial_map(name, step)[20, 16:48].argmax() + 16 in range(30, 34)


def test_the_manual_accounts_for_all_35_labels():
    page = Path(__file__).parents[3] / "docs/reference/no-reference-metrics.md"
    parts = page.read_text("utf-8").split("## The 35")[1].split("The other six are missing")
    present, missing = (set(re.findall(r"`(\S+)`", part)) for part in parts)
    assert (len(present), len(missing)) == (29, 6)
    assert all(label in registry.METRICS for label in present)
    assert not any(label in registry.METRICS for label in missing)
