import numpy as np
import pytest

from camsim import CamsimError, CamsimWarning, demosaic

RAW = np.random.default_rng(0).integers(0, 256, (101, 77)).astype(np.uint8)


@pytest.mark.parametrize(
    ("method", "pattern"),
    [
        *(("bilinear", pattern) for pattern in ("RGGB", "GRBG", "GBRG", "BGGR", "x-trans")),
        ("malvar", "BGGR"),
        ("malvar", "GRBG"),
        ("hamilton-adams", "GBRG"),
    ],
)
@pytest.mark.parametrize("raw", [RAW, RAW * np.uint16(257)], ids=["8", "16"])
def test_integers_are_the_floats_rounded_half_up_and_clipped(raw, method, pattern):
    white = np.iinfo(raw.dtype).max
    floats = demosaic(raw, pattern, method, data_range=white)
    for given in (raw, raw.astype(np.float32)):
        found = demosaic(given, pattern, method, data_range=white, dtype=raw.dtype)
        expected = np.floor(floats + np.float32(0.5)).clip(0, white).astype(raw.dtype)
        np.testing.assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize("pattern", ["GRBG", "x-trans"])
@pytest.mark.parametrize("dtype", ["float32", "float64", "uint16"])
def test_out_is_filled_and_returned(pattern, dtype):
    out = np.full((*RAW.shape, 3), 999, dtype)
    assert demosaic(RAW, pattern, out=out) is out
    np.testing.assert_allclose(out, demosaic(RAW, pattern), atol=0.5 * (dtype == "uint16"), rtol=0)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"dtype": "int32"}, "cannot be of type int32"),
        ({"dtype": "nonsense"}, "cannot be of type nonsense"),
        ({"dtype": "uint8"}, "reach 4080, which uint8 cannot hold"),
        ({"out": np.empty((3, 101, 77))}, r"shape \(101, 77, 3\)"),
        ({"out": []}, "not a NumPy array"),
        ({"out": np.empty((3, 77, 101)).T}, "C-contiguous"),
        ({"out": np.empty((101, 77, 3)), "dtype": "uint16"}, "dtype differs"),
    ],
)
def test_an_unfit_output_is_refused(keywords, message):
    with pytest.raises(CamsimError, match=message):
        demosaic(RAW * np.uint16(16), **keywords)


def test_the_mosaic_is_not_written_over():
    out = np.zeros((8, 8, 3), np.float32)
    with pytest.raises(CamsimError, match="shares memory"):
        demosaic(out.ravel()[:64].reshape(8, 8), out=out)


def test_rounding_a_scale_of_one_brings_a_notice():
    with pytest.warns(CamsimWarning, match="rounded to whole numbers"):
        demosaic(RAW / 255, dtype="uint8")
