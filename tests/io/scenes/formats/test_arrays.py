"""NumPy and HDF5 files."""

import pickle

import h5py
import numpy as np
import pytest

from camsim import CamsimError
from tests.support.cubes import load, planes, random_cube


@pytest.mark.parametrize("suffix", [".npy", ".npz"])
def test_nothing_is_unpickled(tmp_path, monkeypatch, suffix):
    path = tmp_path / f"a{suffix}"
    (np.save if suffix == ".npy" else np.savez)(path, np.full((2, 2, 31), {}, object))
    for name in ("load", "loads", "Unpickler"):
        monkeypatch.delattr(pickle, name)
    with pytest.raises(CamsimError, match="pickled Python objects"):
        load(path)


def test_an_archive_with_labels_and_objects(tmp_path):
    cube, path = random_cube((5, 7, 3)), tmp_path / "a.npz"
    np.savez(path, hsi=cube, wl=[450, 550, 650], quantity="radiance", notes=np.array({}))
    scene, notices = load(path)
    np.testing.assert_array_equal(scene, cube)
    assert (scene.attrs["quantity"], notices) == ("radiance", "")


def test_an_ambiguous_band_axis_is_stated(tmp_path):
    np.save(tmp_path / "a.npy", cube := random_cube((31, 4, 31)))
    scene, notices = load(tmp_path / "a.npy")
    np.testing.assert_array_equal(scene, cube)
    assert "axis 3 of 31 x 4 x 31" in notices


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (np.ones((4, 5)), {}, "no array of rows x columns x bands.*4 x 5"),
        (np.ones((4, 5, 6)), {}, "no wavelengths.*--wavelengths"),
        (np.ones((4, 5, 6)), {"wavelengths": "400:10:700"}, "6 bands.*31 wavelengths"),
        (np.ones((0, 5, 31)), {}, "is empty"),
        (np.ones((4, 5, 31), complex), {}, "real numbers"),
        (np.ones((4, 5, 31), np.int64), {}, "int64 values with no scale.*--scale"),
    ],
)
def test_bad_arrays(tmp_path, values, options, message):
    np.save(tmp_path / "a.npy", values)
    with pytest.raises(CamsimError, match=message):
        load(tmp_path / "a.npy", **options)


def test_percentages_are_pointed_out(tmp_path):
    np.save(tmp_path / "a.npy", np.full((4, 5, 31), 90.0))
    assert "largest value is 90, so the scene will be clipped" in load(tmp_path / "a.npy")[1]


def test_hdf5_attributes(tmp_path):
    cube = random_cube((5, 7, 4), np.int16)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.attrs.update(wavelengths=[0.4, 0.5, 0.6, 0.7], wavelength_units=np.bytes_("um"))
        file["cube"] = planes(cube)
        file["cube"].attrs.update(scale_factor=1e-4, quantity=np.bytes_("radiance"))
    scene, notices = load(tmp_path / "a.h5")
    np.testing.assert_allclose(scene, cube * 1e-4, rtol=1e-6)
    assert scene["wavelength"].values.tolist() == [400, 500, 600, 700]
    assert (scene.attrs["quantity"], notices) == ("radiance", "")


@pytest.mark.parametrize(
    ("shape", "layout", "message"),
    [
        ((10**5, 10**5, 31), {"chunks": True}, "size limit is 2 GB"),
        ((10, 10, 31), {}, "12,400 bytes, and has 0"),
        ((10, 10, 31), {"external": [("other.bin", 0, 12400)]}, "in other files"),
    ],
)
def test_hdf5_that_does_not_hold_its_cube(tmp_path, shape, layout, message):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("cube", shape, "f4", **layout)
    with pytest.raises(CamsimError, match=message):
        load(tmp_path / "a.h5")
