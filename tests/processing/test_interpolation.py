import numpy as np
import pytest

import camsim
from camsim.processing.interpolation import PowerCurve
from tests.support.scenes import uniform


def test_the_curve_is_a_power_that_keeps_black_and_white_and_can_be_undone():
    curve, values = PowerCurve(1 / 2.2, 1e-7, 4095), np.array([-9, 0, 737, 4095, 5000], "f4")
    np.testing.assert_allclose(curve.encode(values)[1:4], [0, 4095 * 0.18 ** (1 / 2.2), 4095], 1e-3)
    np.testing.assert_allclose(curve.decode(curve.encode(values)), values, 1e-5)


@pytest.mark.parametrize("electrons", [0, 2, 10, 40, 300])
def test_noise_around_black_keeps_its_mean(electrons):
    """A pure power loses a tenth of the light at 2 electrons."""
    flat = uniform(electrons / 1000).isel(y=[0] * 256, x=[0] * 256)
    dim = {"full_well_e": 1000, "read_noise_e": 3, "black_level_dn": 200, "linear": True}
    plain, curved = (
        camsim.run("scenario1", flat, demosaic="bilinear", demosaic_gamma=gamma, **dim)["linear"]
        for gamma in (1, 2.2)
    )
    assert abs(1000 * (curved - plain).mean()) < 0.02 + 0.006 * electrons


def test_a_power_helps_on_measured_raw_values_and_leaves_scenario_2_alone(data):
    paper = {"psf_sigma": 0, "noise": "none", "metrics": "cpsnr", "demosaic": "gbtf,lmmse"}
    scene = camsim.load_scene(data / "scenes/chart_and_stuffed_toy_ms")
    plain, curved = (camsim.compare(scene, demosaic_gamma=g, **paper)["cpsnr"] for g in (1, 2.2))
    gain = (curved - plain).sel(reference="O2")
    assert (gain.sel(scenario=1) > 1).all()
    assert (gain.sel(scenario=2) == 0).all()
