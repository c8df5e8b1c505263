"""A picture's own colours, as scenes and scores both see them."""

import io
import struct
import warnings

import cv2
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms

from camsim import CamsimError, CamsimWarning
from camsim.io.images.linear import write_linear
from camsim.io.images.reading import read_photograph, read_picture
from camsim.scenes.upsampling import upsample
from camsim.spectra.colour_science import colour
from tests.support.cubes import load, planes, save_exr
from tests.support.pictures import icc_profile, save_png

LINEAR = np.random.default_rng(0).uniform(0.03, 0.97, (4, 9, 3))
SPACES = colour().RGB_COLOURSPACES


def in_space(name, gamma=1.0):
    return colour().RGB_to_RGB(LINEAR, "sRGB", name, "Bradford") ** (1 / gamma)


def deep(values):
    return np.rint(values * 65535).astype(np.uint16)


def chromaticities(name):
    return (*SPACES[name].primaries.ravel().tolist(), *SPACES[name].whitepoint.tolist())


def assert_shows(path, linear=LINEAR, atol=1e-3):
    np.testing.assert_allclose(load(path)[0], upsample(linear), atol=atol)
    with warnings.catch_warnings(action="ignore", category=CamsimWarning):
        codes = np.atleast_3d(read_photograph(path))
    shown = colour().models.eotf_sRGB(codes / np.iinfo(codes.dtype).max)
    np.testing.assert_allclose(np.broadcast_to(shown, linear.shape), linear, atol=atol)


@pytest.mark.parametrize(("name", "gamma"), [("sRGB", 1.0), ("ProPhoto RGB", 1.8)])
def test_a_profile_is_applied_at_sixteen_bits(tmp_path, name, gamma):
    profile = icc_profile(SPACES[name], gamma)
    tifffile.imwrite(tmp_path / "a.tif", deep(in_space(name, gamma)), iccprofile=profile)
    assert_shows(tmp_path / "a.tif")


def test_eight_bits_are_converted_as_by_imagecms(tmp_path):
    profile = icc_profile(SPACES["Adobe RGB (1998)"], 2.2)
    image = Image.fromarray(np.random.default_rng(0).integers(0, 256, (9, 9, 3), np.uint8))
    image.save(tmp_path / "a.png", icc_profile=profile)
    expected = ImageCms.profileToProfile(image, io.BytesIO(profile), ImageCms.createProfile("sRGB"))
    with pytest.warns(CamsimWarning, match="converted by its colour profile.*are clipped"):
        codes = read_photograph(tmp_path / "a.png")
    np.testing.assert_allclose(codes.astype(int), np.asarray(expected), atol=1)


def test_a_grey_profile(tmp_path):
    profile = imagecodecs.cms_profile("gray", gamma=1.8)
    tifffile.imwrite(tmp_path / "a.tif", deep(LINEAR[..., 0] ** (1 / 1.8)), iccprofile=profile)
    assert_shows(tmp_path / "a.tif", LINEAR[..., [0, 0, 0]])


def test_png_chunks(tmp_path):
    path, points = tmp_path / "a.png", chromaticities("Display P3")
    assert_shows(save_png(path, deep(LINEAR), gAMA=struct.pack(">I", 100000)))
    chrm = struct.pack(">8I", *(round(1e5 * each) for each in points[6:] + points[:6]))
    gama = struct.pack(">I", 55556)
    assert_shows(save_png(path, deep(in_space("Display P3", 1.8)), gAMA=gama, cHRM=chrm))
    assert_shows(save_png(path, deep(in_space("ITU-R BT.2020")), cICP=bytes([9, 8, 0, 1])))
    assert "transfer 16) is ignored" in load(save_png(path, deep(LINEAR), cICP=b"\t\x10\0\1"))[1]


def test_srgb_by_any_mark_keeps_its_codes(tmp_path):
    codes, path = deep(LINEAR), tmp_path / "a.png"
    for chunks in ({"gAMA": struct.pack(">I", 45455)}, {"gAMA": b"\0\1\0\0", "sRGB": b"\0"}):
        np.testing.assert_array_equal(read_photograph(save_png(path, codes, **chunks)), codes)
    tifffile.imwrite(tmp_path / "a.tif", codes, iccprofile=imagecodecs.cms_profile("srgb"))
    np.testing.assert_array_equal(read_photograph(tmp_path / "a.tif"), codes)


def test_tiff_colorimetry_tags(tmp_path):
    points = [n for each in chromaticities("Display P3") for n in (round(each * 1e5), 100000)]
    tags = [(319, 5, 6, points[:12]), (318, 5, 2, points[12:]), (301, "H", 65536, [*range(65536)])]
    tifffile.imwrite(tmp_path / "a.tif", deep(in_space("Display P3")), extratags=tags)
    assert_shows(tmp_path / "a.tif")


def test_exr_chromaticities(tmp_path):
    channels = dict(zip("RGB", planes(in_space("ACES2065-1").astype("f4")), strict=True))
    points = chromaticities("ACES2065-1")
    assert_shows(save_exr(tmp_path / "a.exr", channels, chromaticities=points))


@pytest.mark.parametrize("width", [5, 9])  # Lines under 8 pixels are not run-length coded.
def test_radiance_with_an_exposure_and_another_scan_order(tmp_path, width):
    linear, path = LINEAR[:, :width], tmp_path / "a.hdr"
    cv2.imwrite(str(path), 4 * linear[::-1, :, ::-1].astype("f4"))
    data = path.read_bytes().replace(b"\n\n-Y", b"\nEXPOSURE=8\nEXPOSURE=0.5\n\n+Y", 1)
    path.write_bytes(data)
    assert_shows(path, linear, atol=1 / 128)
    path.write_bytes(data[:-9])
    with pytest.raises(CamsimError, match="truncated or damaged"):
        load(path)


def test_real_pictures_keep_their_range(data):
    expected = cv2.imread(str(data / "hdr/venice.hdr"), cv2.IMREAD_UNCHANGED)[..., ::-1]
    np.testing.assert_array_equal(read_picture(data / "hdr/venice.hdr").linear(), expected)
    scene, notices = load(data / "hdr/Desk.exr", scale=2)
    assert scene.max() > 100
    assert "range is kept, up to 117 times white" in notices


@pytest.mark.parametrize("name", ["a.exr", "a.tif"])
def test_linear_light_is_written_whole(tmp_path, name):
    linear = (LINEAR * np.logspace(-4, 4, 9)[:, None]).astype(np.float32)
    write_linear(linear, tmp_path / name, "A title", white_cd_m2=100)
    np.testing.assert_array_equal(read_picture(tmp_path / name).samples, linear)
    np.testing.assert_allclose(load(tmp_path / name)[0], upsample(linear), rtol=1e-3)
