import subprocess
import sys
import tracemalloc
from functools import cache

import numba
import numpy as np
import pytest

from camsim import CamsimError
from camsim.scenes.generated import GENERATORS, Subject, generate_scene
from camsim.spectra.colour_science import colour

NAMES = [entry.name for entry in GENERATORS if isinstance(entry, Subject)]
SHAPE = (150, 200)
each_subject = pytest.mark.parametrize("name", NAMES)


@cache
def sample(name):
    return generate_scene(name, shape=SHAPE)


def to_xyz(scene):
    nm = scene["wavelength"].to_numpy()
    weights = colour().MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][nm]
    weights = weights * colour().SDS_ILLUMINANTS["D65"][nm][:, None]
    return scene.to_numpy() @ weights / weights[:, 1].sum()


def share_in_hues(name, first, last):
    """The share of clearly coloured pixels whose CIELAB hue angle lies in a range of degrees."""
    _, a, b = np.moveaxis(colour().XYZ_to_Lab(to_xyz(sample(name))), -1, 0)
    hue = np.degrees(np.arctan2(b, a)) % 360
    return np.mean((np.hypot(a, b) > 10) & (first < hue) & (hue < last))


@each_subject
def test_is_a_labelled_reflectance_cube(name):
    scene = sample(name)
    assert scene.dims == ("y", "x", "wavelength")
    assert scene.dtype == np.float32
    assert scene.to_numpy().flags.c_contiguous
    np.testing.assert_array_equal(scene["wavelength"], range(400, 721, 10))
    assert 0 <= scene.min() < scene.max() <= 1
    assert scene.attrs["origin"] == "generated"
    assert scene.attrs["name"] == f"{name}-generated"
    assert "CIE" in scene.attrs["credit"]


def test_source_holds_the_registered_name_the_shape_and_the_seed():
    scene = generate_scene("Dead_Leaves", shape=np.array([3, 5]), seed=np.int64(7))
    assert scene.attrs["name"] == "dead-leaves-generated-7"
    assert scene.attrs["source"] == "dead-leaves:3x5:7"


@each_subject
def test_one_thread_gives_the_same_bits(name):
    expected, threads = sample(name), numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        np.testing.assert_array_equal(generate_scene(name, shape=SHAPE), expected)
    finally:
        numba.set_num_threads(threads)


def test_another_seed_gives_another_picture():
    other = generate_scene("foliage", shape=SHAPE, seed=1)
    assert (
        np.corrcoef(other[..., 15].values.flat, sample("foliage")[..., 15].values.flat)[0, 1] < 0.3
    )


@each_subject
@pytest.mark.parametrize("shape", [(1, 1), (2, 90), (67, 1)])
def test_any_shape_is_painted_all_over(name, shape):
    scene = generate_scene(name, shape=shape, seed=3)
    assert scene.shape == (*shape, 33)
    assert (scene.max("wavelength") > 0).all()
    assert scene.max() <= 1


@each_subject
def test_a_small_picture_is_near_the_average_of_a_large_one(name):
    """Point samples of the large picture show how far off an aliased render would be."""
    large = generate_scene(name, shape=(3 * SHAPE[0], 3 * SHAPE[1])).to_numpy()[..., 15]
    average = large.reshape(SHAPE[0], 3, SHAPE[1], 3).mean(axis=(1, 3))
    error = np.std(sample(name).to_numpy()[..., 15] - average)
    assert error < 0.75 * np.std(large[1::3, 1::3] - average)


@each_subject
def test_spectra_span_more_than_three_dimensions(name):
    spectra = sample(name).to_numpy().reshape(-1, 33).astype(float)
    strengths = np.sqrt(np.linalg.eigvalsh(spectra.T @ spectra).clip(0))[::-1]
    assert strengths[5] > 0.003 * strengths[0]


@each_subject
def test_fine_detail_is_strong_and_shared_between_channels(name):
    rgb = colour().XYZ_to_sRGB(to_xyz(sample(name))).clip(0, 1)
    detail = np.diff(rgb, 2, axis=1).reshape(-1, 3)
    assert detail.std() > 0.05
    assert 0.5 < np.corrcoef(detail.T)[0, 1] < 0.995


def test_subjects_have_their_colours():
    assert share_in_hues("flower", 70, 100) > 0.3
    assert share_in_hues("foliage", 110, 160) > 0.6
    assert share_in_hues("foliage", 295, 340) > 0.03
    assert share_in_hues("forest", 105, 160) > 0.5
    assert share_in_hues("facade", 25, 60) > 0.1


def test_the_fence_reaches_nyquist_at_a_thousand_rows():
    row = generate_scene("facade", shape=(1000, 1300)).to_numpy()[850:860, -24:, 15].mean(axis=0)
    power = abs(np.fft.rfft(row - row.mean(), 96))
    assert np.fft.rfftfreq(96)[power.argmax()] > 0.4


def test_peak_memory_is_under_twice_the_cube():
    tracemalloc.start()
    try:
        scene = generate_scene("forest")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 2 * scene.nbytes


@pytest.mark.parametrize("shape", [(0, 4), (4, -1), (4.0, 4), (True, 4), (4,), (4, 4, 4), 4, "44"])
def test_bad_shape(shape):
    with pytest.raises(CamsimError, match="height, width"):
        generate_scene("flower", shape=shape)


@pytest.mark.parametrize("seed", [-1, 0.5, None, "1", True])
def test_bad_seed(seed):
    with pytest.raises(CamsimError, match="seed"):
        generate_scene("flower", seed=seed)


def test_a_shape_beyond_any_memory():
    with pytest.raises(CamsimError, match="too large"):
        generate_scene("flower", shape=(10**9, 10**9))


def test_bad_name():
    with pytest.raises(CamsimError, match="Did you mean 'flower'"):
        generate_scene("flowre")


def test_listing_the_subjects_loads_no_heavy_library():
    code = "import sys, camsim.scenes.generated; assert not {'colour', 'numba'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
