"""RCD against its formula, and on values that the author's program never sees."""

import numpy as np

from camsim import demosaic, mosaic
from tests.demosaicing.directional.formulas import CHANNEL, ON_GREEN, RAW, filtered, shifted

EPSILON = 1e-5
AXES, DIAGONALS = [(1, 0), (0, 1)], [(1, 1), (1, -1)]


def share_of_second(raw, lines):
    energies = []
    for dy, dx in lines:
        taps = list(enumerate([1, -3, -1, 6, -1, -3, 1], start=-3))
        highs = [
            sum(t * shifted(raw, (k + j) * dy, (k + j) * dx) for k, t in taps) for j in (-1, 0, 1)
        ]
        energies.append(np.maximum(np.square(highs).sum(axis=0), 1e-10))
    t = energies[0] / sum(energies)
    around = filtered(t, np.outer([1, 0, 1], [1, 0, 1]) / 4)
    return np.where(abs(t - 0.5) < abs(around - 0.5), around, t)


def interpolated(raw, lines, one_side, *planes):
    merged = []
    for dy, dx in lines:
        (e1, g1), (e2, g2) = (
            one_side(
                *({k: shifted(p, s * k * dy, s * k * dx) for k in range(-1, 5)} for p in planes)
            )
            for s in (-1, 1)
        )
        merged.append((g1 * e2 + g2 * e1) / (g1 + g2))
    t = share_of_second(raw, lines)
    return np.clip((1 - t) * merged[0] + t * merged[1], 0, 1)


def green_from_one_side(x, low):
    gradient = EPSILON + abs(x[1] - x[-1]) + abs(x[0] - x[2]) + abs(x[1] - x[3]) + abs(x[2] - x[4])
    return x[1] * (1 + (low[0] - low[2]) / (EPSILON + low[0] + low[2])), gradient


def colour_from_one_side(c, g):
    return g[0] + c[1] - g[1], EPSILON + abs(c[1] - c[-1]) + abs(c[1] - c[3]) + abs(g[0] - g[2])


def test_matches_its_formula():
    raw = RAW / 255
    low = filtered(raw, np.outer([1, 2, 1], [1, 2, 1]) / 16)
    green = np.where(ON_GREEN, raw, interpolated(raw, AXES, green_from_one_side, raw, low))
    opposite = interpolated(raw, DIAGONALS, colour_from_one_side, raw, green)
    red, blue = (
        np.where(ON_GREEN, interpolated(raw, AXES, colour_from_one_side, known, green), known)
        for known in (np.where(channel == CHANNEL, raw, opposite) for channel in (0, 2))
    )
    # Mirroring swaps the diagonals, so mirroring each stage differs from mirroring the mosaic.
    inside = np.s_[10:-10, 10:-10]
    found = demosaic(raw, "RGGB", "rcd", data_range=1)
    np.testing.assert_allclose(found[inside], np.dstack([red, green, blue])[inside], atol=1e-5)


def test_a_colour_beyond_black_and_white_stays_constant():
    rgb = np.full((12, 14, 3), [1.4, 1.1, -0.05])
    np.testing.assert_allclose(demosaic(mosaic(rgb), "RGGB", "rcd", data_range=1), rgb, atol=1e-5)


def test_noise_about_black_is_not_amplified():
    raw = np.random.default_rng(0).normal(0, 1, (200, 200))
    assert demosaic(raw, "RGGB", "rcd", data_range=255).std() < 1.2 * raw.std()
