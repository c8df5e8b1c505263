from pathlib import Path

import numpy as np
import pytest
import scipy.io

import camsim
from camsim import CamsimError
from camsim.io.scenes.formats.matlab import matlab_variables
from tests.support.cubes import load, random_cube, save_v5, save_v73
from tests.support.scenes import BANDS_NM

#: A photon of 1 nm, from the SI's h and c.
JOULES = 1.98644586e-16
#: Files that MATLAB itself wrote, which SciPy ships.
FROM_MATLAB = Path(scipy.io.__file__).parent / "matlab/tests/data"


@pytest.fixture(params=[save_v5, save_v73])
def saved(request, tmp_path):
    return lambda **variables: request.param(tmp_path / "a.mat", variables)


@pytest.mark.parametrize("version", ["6.1_SOL2", "6.5.1_GLNX86", "7.4_GLNX86"])
def test_matlabs_own_files(version):
    """Big-endian, plain and compressed, with doubles stored as bytes."""
    path = FROM_MATLAB / f"test3dmatrix_{version}.mat"
    scene, _ = load(path, wavelengths="400:100:700")
    np.testing.assert_array_equal(scene, np.arange(1, 25).reshape((2, 3, 4), order="F"))
    path = FROM_MATLAB / f"teststruct_{version}.mat"
    with matlab_variables(path, path) as variables:
        assert variables[0].name == "teststruct/doublefield"
        np.testing.assert_allclose(variables[0].values(), [[2**0.5, np.e, np.pi]])


def test_equal_sides_keep_their_order(saved):
    cube = random_cube((31, 31, 31), float)
    scene, notices = load(saved(cube=cube))
    np.testing.assert_array_equal(scene, cube.astype(np.float32))
    assert "400 to 700 nm" in notices


def test_several_cubes_are_listed(saved):
    cubes = random_cube(), random_cube(seed=1)
    path = saved(a=cubes[0], s={"b": cubes[1], "note": "text"}, rgb=random_cube((5, 7, 3)))
    with pytest.raises(CamsimError, match=r"several cubes: a, s/b\. Choose one with --variable"):
        load(path)
    for name in ("s/b", "s.b", "b"):
        np.testing.assert_array_equal(load(path, variable=name)[0], cubes[1])
    with pytest.raises(CamsimError, match="Unknown variable 'c'"):
        load(path, variable="c")


def test_wavelengths_find_the_band_axis(saved):
    cube = random_cube((5, 7, 4))
    scene, _ = load(saved(rad=cube.transpose(2, 0, 1), bands=[0.4, 0.45, 0.6, 0.7]))
    np.testing.assert_array_equal(scene, cube)
    assert scene["wavelength"].values.tolist() == [400, 450, 600, 700]
    assert scene.attrs["quantity"] == "radiance"


def test_damage_far_into_a_compressed_cube(tmp_path):
    path = save_v5(tmp_path / "a.mat", {"cube": random_cube((40, 40, 31), np.uint16)})
    content = bytearray(path.read_bytes())
    content[-100] ^= 1
    path.write_bytes(content)
    with pytest.raises(CamsimError, match="damaged"):
        load(path)


def test_photons_become_power(saved):
    scene, _ = load(saved(photons=np.full((4, 5, 31), 1e16), wave=BANDS_NM))
    np.testing.assert_allclose(scene[0, 0], 1e16 * JOULES / BANDS_NM, rtol=1e-6)
    assert (scene.attrs["quantity"], scene.attrs["format"]) == ("radiance", "isetcam")


TUNGSTEN_W = 1e-3 * np.linspace(0.2, 2, 31)
TUNGSTEN_PHOTONS = TUNGSTEN_W * BANDS_NM / JOULES
MODERN = {
    "type": "illuminant",
    "spectrum": {"wave": BANDS_NM},
    "data": {"photons": TUNGSTEN_PHOTONS},
}


@pytest.mark.parametrize(
    "light",
    [
        MODERN,
        {**MODERN, "data": {"photons": np.broadcast_to(TUNGSTEN_PHOTONS, (5, 7, 31))}},
        {"wavelength": BANDS_NM[::2], "data": TUNGSTEN_W[::2]},
    ],
    ids=["photons", "spatial", "energy"],
)
def test_a_scene_structure_is_divided_by_its_light(saved, light):
    photons = random_cube() * TUNGSTEN_PHOTONS
    fields = {"data": {"photons": photons}, "spectrum": {"wave": BANDS_NM}, "illuminant": light}
    path = saved(scene=fields)
    scene, notices = load(path)
    np.testing.assert_allclose(scene, random_cube(), rtol=1e-5)
    assert "its own illuminant" in notices
    radiance, _ = load(path, quantity="radiance")
    np.testing.assert_allclose(radiance, random_cube() * TUNGSTEN_W, rtol=1e-5)


def test_basis_and_coefficients(saved):
    weights, basis = random_cube((5, 7, 3)) - 0.5, 1e15 * random_cube((31, 3))
    mean = np.full(31, 2e14)
    path = saved(mcCOEF=weights, basis={"basis": basis, "wave": BANDS_NM}, imgMean=mean)
    photons = np.maximum(np.einsum("yxk,bk->yxb", weights, basis) + mean, 0)
    np.testing.assert_allclose(load(path)[0], photons * JOULES / BANDS_NM, atol=1e-9)


@pytest.mark.parametrize("level", [1, 1e-4])
def test_grey_under_tungsten_renders_grey(saved, level):
    photons = np.full((6, 8, 1), 0.18) * TUNGSTEN_PHOTONS * level
    photons[0] /= 0.18
    scene, _ = load(saved(photons=photons, wave=BANDS_NM, illuminant=MODERN))
    assert camsim.run("scenario3", scene)["srgb"].values[3, 3].tolist() == [118, 118, 118]


def test_a_real_file(data):
    path = data / "scenes/cave_crops/testMSI_1.mat"
    np.testing.assert_array_equal(load(path)[0], scipy.io.loadmat(path)["Omsi"].astype("f4"))
