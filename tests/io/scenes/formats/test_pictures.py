"""Band images, TIFF, OpenEXR and photographs."""

import sys

import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps

from camsim import CamsimError
from tests.support.cubes import load, planes, random_cube, save_bands, save_exr


@pytest.mark.parametrize(
    ("suffix", "dtype", "white"), [("png", "u1", 255), ("tif", "u2", 65535), ("tif", "f4", 1)]
)
def test_bands_in_natural_order_among_previews(tmp_path, suffix, dtype, white):
    cube, inner = random_cube(dtype=dtype), tmp_path / "scan 2" / "bands"
    save_bands(inner, cube, [f"cam2_b{n}.{suffix}" for n in range(1, 32)])
    for preview in ("preview.png", "cam2_rgb.jpg", f"cam2_b0.{suffix}", "../../cover1.png"):
        Image.new("RGB", (9, 9), "red").save(inner / preview)
    scene, notices = load(tmp_path)
    np.testing.assert_allclose(scene, cube / white, rtol=1e-6)
    assert "400 to 700 nm" in notices


@pytest.mark.parametrize("pattern", ["{nm}.png", "b{n}_{nm}nm.png", "2024_{nm}.0 nm.png"])
def test_wavelengths_in_file_names(tmp_path, pattern):
    cube, nm = random_cube((5, 7, 4), "u1"), [450, 550, 900, 1000]
    save_bands(tmp_path, cube, [pattern.format(n=n, nm=each) for n, each in enumerate(nm)])
    scene, _ = load(tmp_path, scale=1)
    np.testing.assert_array_equal(scene, cube)
    assert scene["wavelength"].values.tolist() == nm


def test_two_series_and_a_gap(tmp_path):
    for seed in (1, 2):
        names = [f"scene{seed}_{n:02}.png" for n in range(31)]
        save_bands(tmp_path, random_cube(dtype="u1", seed=seed), names)
    with pytest.raises(CamsimError, match="several scenes: scene1, scene2"):
        load(tmp_path)
    scene, _ = load(tmp_path, variable="scene2", scale=1)
    np.testing.assert_array_equal(scene, random_cube(dtype="u1", seed=2))
    (tmp_path / "scene2_07.png").unlink()
    with pytest.raises(CamsimError, match=r"lacks the band after scene2_06\.png"):
        load(tmp_path, variable="scene2")


def test_tiff_pages_with_names_and_a_preview(tmp_path):
    cube = random_cube((5, 7, 3), "u2")
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(np.zeros((5, 7, 3), np.uint8))
        for nm, band in zip((650, 550, 450), planes(cube), strict=True):
            file.write(band, compression="lzw", extratags=[(285, "s", 0, f"{nm} nm", False)])
    scene, _ = load(tmp_path / "a.tif")
    np.testing.assert_allclose(scene, cube[..., ::-1] / 65535, rtol=1e-6)


def test_tiff_as_tifffile_and_imagej_save_it(tmp_path):
    cube, path = random_cube(), tmp_path / "a.tif"
    tifffile.imwrite(path, cube)
    np.testing.assert_array_equal(load(path)[0], cube)
    labels = {"Labels": [f"{nm}nm" for nm in range(420, 721, 10)]}
    tifffile.imwrite(path, planes(cube), imagej=True, metadata=labels)
    np.testing.assert_array_equal(load(path)[0].sel(wavelength=420), cube[..., 0])


def test_exr_layers(tmp_path):
    names = ["S0.450,5nm", "S0.0,55um", "S1.450,5nm", "T.400-500nm", "T.500-600nm", "R"]
    cube = random_cube((5, 7, 7), np.float16)
    channels = dict(zip([*names, "T.450nm.550nm"], planes(cube), strict=True))
    window = {"dataWindow": (np.array([-2, 10], "i4"), np.array([4, 14], "i4"))}
    path = save_exr(tmp_path / "a.exr", channels, **window)
    with pytest.raises(CamsimError, match=r"several layers: S0, T\."):
        load(path)
    for layer, bands, nm, quantity in [
        ("S0", [0, 1], [450.5, 550], "radiance"),
        ("T", [3, 4], [450, 550], "reflectance"),
    ]:
        scene, _ = load(path, variable=layer)
        np.testing.assert_array_equal(scene, cube[..., bands])
        assert (scene["wavelength"].values.tolist(), scene.attrs["quantity"]) == (nm, quantity)


def test_an_rgb_exr_is_linear(tmp_path, monkeypatch):
    path = save_exr(tmp_path / "a.exr", dict.fromkeys("RGB", np.full((4, 5), 0.18, "f4")))
    np.testing.assert_allclose(load(path)[0], 0.18, rtol=1e-6)
    monkeypatch.setitem(sys.modules, "OpenEXR", None)
    with pytest.raises(CamsimError, match=r"camsim\[exr\]"):
        load(path)


def test_a_real_exr(data):
    scene, notices = load(data / "scenes/exr/Macbeth.exr")
    assert (scene.shape, scene.attrs["quantity"], notices) == ((400, 600, 36), "reflectance", "")
    assert scene["wavelength"].values.tolist() == list(range(380, 731, 10))


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
@pytest.mark.parametrize("shape", [(4, 5), (4, 5, 3)])
def test_a_photograph_is_labelled(tmp_path, name, shape):
    Image.fromarray(np.full(shape, 118, np.uint8)).save(tmp_path / name)
    scene, notices = load(tmp_path / name)
    np.testing.assert_allclose(scene, 0.18116, rtol=1e-4)  # Code 118, by IEC 61966-2-1.
    assert (scene.attrs["name"], scene.attrs["origin"]) == ("a-upsampled", "upsampled")
    assert "not measured" in notices
    with pytest.raises(CamsimError, match="Leave out --scale"):
        load(tmp_path / name, scale=2)


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_photograph_is_turned_upright(tmp_path, name, orientation):
    image = Image.fromarray(random_cube((4, 5, 3), "u1"))
    image.getexif()[0x0112] = orientation
    image.save(tmp_path / name, exif=image.getexif())
    ImageOps.exif_transpose(image).save(tmp_path / "upright.png")
    np.testing.assert_allclose(load(tmp_path / name)[0], load(tmp_path / "upright.png")[0], 1e-6)


def test_another_colour_profile_is_pointed_out(tmp_path):
    for space, stated in [("sRGB", False), ("XYZ", True)]:
        profile = ImageCms.ImageCmsProfile(ImageCms.createProfile(space)).tobytes()
        Image.new("RGB", (4, 4)).save(tmp_path / "a.jpg", icc_profile=profile)
        assert ("colour profile" in load(tmp_path / "a.jpg")[1]) == stated


def test_a_large_photograph_is_refused(tmp_path):
    Image.new("1", (6000, 4000)).save(tmp_path / "a.png")
    with pytest.raises(CamsimError, match=r"2\.98 GB.*limit is 2 GB"):
        load(tmp_path / "a.png")


@pytest.mark.parametrize(
    ("names", "nm"),
    [
        ([f"w{nm}nm" for nm in range(420, 721, 10)], range(420, 721, 10)),
        (["S0.599,584916THz", "S0.4,99654097E14Hz"], [500, 600]),
        (["T.500000pm", "T.6E-5cm"], [500, 600]),
        (["S0.450nm", "S0.550nm"], [450, 550]),
        (["S0.600THz", "S0.500THz"], [499.654097, 599.584916]),
        (["w450.5nm", "w550.5nm"], [450.5, 550.5]),
        (["450.5nm", "550.5nm"], [450.5, 550.5]),
        ([f"band_{n:02}" for n in range(31)], range(400, 701, 10)),
    ],
)
@pytest.mark.parametrize("in_parts", [False, True])
def test_spectra_are_never_taken_for_their_preview(tmp_path, names, nm, in_parts):
    cube, path = random_cube((5, 7, len(names))), tmp_path / "a.exr"
    preview = dict.fromkeys("RGB", np.zeros((5, 7), "f4"))
    bands = dict(zip(names, planes(cube), strict=True))
    if in_parts:
        parts = [OpenEXR.Part({}, preview, "preview"), OpenEXR.Part({}, bands, "bands")]
        OpenEXR.File(parts).write(str(path))
    else:
        save_exr(path, preview | bands)
    scene, _ = load(path)
    np.testing.assert_array_equal(scene, cube)
    np.testing.assert_allclose(scene["wavelength"], nm)


def test_spectra_under_unknown_names_are_refused(tmp_path):
    names = [*"RGB", *(f"[{nm}]" for nm in range(400, 701, 50))]
    with pytest.raises(CamsimError, match="by a name that camsim knows"):
        load(save_exr(tmp_path / "a.exr", dict.fromkeys(names, np.zeros((5, 7), "f4"))))
