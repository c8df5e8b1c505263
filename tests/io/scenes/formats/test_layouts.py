"""The field's data sets, as small cubes in their layouts."""

import shutil

import numpy as np
import pytest

from tests.support.cubes import load, random_cube, save_v5, save_v73, with_matlab_object

BANDS = np.arange(400.0, 701, 10)


@pytest.mark.parametrize("save", [save_v5, save_v73])
@pytest.mark.parametrize(
    ("file", "name", "beside", "nm", "quantity"),
    [
        ("a", "ref", {"lbl": np.ones((5, 7))}, (420, 720), "radiance"),
        ("scene3", "reflectances", {}, (410, 710), "reflectance"),
        ("a", "rad", {"bands": BANDS, "rgb": np.ones((5, 7, 3))}, (400, 700), "radiance"),
        ("a", "cube", {"bands": BANDS, "norm_factor": 2.0}, (400, 700), "radiance"),
        ("Butterfly2", "img", {}, (420, 720), "reflectance"),
        ("a", "img", {}, (420, 1000), "reflectance"),
        ("a", "img", {}, (400, 700), "reflectance"),
        ("a", "reflectances", {"wavelength": BANDS}, (400, 700), "reflectance"),
    ],
)
def test_grid_and_quantity(tmp_path, save, file, name, beside, nm, quantity):
    grid = list(range(nm[0], nm[1] + 1, 10))
    cube = random_cube((5, 7, len(grid)))
    scene, _ = load(save(tmp_path / f"{file}.mat", {name: cube, **beside}))
    np.testing.assert_array_equal(scene, cube)
    assert (scene["wavelength"].values.tolist(), scene.attrs["quantity"]) == (grid, quantity)


def test_harvard_is_divided_by_its_calibration(tmp_path):
    path = save_v5(tmp_path / "imga1.mat", {"ref": random_cube(), "lbl": np.ones((5, 7))})
    assert "takes the set's calib.txt" in load(path)[1]
    np.savetxt(tmp_path / "calib.txt", [sensitivity := np.linspace(0.1, 1, 31)])
    np.testing.assert_allclose(load(path)[0], random_cube() / sensitivity, rtol=1e-6)


def test_foster_2002_as_it_is_downloaded(tmp_path):
    (folder := tmp_path / "scene1").mkdir()
    save_v5(folder / "scene1.mat", {"reflectances": random_cube()})
    for path in (folder, shutil.make_archive(folder, "zip", folder)):
        assert load(path)[0]["wavelength"].values[[0, -1]].tolist() == [410, 710]


@pytest.mark.parametrize("kind", ["string", "table", "datetime", "containers.Map"])
def test_a_cube_beside_a_matlab_object(tmp_path, kind):
    path = with_matlab_object(save_v5(tmp_path / "a.mat", {"cube": random_cube()}), kind)
    np.testing.assert_array_equal(load(path)[0], random_cube())
