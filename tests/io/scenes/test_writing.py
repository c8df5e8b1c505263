import numpy as np
import pytest
import xarray as xr
from spectral.io import envi

from camsim import CamsimError, load_scene
from camsim.io.scenes import writing as scene_writing
from camsim.io.scenes.writing import save_scene
from tests.support.cubes import random_cube
from tests.support.scenes import scene_of

LABELS = {
    "name": "={a, b}\n; S\u00fcss",
    "quantity": "radiance",
    "origin": "upsampled",
    "credit": 'A "quoted" credit',
}
NM = [400.1234, 500, 733.5]


@pytest.fixture
def scene():
    return scene_of(random_cube((5, 7, 3), float), NM, **LABELS)


@pytest.mark.parametrize("name", ["a.nc", "a.hdr", "a.dat.hdr", "a.raw", "a.bsq", "a.BIL"])
def test_round_trip(tmp_path, scene, name):
    save_scene(scene.transpose("wavelength", "x", "y"), tmp_path / "new" / name)
    back = load_scene(tmp_path / "new" / name)
    xr.testing.assert_equal(back, scene.astype(np.float32))
    assert {key: back.attrs[key] for key in LABELS} == LABELS


@pytest.mark.parametrize("suffix", [".img", ".bsq", ".bil"])
def test_spectral_python_reads_envi(tmp_path, scene, suffix):
    save_scene(scene, tmp_path / f"a{suffix}")
    image = envi.open(tmp_path / "a.hdr", tmp_path / f"a{suffix}")
    with image.fid:
        np.testing.assert_array_equal(image[:, :, :], scene.astype(np.float32))
    assert image.bands.centers == NM


def test_xarray_reads_netcdf_and_a_later_version_is_refused(tmp_path, scene):
    save_scene(scene, tmp_path / "a.nc")
    saved = xr.load_dataarray(tmp_path / "a.nc")
    xr.testing.assert_equal(saved, scene.astype(np.float32))
    saved.assign_attrs(format_version=2).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(CamsimError, match="Upgrade camsim"):
        load_scene(tmp_path / "a.nc")


def test_an_older_data_file_beside_the_header_is_not_read(tmp_path, scene):
    save_scene(scene * 0, tmp_path / "a.dat")
    save_scene(scene, tmp_path / "a.hdr")
    xr.testing.assert_equal(load_scene(tmp_path / "a.hdr"), scene.astype(np.float32))


def test_a_failure_leaves_the_old_files(tmp_path, scene, monkeypatch):
    def full(scene):
        raise OSError("No space left")

    save_scene(scene, tmp_path / "a.hdr")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    monkeypatch.setattr(scene_writing, "_labels", full)
    with pytest.raises(CamsimError, match="No space left"):
        save_scene(scene * 2, tmp_path / "a.hdr")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_an_unknown_suffix(tmp_path, scene):
    with pytest.raises(CamsimError, match=r"\.nc for netCDF"):
        save_scene(scene, tmp_path / "a.mat")


@pytest.mark.parametrize("suffix", [".nc", ".bip", ".bil", ".bsq"])
def test_a_scene_in_chunks_is_saved_piece_by_piece(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr("camsim.scenes.pieces.PIECE_VALUES", 500)
    scene = load_scene("flower:10x14")
    chunked = scene.chunk(y=3, x=4)
    save_scene(chunked, tmp_path / f"a{suffix}")
    np.testing.assert_array_equal(load_scene(tmp_path / f"a{suffix}"), scene)
