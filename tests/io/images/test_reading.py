import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from camsim import CamsimError, CamsimWarning
from camsim.io.images.reading import images_in, read_image, read_photograph
from tests.support.pictures import save_png

DEEP = np.random.default_rng(0).integers(0, 65536, (5, 7, 3)).astype(np.uint16)


def test_sixteen_bits_are_kept(tmp_path):
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(DEEP))
    tifffile.imwrite(tmp_path / "b.tif", DEEP, compression="lzw", byteorder=">")
    planes = DEEP.transpose(2, 0, 1)
    tifffile.imwrite(tmp_path / "c.tif", planes, photometric="rgb", planarconfig="separate")
    (tmp_path / "d.ppm").write_bytes(b"P6 7 5 65535\n" + DEEP.astype(">u2").tobytes())
    for path in images_in(tmp_path):
        np.testing.assert_array_equal(read_image(path), DEEP)


def test_transparency_is_dropped_aloud(tmp_path):
    Image.new("RGBA", (3, 2), (1, 2, 3, 4)).save(tmp_path / "a.png")
    with pytest.warns(CamsimWarning, match="transparency"):
        assert read_image(tmp_path / "a.png")[0, 0].tolist() == [1, 2, 3]


def test_a_folder_is_read_in_natural_order(tmp_path):
    for name in ("10.png", "2.PNG", "._1.png", "notes.txt"):
        (tmp_path / name).touch()
    assert [path.name for path in images_in(tmp_path)] == ["2.PNG", "10.png"]
    with pytest.raises(CamsimError, match=r"Cannot read .*10\.png"):
        read_image(tmp_path / "10.png")


def test_tiffs_that_are_not_whole_numbers_of_grey_or_rgb_are_refused_with_the_cause(tmp_path):
    tifffile.imwrite(tmp_path / "float.tif", DEEP.astype(np.float32), photometric="rgb")
    with pytest.raises(CamsimError, match="holds float32 values"):
        read_photograph(tmp_path / "float.tif")
    tifffile.imwrite(tmp_path / "ink.tif", DEEP[..., [0, 1, 2, 0]], photometric="separated")
    with pytest.raises(CamsimError, match="neither grey nor RGB"):
        read_image(tmp_path / "ink.tif")


@pytest.mark.parametrize("name", ["a.tif", "a.png"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_sixteen_bits_are_turned_upright_as_pillow_turns_eight(tmp_path, name, orientation):
    shallow = Image.fromarray((DEEP >> 8).astype(np.uint8))
    shallow.getexif()[274] = orientation
    if name == "a.tif":
        tifffile.imwrite(tmp_path / name, DEEP, extratags=[(274, "H", 1, orientation)])
    else:
        save_png(tmp_path / name, DEEP, eXIf=shallow.getexif().tobytes()[6:])
    expected = ImageOps.exif_transpose(shallow)
    np.testing.assert_array_equal(read_photograph(tmp_path / name) >> 8, expected)
