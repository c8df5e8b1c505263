"""What is known of a frame's noise: a variance that grows in line with the signal."""

from typing import NamedTuple

import numpy as np

from camsim._base.kernels import Array

#: What rounding to whole codes adds, in codes squared.
QUANTISATION_VARIANCE = 1 / 12


class ChannelNoise(NamedTuple):
    """The noise of each channel, in electrons."""

    #: What a white reflector gives, one value a channel. It sets the shot noise.
    white_e: Array
    #: The standard deviation in the dark: one value, or one a channel.
    floor_e: Array | float

    def variance(self, values: Array | float) -> Array:
        """The variance at `values` (..., channel), both on the scale where white is 1."""
        return (np.maximum(values, 0) * self.white_e + np.square(self.floor_e)) / self.white_e**2

    @classmethod
    def of_line(cls, slope: Array, offset: Array, gains: Array) -> "ChannelNoise":
        """From a variance of `slope` x + `offset` at x, which `gains` then bring to white at 1."""
        return cls(1 / (gains * slope), np.sqrt(offset) / slope)
