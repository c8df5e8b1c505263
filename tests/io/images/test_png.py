import numpy as np
import pytest
from PIL import Image

from camsim.io.images.png import write_png


@pytest.mark.parametrize("title", ["café", "花, ΔE"])
@pytest.mark.parametrize("shape", [(1, 1, 3), (37, 21, 3), (5, 9)])
def test_pillow_reads_the_same_pixels_title_and_colour_space(tmp_path, shape, title):
    image = np.random.default_rng(0).integers(0, 256, shape, np.uint8)[:, ::-1]
    write_png(image, tmp_path / "image.png", title)
    with Image.open(tmp_path / "image.png") as found:
        np.testing.assert_array_equal(found, image)
        assert found.info == {"srgb": 0, "Title": title}
