import sys

import numpy as np
import pytest

from camsim import CamsimError, generate_scene, run
from camsim.scenes.generated.charts import checker_layout
from camsim.spectra import earthlib, near_infrared
from camsim.spectra.colour_science import colour
from camsim.spectra.reflectances import named_reflectances

NM = near_infrared.WAVELENGTH_NM


def at(spectra, nm):
    return spectra[..., np.searchsorted(NM, nm)]


@pytest.mark.parametrize("name", ["nir-training", "nir-test", "nir-measured"])
def test_a_set_reaches_1000_nm_and_can_train_a_matrix(name):
    found = named_reflectances(name)
    np.testing.assert_array_equal(found.bands_nm, range(400, 1001, 10))
    assert 0 < found.values.min() < found.values.max() <= 1
    image = run("scenario1", "nir-chart:40x60", colour_training=name, demosaic="bilinear")["srgb"]
    ideal = run("scenario3", "nir-chart:40x60")["srgb"]
    y, x, _ = checker_layout(40, 60)
    error = (image.to_numpy()[0] - ideal.to_numpy().astype(int))[y.astype(int)][:, x.astype(int)]
    assert np.median(abs(error)) < 5


def test_the_test_set_shares_no_sample_with_the_training_set():
    training, test = (named_reflectances(name).values for name in ("nir-training", "nir-test"))
    assert abs(training[:, None] - test).max(axis=-1).min() > 0


def test_leaves_have_the_red_edge_and_the_index_of_green_vegetation():
    for name in ("dark leaf", "grass"):
        leaf = near_infrared.examples()[name]
        assert 700 <= NM[np.diff(leaf).argmax()] + 5 <= 735
        assert 0.75 < (at(leaf, 800) - at(leaf, 670)) / (at(leaf, 800) + at(leaf, 670)) < 0.92


@pytest.mark.parametrize("name", ["light skin", "dark skin"])
def test_skin_is_near_the_colorcheckers_in_the_visible(name):
    measured = colour().SDS_COLOURCHECKERS["BabelColor Average"][name][NM[:31]]
    assert abs(near_infrared.examples()[name][:31] - measured).mean() < 0.05


def test_the_modelled_soils_are_like_measured_ones():
    measured = earthlib.measured()[1]["soil"]
    modelled = named_reflectances("nir-training").values[80:100]
    errors = np.sqrt(((measured[:, None] - modelled) ** 2).mean(axis=-1)).min(axis=1)
    assert np.median(errors) < 0.03


def test_the_garden_has_two_blacks_that_only_infrared_tells_apart():
    scene = generate_scene("nir-garden", shape=(100, 133)).to_numpy()
    dyed, carbon = scene[50, 24], scene[50, 58]
    assert max(at(dyed, 550), at(carbon, 550), at(carbon, 850)) < 0.04
    assert at(dyed, 850) > 0.4


def test_without_earthlib_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "earthlib", None)
    with pytest.raises(CamsimError, match=r"camsim\[nir\]"):
        earthlib.samples()
