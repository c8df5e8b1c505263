"""What holds whatever the kind of file."""

import json
import re
from contextlib import suppress

import numpy as np
import pytest
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from benchmarks.timing import peak_bytes
from camsim import CamsimError
from camsim.io.scenes.formats import open_cube
from camsim.io.scenes.formats.options import NO_OPTIONS
from tests.support.cubes import WRITERS, data_file, load, random_cube, write_as

every_format = pytest.mark.parametrize("name", WRITERS)
#: Those whose bytes camsim or NumPy parses, rather than a C library.
OWN_READERS = ["v5.mat", "v7.mat", "bsq.hdr", "c.npy", "packed.npz"]


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


@every_format
@seeded(3)
@given(rows=st.integers(2, 60), columns=st.integers(5, 60), bands=st.sampled_from([31, 33]))
def test_the_cube_comes_back(tmp_path, name, rows, columns, bands):
    cube = random_cube((2 * rows, 2 * columns, bands))
    scene, _ = load(write_as(name, tmp_path, cube))
    np.testing.assert_array_equal(scene, cube, strict=True)
    assert scene.values.flags.c_contiguous
    assert scene["wavelength"].values.tolist() == list(range(400, 400 + 10 * bands, 10))


@every_format
def test_any_part_can_be_read_alone(tmp_path, name):
    cube = random_cube((60, 70, 31))
    with open_cube(write_as(name, tmp_path, cube), NO_OPTIONS) as stored:
        for where in (np.s_[45:55, :, :], np.s_[:, 3:9, :], np.s_[:, :, 7:9], np.s_[1:3, 2:5, 4:8]):
            np.testing.assert_array_equal(stored.read(where), cube[where])


@every_format
def test_options_override_and_are_recorded(tmp_path, name):
    cube = random_cube()
    path = write_as(name, tmp_path, cube)
    scene, _ = load(path, wavelengths="720:-10:420", scale=4, quantity="Radiance")
    np.testing.assert_array_equal(scene, cube[..., ::-1] / 4)
    assert scene["wavelength"].values.tolist() == list(range(420, 721, 10))
    assert scene.attrs["quantity"] == "radiance"
    for key in ("wavelengths", "scale", "quantity"):
        assert f"--{key}" in scene.attrs[f"{key}_from"]
    again, _ = load(scene.attrs["source"], **json.loads(scene.attrs["read_options"]))
    xr.testing.assert_identical(again, scene)


@every_format
@seeded(5)
@given(share=st.floats(0.3, 0.97))
def test_truncation_names_both_sizes(tmp_path, name, share):
    path = write_as(name, tmp_path, random_cube((9, 8, 31)))
    whole = data_file(path).read_bytes()
    kept = int(share * len(whole))
    data_file(path).write_bytes(whole[:kept])
    with pytest.raises(CamsimError, match=f"truncated.* bytes, and has {kept:,}\\.") as error:
        load(path)
    expected = re.search(r"([\d,]+) bytes", str(error.value))[1]
    assert kept < int(expected.replace(",", "")) <= len(whole)


@pytest.mark.parametrize("name", OWN_READERS)
@seeded(40)
@given(changes=st.dictionaries(st.integers(0, 260), st.integers(0, 255), min_size=1, max_size=3))
def test_a_damaged_header_gives_a_scene_or_a_message(tmp_path, name, changes):
    path = write_as(name, tmp_path, random_cube())
    content = bytearray(path.read_bytes())
    for place, value in changes.items():
        content[place] = value
    path.write_bytes(content)
    with suppress(CamsimError):
        assert np.isfinite(load(path)[0]).all()


@every_format
def test_memory_and_the_size_limit(tmp_path, monkeypatch, name):
    cube = random_cube((256, 64, 33))
    path = write_as(name, tmp_path, cube)
    load(path)
    assert peak_bytes(lambda: load(path)) < 1.6 * cube.nbytes

    def refused():
        with pytest.raises(CamsimError, match=r"0\.00216 GB.*limit is 0\.002 GB.*CAMSIM_MAX_SCENE"):
            load(path)

    monkeypatch.setenv("CAMSIM_MAX_SCENE_GB", "0.002")
    assert peak_bytes(refused) < 0.25 * cube.nbytes


@pytest.mark.parametrize("limit", ["lots", "0", "nan"])
def test_a_bad_limit(tmp_path, monkeypatch, limit):
    monkeypatch.setenv("CAMSIM_MAX_SCENE_GB", limit)
    with pytest.raises(CamsimError, match="Set it to a number of GB"):
        load(write_as("c.npy", tmp_path, random_cube()))


@pytest.mark.parametrize("name", ["bsq.hdr", "bip.hdr", "v7.mat"])
@seeded(15)
@given(nm=st.lists(st.sampled_from([400, 433, 500, 512.5, 700]), min_size=2, max_size=8))
def test_bands_are_sorted_and_repeats_averaged(tmp_path, name, nm):
    cube = random_cube((20, 17, len(nm)))
    scene, _ = load(write_as(name, tmp_path, cube), wavelengths=np.array(nm) / 1000)
    assert scene["wavelength"].values.tolist() == sorted(set(nm))
    for each in set(nm):
        mean = cube[..., np.equal(nm, each)].mean(axis=2)
        np.testing.assert_allclose(scene.sel(wavelength=each), mean, rtol=1e-6)
