import zipfile

import numpy as np
import pytest

from camsim import CamsimError, CamsimWarning
from camsim.io.scenes.formats import read_scene
from tests.support.foster import S4_FILE, S7_FILE, cube, mat_bytes, members, write, zip_bytes


@pytest.mark.parametrize(("bands", "last_nm"), [(33, 720), (32, 710)])
@pytest.mark.parametrize("given", ["all/scene7/{}", "all/scene7", "all", "scene7.zip"])
def test_file_folder_and_zip_give_the_same_scene(tmp_path, given, bands, last_nm):
    values, name = cube(bands), "ref_ribeira1bbb_reg1_lax.mat"
    files = members(values, name)
    write(tmp_path / "scene7.zip", zip_bytes(files))
    for member, content in files.items():
        write(tmp_path / "all" / member, content)

    scene = read_scene(tmp_path / given.format(name))

    np.testing.assert_array_equal(scene, values.astype(np.float32), strict=True)
    assert scene.dims == ("y", "x", "wavelength")
    assert scene.values.flags.c_contiguous
    assert scene["wavelength"].values.tolist() == list(range(400, last_nm + 1, 10))
    assert scene.attrs["name"] == "ref_ribeira1bbb_reg1_lax"
    assert (scene.attrs["origin"], scene.attrs["quantity"]) == ("measured", "reflectance")
    assert "Nascimento" in scene.attrs["credit"]


@pytest.mark.parametrize(("bands", "last_nm"), [(33, 720), (32, 710)])
def test_another_file_name_is_a_stated_guess(tmp_path, bands, last_nm):
    with pytest.warns(CamsimWarning, match=f"400 to {last_nm} nm"):
        scene = read_scene(write(tmp_path / "mine.mat", mat_bytes(cube(bands))))
    assert scene.attrs["origin"] == "unknown"
    assert "credit" not in scene.attrs


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a MATLAB file"),
        (b"<html>Not found</html>", "web page"),
        (b"MATLAB 7.3 MAT-file".ljust(600), "truncated or damaged"),
        (mat_bytes(cube())[:100], "truncated or damaged"),
        (mat_bytes(cube())[:-500], "truncated or damaged"),
        (mat_bytes(cube(), compress=False)[:-500], "truncated or damaged"),
        (mat_bytes(cube())[:5000] + bytes(50) + mat_bytes(cube())[5050:], "truncated or damaged"),
        (mat_bytes(cube(), "other"), r"no variable 'reflectances' \(it has other\)"),
        (mat_bytes(cube(31)), "6 x 8 x 31 float64"),
        (mat_bytes(np.ones((4, 33))), "4 x 33 float64"),
        (mat_bytes(np.ones((4, 4, 33), np.uint16)), "uint16"),
        (mat_bytes(cube() * 1j), "real numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files(tmp_path, content, message):
    with pytest.raises(CamsimError, match=message):
        read_scene(write(tmp_path / S4_FILE, content))


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e300])
def test_a_value_that_is_not_finite_is_located(tmp_path, value):
    values = cube()
    values[2, 5, 3] = value
    with pytest.raises(CamsimError, match=r"NaN or infinite values: 1 of 1584.*y=2, x=5, 430 nm"):
        read_scene(write(tmp_path / S4_FILE, mat_bytes(values)))


def test_bad_archives(tmp_path):
    whole = zip_bytes({S4_FILE: mat_bytes(cube(), compress=False)}, zipfile.ZIP_STORED)
    for content, message in [
        (whole[:-200], "truncated or damaged"),
        (whole[:5000] + bytes(8) + whole[5008:], "Bad CRC"),
        (b"<html></html>", "web page"),
        (zip_bytes({"ref_n7.mat": b""}), "no Foster cube"),
        (zip_bytes({S4_FILE: b"", S7_FILE: b""}), f"several Foster cubes: {S4_FILE}, {S7_FILE}"),
    ]:
        with pytest.raises(CamsimError, match=message):
            read_scene(write(tmp_path / "scene4.zip", content))
