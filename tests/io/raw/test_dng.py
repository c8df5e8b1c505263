import numpy as np
import pytest
import rawpy
import tifffile

from camsim import CamsimError, CamsimWarning
from camsim.io.raw.dng import write_dng, write_raw_tiff
from tests.support.raw_files import developed_by_libraw

#: A least-squares fit for the Nikon D5100 under D65. Its rows miss white by up to 3 %.
MATRIX = [[0.70151, 0.16626, 0.06405], [0.28226, 0.96335, -0.25719], [0.11009, -0.43061, 1.37983]]
OPTIONS = {"pattern": "RGGB", "bits": 12, "matrix": MATRIX, "description": "Süsstrunk's 花"}


@pytest.mark.parametrize("pattern", ["RGGB", "GRBG", "GBRG", "BGGR"])
@pytest.mark.parametrize("shape", [(22, 22), (37, 51), (301, 444)])
def test_rawpy_reads_every_sample_back(tmp_path, pattern, shape):
    for bits in range(8, 17):
        codes = np.random.default_rng(bits).integers(2**bits, size=shape, dtype=np.uint16)
        codes[0, :2] = 0, 2**bits - 1
        write_dng(codes, tmp_path / "a.dng", **OPTIONS | {"pattern": pattern, "bits": bits})
        with rawpy.imread(str(tmp_path / "a.dng")) as raw:
            np.testing.assert_array_equal(raw.raw_image_visible, codes)
            assert "".join(chr(raw.color_desc[n]) for n in raw.raw_pattern.flat) == pattern
            assert (raw.white_level, raw.black_level_per_channel) == (2**bits - 1, [0] * 4)


@pytest.mark.parametrize(("level", "code"), [(0.18, 118), (0.5, 188), (1, 255)])
def test_greys_develop_neutral(tmp_path, level, code):
    write_dng(np.full((24, 24), round(4095 * level)), tmp_path / "a.dng", **OPTIONS)
    assert np.unique(developed_by_libraw(tmp_path / "a.dng")).tolist() == [code]


def test_the_tags_alone_put_white_at_d65(tmp_path):
    write_dng(np.zeros((24, 24), int), tmp_path / "a.dng", **OPTIONS)
    with tifffile.TiffFile(tmp_path / "a.dng") as file:
        tags = {tag.name: tag.value for tag in file.pages.first.tags}
    to_camera = np.divide(tags["ColorMatrix1"][::2], tags["ColorMatrix1"][1::2]).reshape(3, 3)
    np.testing.assert_allclose(to_camera @ [0.9505, 1, 1.089], 1, atol=1e-4)
    assert tags["ImageDescription"] == OPTIONS["description"]


def test_a_frame_too_small_for_libraw_gets_a_notice(tmp_path):
    with pytest.warns(CamsimWarning, match="22 pixels"):
        write_dng(np.ones((21, 40), int), tmp_path / "a.dng", **OPTIONS)
    assert tifffile.imread(tmp_path / "a.dng").shape == (21, 40)


def test_tiff_holds_the_codes_unscaled_in_16_bits(tmp_path):
    codes = np.arange(15, dtype=np.uint8).reshape(5, 3)
    write_raw_tiff(codes, tmp_path / "a.tif", bits=8, description="")
    read = tifffile.imread(tmp_path / "a.tif")
    assert (read.dtype, read.tolist()) == (np.uint16, codes.tolist())


@pytest.mark.parametrize(
    ("value", "changes", "message"),
    [
        (4096, {}, "0 to 4095"),
        (0.5, {}, "integers"),
        (0, {"bits": 17}, "8 to 16"),
        (0, {"pattern": "RGBW"}, "not for R, G, B, W"),
        (0, {"matrix": np.ones((3, 3))}, "invertible"),
    ],
)
def test_bad_input(tmp_path, value, changes, message):
    with pytest.raises(CamsimError, match=message):
        write_dng(np.full((24, 24), value), tmp_path / "a.dng", **OPTIONS | changes)
