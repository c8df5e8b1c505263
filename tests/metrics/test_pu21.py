import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from camsim import CamsimWarning, metrics
from camsim.metrics.pu21 import encode
from camsim.metrics.scoring import Demosaiced, WithLight, score
from camsim.metrics.settings import Scoring

BOTH = Scoring(metrics="pu21-psnr,pu21-ssim")


@pytest.fixture
def lights(pair):
    """Two linear images from 0.01 to 5,000 cd/m2."""
    return [0.01 * 5e5 ** (image / 255) for image in pair(40, 50, 3)]


def test_the_encoding_has_its_published_landmarks():
    assert encode(np.array([0.005, 10_000])) == pytest.approx([0, 595.3939], abs=1e-4)
    assert encode(np.array(100)) == pytest.approx(256, abs=0.5)


def test_scores_are_scikit_images_of_the_encoded_values(lights):
    psnr = peak_signal_noise_ratio(*map(encode, lights), data_range=256)
    assert metrics.pu21_psnr(*lights) == pytest.approx(psnr, rel=1e-6)
    assert metrics.score("pu21-psnr", *lights[::-1]) == metrics.pu21_psnr(*lights)
    luminances = [encode(light @ [0.212656, 0.715158, 0.072186]) for light in lights]
    wang = {"gaussian_weights": True, "use_sample_covariance": False}
    ssim = structural_similarity(*luminances, data_range=256, **wang)
    assert metrics.pu21_ssim(*lights) == pytest.approx(ssim, rel=1e-5)


def test_srgb_is_scored_as_the_display_shows_it():
    black, grey, white = (np.full((16, 16), level, np.uint8) for level in (0, 188, 255))
    for image, light in (black, 0.1), (grey, 0.1 + 99.9 * 0.50289):
        expected = metrics.pu21_psnr(np.full((16, 16), 100.0), np.full((16, 16), light))
        assert metrics.pu21_psnr(white, image) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("gain", "message"), [(100, "over 10,000"), (1e-3, "under 0.005"), (None, "are relative")]
)
def test_light_that_is_not_in_the_range_gets_a_notice(lights, gain, message):
    scaled = [light * gain if gain else 0.1 + 0.9 * light / light.max() for light in lights]
    with pytest.warns(CamsimWarning, match=message):
        metrics.pu21_psnr(*scaled)


def test_light_is_made_once_and_only_for_a_metric_that_reads_it(pair, lights):
    images, made = pair(40, 50, 3), []
    reference = WithLight(images[0], lambda: made.append("reference") or lights[0])
    test = WithLight(Demosaiced(images[1], None), lambda: made.append("test") or lights[1])
    plain = score({"O3": reference}, [test], Scoring(metrics="cpsnr"))
    assert (plain["cpsnr"].item(), made) == (metrics.cpsnr(*images), [])
    found = score({"O3": reference}, [test, reference], BOTH)
    assert found["pu21_psnr"].ravel().tolist() == [metrics.pu21_psnr(*lights), np.inf]
    assert found["pu21_ssim"].ravel().tolist() == [metrics.pu21_ssim(*lights), 1]
    assert made == ["reference", "test"]


def test_light_is_never_compared_with_a_display(pair, lights):
    reference, test = pair(40, 50, 3)
    shown = score({"O3": reference}, [test], BOTH)
    assert shown["pu21_psnr"].item() == metrics.pu21_psnr(reference, test)
    with pytest.warns(CamsimWarning, match="only one of the two"):
        mixed = score({"O3": WithLight(reference, lambda: lights[0])}, [test], BOTH)
    assert np.isnan(list(mixed.values())).all()
