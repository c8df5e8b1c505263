import numpy as np
import pytest

import camsim
from camsim import stages
from camsim.spectra.spectrum import new_spectrum
from camsim.spectra.weights import observer
from tests.support.scenes import textured, uniform


def test_the_default_matrix_is_that_of_a_separate_float64_implementation():
    expected = [
        [0.70151, 0.16626, 0.06405],
        [0.28226, 0.96335, -0.25719],
        [0.11009, -0.43061, 1.37983],
    ]
    np.testing.assert_allclose(stages.fit_matrix("nikon-d5100", "D65"), expected, atol=1e-5)


@pytest.mark.parametrize("illuminant", ["D65", "D50", "A", "FL11", "LED-B3", "blackbody:2200"])
def test_mid_grey_renders_as_118_under_any_light(illuminant):
    assert (camsim.run("scenario3", uniform(0.18), illuminant=illuminant)["srgb"] == 118).all()


@pytest.mark.parametrize("illuminant", ["D65", "A"])
def test_a_sensor_that_meets_the_luther_condition_sees_as_the_observer(illuminant):
    nm = observer()["wavelength"].to_numpy()
    qe = new_spectrum(nm, 100 * observer().to_numpy() / nm[:, None], "RGB")
    sensor = camsim.Sensor(name="luther", qe=qe, full_well_e=1e4, read_noise_e=0)
    scene = textured()
    rgb = stages.expose(scene, sensor, illuminant) / stages.white_electrons(sensor, illuminant)
    xyz = rgb @ stages.fit_matrix(sensor, illuminant).T
    np.testing.assert_allclose(xyz, stages.observe(scene, illuminant), atol=1e-5)
