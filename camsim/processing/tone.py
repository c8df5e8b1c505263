"""Tone: from the scene's range of light to a display's. The maps change luminance, Y, alone.

    curve    v' = v^c / (v^c + (k (1 - v))^c) on each sRGB-encoded channel; 18 % grey stays
    global   Y' = L (1 + L / top^2) / (1 + L), L = Y / key (Reinhard et al., ACM TOG 21(3), 2002)
    local    log Y = base + detail; the base alone is compressed (Durand and Dorsey, the same issue)

The base is a guided filter's (He, Sun and Tang, IEEE PAMI 35(6), 2013). A map's own figures come
from the means of blocks, which neither noise nor demosaicing moves. So a method and its references
are mapped alike, and their scores stay about the method.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator

from camsim._base.kernels import Array
from camsim._base.settings import Settings, as_word
from camsim.processing.frame import Signal
from camsim.processing.rendering import linear_srgb, signal_of_xyz
from camsim.spectra.colour_science import srgb_from_xyz

_GREY = 0.18
#: Of linear sRGB, as in ITU-R BT.709.
_LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)
#: The curve's slope at mid grey, on values that are encoded with this power.
_CONTRAST, _ENCODING = 1.35, 1 / 2.2
#: Blocks along the longer side; and the darkest block that counts, as a share of the brightest.
_BLOCKS, _DARKEST = 48, 1e-7
#: The local map: its base's contrast, its window as a share of the image, and the step in log10
#: that it takes for an edge.
_BASE_CONTRAST, _WINDOW, _EDGE = 12, 0.04, 0.25


class Tone(Settings):
    """`Scenario` describes the field."""

    tone: Annotated[Literal["curve", "global", "local"] | None, BeforeValidator(as_word)] = None


def _block_means(luminance: Array) -> Array:
    side = min(math.ceil(max(luminance.shape) / _BLOCKS), *luminance.shape)
    down, across = (size // side for size in luminance.shape)
    blocks = luminance[: down * side, : across * side].reshape(down, side, across, side)
    means = blocks.mean(axis=(1, 3))
    return means.clip(max(_DARKEST * means.max(), 1e-30))


def _curve(rgb: Array) -> Array:
    encoded, pivot = rgb.clip(0, 1) ** _ENCODING, _GREY**_ENCODING
    rest = (pivot / (1 - pivot)) ** (_CONTRAST - 1) * (1 - encoded) ** _CONTRAST
    raised = encoded**_CONTRAST
    return (raised / (raised + rest)) ** (1 / _ENCODING)


def _global(rgb: Array) -> Array:
    luminance = rgb @ _LUMINANCE
    means = _block_means(luminance)
    scale = float(_GREY / np.exp(np.log(means).mean()))
    top, level = max(scale * float(means.max()), 1), scale * luminance.clip(0)
    return rgb * (scale * (1 + level / top**2) / (1 + level))[..., np.newaxis]


def _local(rgb: Array) -> Array:
    from scipy.ndimage import uniform_filter

    luminance = rgb @ _LUMINANCE
    darkest, brightest = map(float, np.log10(np.percentile(_block_means(luminance), [2, 100])))
    # The floor keeps noise around black from passing for edges.
    log = np.log10(luminance.clip(0) + 10**darkest / 2)

    def mean(plane: Array) -> Array:
        return uniform_filter(plane, 2 * math.ceil(_WINDOW * max(log.shape) / 2) + 1, mode="mirror")

    local = mean(log)
    variance = (mean(log**2) - local**2).clip(0)
    slope = variance / (variance + _EDGE**2)
    base = mean(slope) * log + mean((1 - slope) * local)
    compression = min(math.log10(_BASE_CONTRAST) / max(brightest - darkest, 1e-6), 1)
    return rgb * (10 ** (compression * (base - brightest) - base))[..., np.newaxis]


_MAPS: dict[str, Callable[[Array], Array]] = {"curve": _curve, "global": _global, "local": _local}


def map_tone(signal: Signal, settings: Tone) -> Signal:
    """Values that are rendered already have had their tone."""
    if not settings.tone or not signal.is_linear:
        return signal
    stored = replace(signal, frame=replace(signal.frame, flip=0))
    mapped = _MAPS[settings.tone](linear_srgb(stored))
    return signal_of_xyz(mapped, np.linalg.inv(srgb_from_xyz()), flip=signal.frame.flip)
