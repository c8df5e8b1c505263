import numpy as np
import pytest
from scipy.optimize import minimize

import camsim
from camsim.camera.noise_model import ChannelNoise
from camsim.camera.sensor import response_to_power
from camsim.processing.correction import Correction, Target
from camsim.processing.sensor_quality import grey_snr_db, metamerism_indices, noise_gain, vora_value
from camsim.spectra.colour_science import colour
from camsim.spectra.reflectances import named_reflectances
from camsim.spectra.spectrum import new_spectrum
from camsim.spectra.weights import observer
from tests.support.known_sensors import bands, luther

#: From linear sRGB to XYZ, as IEC 61966-2-1 prints it.
SRGB = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def curves_of(sensor):
    return response_to_power(camsim.load_sensor(sensor))


@pytest.mark.parametrize(
    ("channels", "expected"), [("XYZ", 1), ("XY", 2 / 3), ("Y", 1 / 3), ("XYY", 2 / 3)]
)
def test_the_vora_value_is_the_share_of_the_observer_that_is_spanned(channels, expected):
    assert vora_value(observer().sel(channel=list(channels))) == pytest.approx(expected, abs=1e-12)


def test_the_vora_value_is_the_trace_of_the_two_projections():
    eye = observer().to_numpy()
    camera = curves_of("nikon-d5100").interp(wavelength=observer()["wavelength"]).fillna(0).values
    expected = np.trace(eye @ np.linalg.pinv(eye) @ camera @ np.linalg.pinv(camera)) / 3
    assert vora_value(curves_of("nikon-d5100")) == pytest.approx(expected)


def test_an_infrared_leak_lowers_the_vora_value():
    nm, y = np.arange(360, 1001), observer().sel(channel="Y").to_numpy()
    leak = np.full(170, np.sqrt(np.square(y).sum() / 170))
    assert vora_value(new_spectrum(nm, np.append(y, leak)[:, None], "Y")) == pytest.approx(1 / 6)


def test_the_metamerism_index_is_what_a_general_optimiser_finds():
    patches = Target(named_reflectances("cri8"), camsim.load_illuminant("D55"))
    cameras = [curves_of(sensor) for sensor in ("nikon-d5100", luther(), bands(8), bands(2))]
    values = patches.camera_values(cameras[0])
    wanted = colour().XYZ_to_Lab(patches.xyz, colour().XYZ_to_xy(patches.white))

    def mean_error(free):
        matrix = free.reshape(3, 3)
        ratios = np.cbrt(values @ matrix / matrix.sum(axis=0))
        x, y, z = ratios.T
        lab = np.transpose([116 * y - 16, 500 * (x - y), 200 * (y - z)])
        return np.linalg.norm(lab - wanted, axis=1).mean()

    best = minimize(mean_error, np.linalg.lstsq(values, patches.xyz)[0].ravel(), method="SLSQP")
    nikon, exact, eight, two = metamerism_indices(cameras, patches)
    assert nikon == pytest.approx(100 - 5.5 * best.fun, abs=0.02)
    assert nikon == pytest.approx(metamerism_indices(cameras[:1], patches)[0], abs=1e-6)
    assert exact == pytest.approx(100)
    assert np.isnan(eight)
    assert two < 50


def test_a_camera_that_sees_in_srgb_has_unit_gain_and_poisson_noise():
    correction = Correction(SRGB, tuple("RGB"))
    assert noise_gain(correction) == pytest.approx(1, abs=1e-3)
    snr = grey_snr_db(correction, ChannelNoise(np.full(3, 10_000), 10))
    assert snr == pytest.approx(20 * np.log10(1800 / np.sqrt(1800 + 100)), abs=0.01)


def test_noise_gain_is_what_noise_undergoes():
    mixing = np.array([[1.8, -0.6, -0.2], [-0.3, 1.6, -0.3], [0, -0.5, 1.5]])
    noise = np.random.default_rng(0).normal(size=(100_000, 3))
    found = noise_gain(Correction(SRGB @ mixing, tuple("RGB")))
    assert found == pytest.approx((noise @ mixing.T).std(), rel=5e-3)
