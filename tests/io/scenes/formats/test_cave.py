import numpy as np
import pytest
from PIL import Image

from camsim import CamsimError, CamsimWarning
from camsim.io.scenes.formats import read_scene


def write_cave(folder, name="toy_ms", dtype=np.uint16, mode=None):
    """Write a scene and its preview, and return its reflectances."""
    full_scale = np.iinfo(dtype).max
    counts = np.random.default_rng(0).integers(0, full_scale, (5, 7, 31), dtype, endpoint=True)
    folder.mkdir(parents=True, exist_ok=True)
    for band in range(31):
        image = Image.fromarray(counts[..., band])
        (image.convert(mode) if mode else image).save(folder / f"{name}_{band + 1:02}.png")
    for preview in ("toy_RGB.bmp", "toy_RGB.png"):
        Image.new("RGB", (7, 5), "red").save(folder / preview)
    (folder / f"._{name}_01.png").write_bytes(b"resource fork")
    return counts / full_scale


@pytest.mark.parametrize("inner", [".", "toy_ms"])
@pytest.mark.parametrize(
    ("dtype", "mode"), [(np.uint16, None), (np.uint8, None), (np.uint8, "RGBA")]
)
def test_layouts_and_depths(tmp_path, inner, dtype, mode):
    expected = write_cave(tmp_path / "toy_ms" / inner, dtype=dtype, mode=mode)
    scene = read_scene(tmp_path / "toy_ms")
    np.testing.assert_array_equal(scene, expected.astype(np.float32), strict=True)
    assert scene.values.flags.c_contiguous
    assert scene["wavelength"].values.tolist() == list(range(400, 701, 10))
    assert (scene.attrs["name"], scene.attrs["origin"]) == ("toy_ms", "measured")


def test_a_real_scene(data):
    folder = data / "scenes" / "chart_and_stuffed_toy_ms"
    scene = read_scene(folder)
    assert scene.shape == (512, 512, 31)
    assert "Yasuma" in scene.attrs["credit"]
    with Image.open(folder / "chart_and_stuffed_toy_ms_16.png") as image:
        np.testing.assert_allclose(scene.sel(wavelength=550), np.asarray(image) / 65535, rtol=1e-7)


def test_other_names_are_a_stated_guess(tmp_path):
    write_cave(tmp_path, "band", np.uint8)
    with pytest.warns(CamsimWarning, match="400 to 700 nm.*divided by 255"):
        assert read_scene(tmp_path).attrs["origin"] == "unknown"


@pytest.mark.parametrize(("number", "nm"), [("01", 400), ("17", 560), ("31", 700)])
def test_a_missing_band(tmp_path, number, nm):
    write_cave(tmp_path)
    (tmp_path / f"toy_ms_{number}.png").unlink()
    with pytest.raises(CamsimError, match=rf"toy_ms_{number}.png \({nm} nm\)"):
        read_scene(tmp_path)


@pytest.mark.parametrize(
    ("number", "image", "message"),
    [
        ("09", Image.new("I;16", (7, 6)), "09.png is 6 x 7 at 16 bits, but .* is 5 x 7"),
        ("09", Image.new("L", (7, 5)), "09.png is 5 x 7 at 8 bits"),
        ("09", Image.new("RGB", (7, 5), "red"), "09.png is a colour picture"),
        ("32", Image.new("I;16", (7, 5)), "numbered 1 to 32"),
    ],
)
def test_a_band_that_does_not_belong(tmp_path, number, image, message):
    write_cave(tmp_path)
    image.save(tmp_path / f"toy_ms_{number}.png")
    with pytest.raises(CamsimError, match=message):
        read_scene(tmp_path)


@pytest.mark.parametrize("length", [0, 70])
def test_a_truncated_band(tmp_path, length):
    write_cave(tmp_path)
    file = tmp_path / "toy_ms_09.png"
    file.write_bytes(file.read_bytes()[:length])
    with pytest.raises(CamsimError, match=r"toy_ms_09\.png is truncated or damaged"):
        read_scene(tmp_path)


def test_a_folder_of_scenes(tmp_path):
    for name in ("a_ms", "b_ms"):
        write_cave(tmp_path / name, name)
    with pytest.raises(CamsimError, match=r"several scenes: a_ms.a_ms, b_ms.b_ms"):
        read_scene(tmp_path)
