import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import camsim
from camsim import CamsimError, CamsimWarning
from camsim.io.scenes.formats import assembly, lazy, raw
from camsim.scenes import pieces
from camsim.scenes.pieces import in_memory
from tests.support.cubes import data_file, load, random_cube, save_envi, write_as
from tests.support.scenes import BANDS_NM, scene_of

SHAPE = (40, 22, 31)
STRIP = 6 * 22 * 31
IN_PIECES = ["bsq.hdr", "bil.hdr", "bip.hdr", "c.npy", "fortran.npy", "plain.h5", "by-band.h5"]
IN_PIECES += ["four.nc", "classic.nc"]
every_kind = pytest.mark.parametrize("name", IN_PIECES)


@pytest.fixture
def load_large(monkeypatch):
    """Loads a file as if it were large."""
    monkeypatch.setattr(pieces, "PIECE_VALUES", STRIP)
    monkeypatch.setattr(pieces, "MOST_VALUES", 2 * STRIP)
    monkeypatch.setattr(lazy, "MOST_VALUES", STRIP // 2)

    def loaded(path, **options):
        with monkeypatch.context() as patch:
            patch.setattr(lazy, "LARGE_BYTES", 0)
            return load(path, **options)

    return loaded


def simulate(scene):
    return camsim.run("scenario1", scene, demosaic="bilinear")


@every_kind
def test_a_run_reads_each_value_once_in_strips(tmp_path, monkeypatch, load_large, name):
    path = write_as(name, tmp_path, random_cube(SHAPE))
    whole, told = load(path)
    assert in_memory(whole)
    reads, read = [], assembly.Calibrated.__getitem__

    def counted(reader, where):
        reads.append((values := read(reader, where)).size)
        return values

    monkeypatch.setattr(assembly.Calibrated, "__getitem__", counted)
    scene, told_lazily = load_large(path)
    assert (reads, told_lazily) == ([], told)
    xr.testing.assert_identical(simulate(scene), simulate(whole))
    assert max(reads) <= STRIP
    assert sum(reads) == whole.size
    assert not in_memory(scene)
    xr.testing.assert_identical(scene, whole)


def test_a_few_rows_of_a_few_bands_cost_only_their_bytes(tmp_path, monkeypatch, load_large):
    scene, _ = load_large(write_as("bsq.hdr", tmp_path, random_cube(SHAPE)))
    counts, read = [], raw.read_exactly
    monkeypatch.setattr(raw, "read_exactly", lambda file, n: counts.append(n) or read(file, n))
    scene[3:5, :, 1:4].load()
    assert sum(counts) == 2 * 22 * 3 * 4


@pytest.mark.parametrize("name", ["v7.mat", "packed.npz", "pages.tif"])
def test_other_formats_are_loaded(tmp_path, load_large, name):
    assert in_memory(load_large(write_as(name, tmp_path, random_cube()))[0])


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("interleave", ["bsq", "bip"])
def test_any_selection_has_the_calibrated_values(tmp_path, load_large, interleave, shuffled):
    nm = np.random.default_rng(0).choice(BANDS_NM, 31) if shuffled else BANDS_NM
    good = [int(band % 7 > 0 or not shuffled) for band in range(31)]
    path = save_envi(tmp_path / "a.hdr", random_cube(SHAPE, np.uint16), nm, interleave, bbl=good)
    white = save_envi(tmp_path / "white.hdr", random_cube(SHAPE, np.uint16, 1) | 1, nm)
    whole, scene = (loader(path, white=white)[0] for loader in (load, load_large))
    cuts = np.s_[:, :, :], np.s_[::7, 3::5], np.s_[-1, 2, 5], np.s_[::-3, :, 2::4], np.s_[5:5]
    for cut in (*cuts, np.s_[[9, 2, 30], 4:9, [7, 1]]):
        np.testing.assert_array_equal(scene[cut], whole[cut], strict=True)


@pytest.mark.filterwarnings("ignore:Radiance scene")
@pytest.mark.parametrize(
    ("quantity", "settings"),
    [
        ("radiance", {"luminance_cd_m2": 100}),
        ("reflectance", {"colour_training": "scene"}),
        ("reflectance", {"psf": "diffraction", "lateral_colour_px": 1}),
    ],
)
def test_further_passes_leave_the_scene_in_its_file(tmp_path, load_large, quantity, settings):
    path = write_as("fortran.npy", tmp_path, random_cube(SHAPE))
    whole, scene = (loader(path, quantity=quantity)[0] for loader in (load, load_large))
    results = (camsim.run("scenario1", s, demosaic="bilinear", **settings) for s in (scene, whole))
    xr.testing.assert_identical(*results)
    assert not in_memory(scene)


def test_nan_is_found_when_it_is_read(tmp_path, load_large):
    cube = random_cube(SHAPE)
    cube[33, 4, 30] = np.nan
    scene, _ = load_large(write_as("four.nc", tmp_path, cube))
    with pytest.raises(CamsimError, match=r"four\.nc holds NaN.*y=33, x=4, 700 nm"):
        simulate(scene)
    np.testing.assert_array_equal(scene[:33], cube[:33])


def test_notices_of_the_values_come_once_as_they_are_read(tmp_path, load_large):
    cube = random_cube(SHAPE, np.uint16) >> 6
    cube[::3, 0] = 9999
    scene, told = load_large(save_envi(tmp_path / "a.hdr", cube, data_ignore_value=9999))
    assert "ignore" not in told
    with pytest.warns(CamsimWarning) as caught:
        simulate(scene)
    missing, dark = (str(each.message) for each in caught)
    assert "ignore value" in missing
    assert "is 1023, so the scene will be dark" in dark
    simulate(scene)


@pytest.mark.parametrize("name", ["bsq.hdr", "four.nc", "plain.h5"])
def test_the_file_is_closed_and_a_change_is_refused(tmp_path, load_large, name):
    scene, _ = load_large(path := write_as(name, tmp_path, random_cube(SHAPE)))
    scene[0].load()
    # HDF5 would refuse to write a file that is still open.
    write_as(name, tmp_path, random_cube(SHAPE, seed=1))
    os.utime(data_file(path), (0, 0))
    with pytest.raises(CamsimError, match=r"has changed since it was loaded.*Load it again"):
        simulate(scene)
    path.unlink()
    with pytest.raises(CamsimError, match="Cannot read"):
        simulate(scene)


def test_it_serves_threads_other_processes_and_other_folders(tmp_path, monkeypatch, load_large):
    cube = random_cube(SHAPE)
    write_as("four.nc", tmp_path, cube)
    monkeypatch.chdir(tmp_path)
    scene, _ = load_large(Path("four.nc"))
    monkeypatch.chdir(tmp_path.parent)
    packed = pickle.dumps(scene)
    assert len(packed) < cube.nbytes / 10
    scene = pickle.loads(packed)
    with ThreadPoolExecutor(4) as threads:
        np.testing.assert_array_equal(list(threads.map(lambda y: scene[y].values, range(40))), cube)
    scene.chunk(y=3).to_netcdf(tmp_path / "copy.nc")
    np.testing.assert_array_equal(load(tmp_path / "copy.nc")[0], cube)


def test_it_can_be_assigned_to(tmp_path, load_large):
    scene, _ = load_large(write_as("c.npy", tmp_path, cube := random_cube(SHAPE)))
    scene[3] = cube[3] = 0.5
    np.testing.assert_array_equal(simulate(scene)["raw"], simulate(scene_of(cube))["raw"])


def test_the_size_limit_is_on_what_is_held(tmp_path, monkeypatch, load_large):
    path = write_as("four.nc", tmp_path, random_cube(SHAPE))
    monkeypatch.setenv("CAMSIM_MAX_SCENE_GB", str(4e-9 * 2 * STRIP))
    scene, _ = load_large(path)
    assert simulate(scene)["raw"].shape == SHAPE[:2]
    with pytest.raises(CamsimError, match=r"Loading so much of .*four\.nc.*CAMSIM_MAX_SCENE_GB"):
        scene.load()
    monkeypatch.setenv("CAMSIM_MAX_SCENE_GB", "1e-6")
    with pytest.raises(CamsimError, match=r"A colour image of .*four\.nc"):
        load_large(path)
