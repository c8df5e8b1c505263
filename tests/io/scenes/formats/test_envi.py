import json

import numpy as np
import pytest
import xarray as xr

from camsim import CamsimError
from tests.support.cubes import load, random_cube, save_envi
from tests.support.scenes import BANDS_NM


@pytest.fixture
def header(tmp_path):
    return tmp_path / "a.hdr"


def edit(header, old, new=""):
    assert old in header.read_text()
    header.write_text(header.read_text().replace(old, new))


@pytest.mark.parametrize("interleave", ["bsq", "bil", "bip"])
@pytest.mark.parametrize("byteorder", [0, 1])
@pytest.mark.parametrize("dtype", ["u1", "i2", "u2", "i4", "f8"])
def test_layouts_with_an_offset_and_a_scale(header, interleave, byteorder, dtype):
    cube = random_cube(dtype=dtype)
    save_envi(header, cube, BANDS_NM, interleave, byteorder, reflectance_scale_factor=250)
    data = header.with_suffix(".img")
    data.write_bytes(b"MATLAB!" + data.read_bytes())
    edit(header, "header offset = 0", "Header  Offset=7")
    scene, notices = load(data)
    np.testing.assert_allclose(scene, cube / 250, rtol=1e-6)
    assert (notices, scene.attrs["scale_from"]) == ("", "250, from the header")


@pytest.mark.parametrize(
    ("name", "data"), [("a.hdr", "a"), ("a.dat.hdr", "a.dat"), ("a.HDR", "a.RAW")]
)
def test_either_file_names_the_scene(header, name, data):
    save_envi(header, random_cube())
    paths = header.with_suffix(".img").rename(header.with_name(data)), header.with_name(name)
    header.rename(paths[1])
    for path in paths:
        scene, _ = load(path)
        np.testing.assert_array_equal(scene, random_cube())
        assert scene.attrs["name"] == "a"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_sparse_header_as_windows_saves_it(header, encoding):
    cube = random_cube((2, 3, 2))
    cube.transpose(2, 0, 1).tofile(header.with_suffix(".raw"))
    text = "ENVI\n; lines = 9\nSamples = 3\nlines\t= 2\nbands = 2\n\ndata type = 4\n"
    text += "description = {bands = 5}\nband names =\n{0.65 \u00b5m,\n 0.45 \u00b5m}\n"
    header.write_text(text, encoding, newline="\r\n")
    scene, notices = load(header)
    np.testing.assert_array_equal(scene, cube[..., ::-1])
    assert scene["wavelength"].values.tolist() == [450, 650]
    assert all(words in notices for words in ("little-endian", "BSQ", "as reflectance"))


@pytest.mark.parametrize("ignore", [-9999, np.nan])
def test_ignore_value_bad_bands_and_gains(header, ignore):
    cube = np.ones((2, 2, 3), np.float32)
    cube[1, 0] = ignore
    fields = {"bbl": [1, 0, 1], "data_gain_values": [2, 3, 4], "data_offset_values": [1, 1, -1]}
    scene, notices = load(
        save_envi(header, cube, [4e2, 5e2, 6e2], data_ignore_value=ignore, **fields)
    )
    assert scene["wavelength"].values.tolist() == [400, 600]
    assert scene.values.tolist() == [[[3, 3], [3, 3]], [[0, 0], [3, 3]]]
    assert "3 samples hold the ignore value" in notices


@pytest.mark.parametrize("frame_shape", [(5, 7, 31), (2, 7, 31), (3, 4, 31)])
def test_white_and_dark_frames(tmp_path, monkeypatch, frame_shape):
    varying = {(5, 7, 31): (5, 7, 31), (2, 7, 31): (7, 31), (3, 4, 31): (31,)}[frame_shape]
    dark, span = 100 + 50 * random_cube(varying), 1000 + 2000 * random_cube(varying, seed=1)
    reflectance = random_cube(seed=2)
    save_envi(tmp_path / "a.hdr", dark + span * reflectance, interleave="bil")
    save_envi(tmp_path / "w.hdr", np.broadcast_to(dark + span, frame_shape))
    np.save(tmp_path / "d.npy", np.broadcast_to(dark, frame_shape))
    monkeypatch.chdir(tmp_path)
    scene, notices = load("a.hdr", white="w.hdr", dark="d.npy")
    np.testing.assert_allclose(scene, reflectance, atol=1e-6)
    assert notices == ""
    monkeypatch.chdir(tmp_path.parent)
    again, _ = load(scene.attrs["source"], **json.loads(scene.attrs["read_options"]))
    xr.testing.assert_identical(again, scene)


def test_frames_beside_the_scene_and_a_dead_column(header):
    counts = {"a": 600, "WHITEREF_a": [[1100], [100]], "DARKREF_a": 100}
    for name, value in counts.items():
        save_envi(header.with_stem(name), np.full((3, 2, 31), value, np.uint16))
    scene, notices = load(header)
    assert scene.values[0, :, 0].tolist() == [0.5, 0]
    assert "WHITEREF_a.hdr and DARKREF_a.hdr" in notices
    assert "93 samples whose white" in notices
    assert load(header, scale=1000, dark=header.with_stem("DARKREF_a"))[0].max() == 0.5


def test_a_frame_with_other_bands(header):
    white = save_envi(header.with_stem("w"), random_cube((5, 7, 30)), None)
    with pytest.raises(CamsimError, match="30 bands, and the scene has 31"):
        load(save_envi(header, random_cube()), white=white)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ENVI", "Analyze", "not an ENVI header"),
        ("lines = 5", "", "no 'lines'"),
        ("lines = 5", "lines = -5", "1 or more"),
        ("lines = 5", "lines = 5000000000", "4,340,000,000,000 bytes, and has 4,340"),
        ("data type = 4", "data type = 6", "real numbers"),
        ("bsq", "bsx", "bsq, bil or bip"),
        ("400 ,", "", "31 bands.*30 wavelengths"),
        ("400 ,", "blue ,", "a number for each band"),
        ("}", "", "no closing brace"),
    ],
)
def test_bad_headers(header, old, new, message):
    edit(save_envi(header, random_cube()), old, new)
    with pytest.raises(CamsimError, match=message):
        load(header)


def test_a_header_alone(header):
    save_envi(header, random_cube()).with_suffix(".img").unlink()
    with pytest.raises(CamsimError, match="no data file"):
        load(header)


def test_real_raw_counts(data):
    path = data / "scenes/envi/corn-kernel-hyperspectral.raw"
    scene, notices = load(path)
    counts = np.fromfile(path, "<u2").reshape(31, 580, 43).transpose(0, 2, 1)
    np.testing.assert_allclose(scene, counts / 65535, rtol=1e-6)
    assert scene["wavelength"].values[[0, -1]].tolist() == [366.551, 1048.421]
    assert "largest value is 2887" in notices
