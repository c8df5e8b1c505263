"""The one chain from a raw frame to an image, for simulated frames and real ones.

    render(reconstruct(prepare(frame, settings), settings, method), settings)

It is in three parts because every method shares the first, and the references skip the second.
A stage is a function of a signal and its own settings. One that is off gives its signal back.
"""

from camsim._base.kernels import Array
from camsim.demosaicing.method import Demosaicer
from camsim.processing.frame import RawFrame, Signal
from camsim.processing.interpolation import Interpolation, interpolate
from camsim.processing.levels import apply_levels
from camsim.processing.rendering import encoded_srgb
from camsim.processing.sharpening import Sharpening, sharpened
from camsim.processing.white_balance import WhiteBalance, balance_white


class Processing(Sharpening, Interpolation, WhiteBalance):
    """The settings of every stage. `Scenario` describes them."""


def prepare(frame: RawFrame, settings: Processing, gains: Array | None = None) -> Signal:
    """From codes to balanced linear values. `gains` stand in for an estimate of white."""
    signal = apply_levels(frame)
    return balance_white(signal, settings, gains)


def reconstruct(signal: Signal, settings: Processing, method: str | Demosaicer) -> Signal:
    """From a mosaic to every channel at every pixel."""
    signal = interpolate(signal, settings, method)
    return sharpened(signal, settings)


def render(signal: Signal, settings: Processing, bits: int = 8) -> Array:
    """From a camera's values to sRGB."""
    return encoded_srgb(signal, bits)
