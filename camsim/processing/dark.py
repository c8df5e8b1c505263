"""Dark subtraction: take away what the sensor gives without light.

That is its dark current, its fixed offsets and its warm pixels. The dark frame's own temporal noise
is added, so it should be the mean of several.
"""

from dataclasses import replace

import numpy as np

from camsim._base.settings import Settings
from camsim.processing.calibrations import Calibration
from camsim.processing.frame import Signal


class DarkSubtraction(Settings):
    """`Scenario` describes the field."""

    dark_subtraction: Calibration = None


def subtract_dark(signal: Signal) -> Signal:
    if signal.frame.dark is None:
        return signal
    values = np.subtract(signal.values, signal.frame.dark, dtype=np.float32)
    # A clipped sample has lost the dark signal already, and would turn grey or black.
    np.copyto(values, signal.values, where=signal.frame.clipped())
    return replace(signal, values=values)
