"""The one chain from a raw frame to an image, for simulated frames and real ones.

    render(reconstruct(prepare(frame, settings), settings, method), settings)

It is in three parts because every method shares the first, and the references skip the second.
A stage is a function of a signal and its own settings. One that is off gives its signal back.
"""

from functools import partial

from camsim._base.kernels import Array
from camsim.demosaicing.method import Demosaicer
from camsim.processing.dark import DarkSubtraction, subtract_dark
from camsim.processing.defects import DefectCorrection, correct_defects
from camsim.processing.denoising import Denoising, denoised
from camsim.processing.frame import RawFrame, Signal
from camsim.processing.highlights import HighlightRecovery, recover_highlights
from camsim.processing.interpolation import Interpolation, interpolate
from camsim.processing.levels import apply_levels
from camsim.processing.merging import merged
from camsim.processing.quad_bayer import QuadBayer, to_bayer
from camsim.processing.rendering import encoded_srgb
from camsim.processing.shading import ShadingCorrection, correct_shading
from camsim.processing.sharpening import Sharpening, sharpened
from camsim.processing.tone import Tone, map_tone
from camsim.processing.white_balance import WhiteBalance, balance_white


class Processing(
    Tone,
    Sharpening,
    Denoising,
    Interpolation,
    WhiteBalance,
    QuadBayer,
    HighlightRecovery,
    ShadingCorrection,
    DefectCorrection,
    DarkSubtraction,
):
    """The settings of every stage. `Scenario` describes them."""


def prepare(frame: RawFrame, settings: Processing, gains: Array | None = None) -> Signal:
    """From codes to balanced linear values. `gains` stand in for an estimate of white."""
    signal = merged(frame) if frame.readings else apply_levels(frame)
    signal = subtract_dark(signal)
    signal = correct_defects(signal, settings)
    signal = correct_shading(signal)
    signal = recover_highlights(signal, settings)
    signal = to_bayer(signal, settings)
    return balance_white(signal, settings, gains)


def reconstruct(signal: Signal, settings: Processing, method: str | Demosaicer) -> Signal:
    """From a mosaic to every channel at every pixel."""
    demosaiced = partial(interpolate, settings=settings, method=method)
    signal = denoised(demosaiced(signal), settings, demosaiced)
    return sharpened(signal, settings)


def render(signal: Signal, settings: Processing, bits: int = 8) -> Array:
    """From a camera's values to sRGB."""
    signal = map_tone(signal, settings)
    return encoded_srgb(signal, bits)
