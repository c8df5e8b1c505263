"""The classical methods against slow, obvious versions of their formulas."""

from itertools import product

import numpy as np
import pytest
from scipy.ndimage import correlate, median_filter, sobel

from camsim import demosaic, mosaic
from camsim.demosaicing.registry import DEMOSAICERS
from camsim.demosaicing.windows import window_median

#: Whole numbers, so that ties are exact in any precision; the right half is full of them.
RAW = np.random.default_rng(0).integers(1, 256, (38, 44)).astype(float)
RAW[:, 22:] = RAW[:, 22:] // 64 * 60 + 10
Y, X = np.indices(RAW.shape)
SITE = Y % 2 + X % 2
ROW, COLUMN, FALLING, RISING = (0, 1), (1, 0), (1, 1), (1, -1)


def filtered(image, kernel):
    return correlate(image, np.atleast_2d(kernel).astype(float), mode="mirror")


def moved(image, line, steps):
    padded = np.pad(image, 2, mode="reflect")
    return padded[Y + 2 + steps * line[0], X + 2 + steps * line[1]]


def pair(image, line, steps=1):
    return moved(image, line, -steps) + moved(image, line, steps)


def spread(image, channel):
    """Bilinear interpolation of the values at a channel's sites."""
    kernel = [[0, 1, 0], [1, 4, 1], [0, 1, 0]] if channel == 1 else np.outer([1, 2, 1], [1, 2, 1])
    return filtered(image * (channel == SITE), kernel) / 4


def from_differences(green):
    return np.dstack([green + spread(RAW - green, 0), green, green + spread(RAW - green, 2)])


def cheaper(estimates, costs):
    return np.select([costs[0] < costs[1], costs[0] > costs[1]], estimates, sum(estimates) / 2)


def corrected(lines, guide, steps, share, adaptive):
    """The mean of two neighbours plus a `share` of the guide's second difference."""
    bends = [2 * guide - pair(guide, line, steps) for line in lines]
    estimates = [pair(RAW, line) / 2 + share * b for line, b in zip(lines, bends, strict=True)]
    jumps = [abs(moved(RAW, line, 1) - moved(RAW, line, -1)) for line in lines]
    return cheaper(estimates, adaptive * (np.array(jumps) + np.abs(bends)))


def laplacian_green(lines=(ROW, COLUMN), adaptive=True):
    return np.where(SITE == 1, RAW, corrected(lines, RAW, 2, 1 / 4, adaptive))


def laplacian(share, adaptive):
    green = laplacian_green(adaptive=adaptive)
    across, down, diagonal = (
        corrected(lines, green, 1, share, adaptive)
        for lines in [(ROW, ROW), (COLUMN, COLUMN), (FALLING, RISING)]
    )
    red = np.select([SITE == 0, SITE == 2, Y % 2 == 0], [RAW, diagonal, across], down)
    blue = np.select([SITE == 2, SITE == 0, Y % 2 == 1], [RAW, diagonal, across], down)
    return np.dstack([red, green, blue])


def nearest():
    top, left = Y - Y % 2, X - X % 2
    return np.dstack([RAW[top, left], RAW[Y, left + 1 - Y % 2], RAW[top + 1, left + 1]])


def gradient():
    costs = [abs(pair(RAW, line, 2) / 2 - RAW) for line in (ROW, COLUMN)]
    green = cheaper([pair(RAW, ROW) / 2, pair(RAW, COLUMN) / 2], costs)
    return from_differences(np.where(SITE == 1, RAW, green))


def bilinear():
    return np.dstack([spread(RAW, channel) for channel in range(3)])


def medians(rgb):
    return median_filter(rgb - rgb[..., [1]], (5, 5, 1), mode="mirror")


def freeman(rgb):
    return np.where(SITE[..., None] == range(3), rgb, rgb[..., [1]] + medians(rgb))


def freeman2():
    means = np.array([RAW[channel == SITE].mean() for channel in range(3)])
    return freeman(bilinear() / means) * means


def lu(rgb):
    return (rgb - medians(rgb))[..., ::2].mean(2, keepdims=True) + medians(rgb)


def pcsd():
    images, costs = [], []
    for line in (ROW, COLUMN):
        images.append(from_differences(laplacian_green((line, line))))
        chroma = [images[-1][..., 1] - images[-1][..., channel] for channel in (0, 2)]
        change = sum(abs(moved(plane, line, 1) - moved(plane, line, -1)) for plane in chroma)
        costs.append(filtered(change, np.ones((5, 5))))
    return np.where((costs[0] <= costs[1])[..., None], *images)


def with_detail_of(donor, image):
    """The authors' filter bank in full: the low band of `image` and three bands of `donor`."""
    analysis = np.array([[1, 2, 1], [1, -2, 1]]) / 4
    synthesis = np.array([[-1, 2, 6, 2, -1], [1, 2, -6, 2, 1]]) / 8
    return sum(
        filtered(
            filtered(donor if i or j else image, np.outer(analysis[i], analysis[j])),
            np.outer(synthesis[i], synthesis[j]),
        )
        for i, j in product(range(2), repeat=2)
    )


def alternating_projections():
    # Half-size lattices do not mirror as the mosaic does, so they get a border first.
    green, raw = (np.pad(plane, 8, mode="reflect") for plane in (laplacian_green(), RAW))
    for lattice in (np.s_[::2, ::2], np.s_[1::2, 1::2]):
        green[lattice] = with_detail_of(raw[lattice], green[lattice])
    planes = [spread(RAW, 0), green[8:-8, 8:-8], spread(RAW, 2)]
    for channel, _ in product((0, 2), range(5)):
        planes[channel] = np.where(channel == SITE, RAW, with_detail_of(planes[1], planes[channel]))
    return np.dstack(planes)


def st1_like():
    def detail(plane):
        return (SITE != 1) * (plane - (pair(plane, ROW, 2) + pair(plane, COLUMN, 2)) / 4)

    def green(share):
        return spread(RAW, 1) + share * detail(RAW)

    # The energy is a parabola in the share, so three values give its least.
    low, middle, high = (filtered(detail(green(k) - RAW) ** 2, np.ones((5, 5))) for k in (-1, 0, 1))
    return from_differences(green(((low - high) / (2 * (low + high - 2 * middle))).clip(0, 0.5)))


def st2_like():
    # Mirroring turns directions round, so this is right only away from the border.
    gx, gy = sobel(RAW, 1), sobel(RAW, 0)
    direction = np.rint(np.arctan2(gy, gx) / (np.pi / 8)) % 8
    votes = [filtered((gx**2 + gy**2) * (direction == i), np.ones((3, 3))) for i in range(8)]
    dy, dx = np.mgrid[-2:3, -2:3]
    images = []
    for edge in np.arange(8) * np.pi / 8 + np.pi / 2:
        u, v = dx * np.cos(edge) + dy * np.sin(edge), dy * np.cos(edge) - dx * np.sin(edge)
        bell = np.exp(-(u**2) / (2 * 8**2) - v**2 / (2 * 0.38**2))
        masks = [(channel == SITE) * 1.0 for channel in range(3)]
        low = np.dstack([filtered(RAW * mask, bell) / filtered(mask, bell) for mask in masks])
        images.append(low + (RAW - mosaic(low))[..., None])
    return np.array(images)[np.argmax(votes, axis=0), Y, X]


FORMULAS = {
    "nearest": nearest,
    "gradient": gradient,
    "laplacian": lambda: laplacian(1 / 4, adaptive=False),
    "adaptive-laplacian": lambda: laplacian(1 / 4, adaptive=True),
    "hamilton-adams": lambda: laplacian(1 / 2, adaptive=True),
    "freeman1": lambda: freeman(bilinear()),
    "freeman2": freeman2,
    "gradient+freeman": lambda: freeman(gradient()),
    "gradient+lu": lambda: lu(gradient()),
    "bilinear+lu+freeman": lambda: freeman(lu(bilinear())),
    "pcsd": pcsd,
    "alternating-projections": alternating_projections,
    "st1-like": st1_like,
    "st2-like": st2_like,
}


@pytest.mark.parametrize("method", FORMULAS)
def test_a_method_matches_its_formula(method):
    inside = np.s_[2:-2, 2:-2] if method == "st2-like" else ...
    found = demosaic(RAW, "RGGB", method, data_range=255)
    np.testing.assert_allclose(found[inside], FORMULAS[method]()[inside], atol=1e-3)


def test_smooth_hue_matches_its_formula_while_green_changes_less_than_fourfold():
    raw = 64 + RAW * 0.75
    green = spread(raw, 1)
    expected = np.dstack([green * spread(raw / green, channel) for channel in range(3)])
    expected[..., 1] = green
    found = demosaic(raw, "RGGB", "smooth-hue", data_range=255)
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_smooth_hue_is_bilinear_where_there_is_no_green():
    raw = RAW * (SITE != 1)
    found = demosaic(raw, "RGGB", "smooth-hue", data_range=255)
    np.testing.assert_allclose(found, demosaic(raw, "RGGB", "bilinear"), atol=1e-3)


def test_constant_hue_is_smooth_hue():
    assert DEMOSAICERS["constant-hue"] is DEMOSAICERS["smooth-hue"]


def test_the_median_network_is_right_for_every_window():
    # A network that selects the median of all zeros and ones does so for any values, and after the
    # first sort only the number of ones in each column matters.
    ones = np.array(list(product(range(6), repeat=5)))
    windows = (np.array([3, 0, 4, 1, 2])[:, None] < ones.ravel()).astype(np.float32)
    np.testing.assert_array_equal(window_median(windows)[2, 2::5], ones.sum(axis=1) > 12)


@pytest.mark.parametrize("channel", range(3))
@pytest.mark.parametrize("level", [0, 1e-9, -1])
def test_freeman2_keeps_within_bounds_when_a_channel_is_empty(channel, level):
    out = demosaic(np.where(channel == SITE, level, RAW), "RGGB", "freeman2")
    assert np.abs(out).max() < 2 * 255


def test_freeman2_finds_the_channels_of_any_pattern():
    rgb = RAW[..., None] * [0.2, 1, 0.5]
    expected = demosaic(mosaic(rgb, "GRBG"), "GRBG", "freeman2")
    found = demosaic(mosaic(rgb, "GRBG")[:, ::-1], "RGGB", "freeman2")[:, ::-1]
    np.testing.assert_allclose(found, expected, atol=1e-3)
