"""Log-Gabor filters, as factors of an image's Fourier transform.

    H = exp(-ln^2(radius x wavelength) / (2 spread^2)) exp(-(angle - orientation)^2 / (2 sigma^2))

They pass one side of the spectrum, so a response is complex. Field, JOSA A 4(12), 1987, sampled as
in Kovesi's programs.
"""

import math
from typing import NamedTuple

import numpy as np

from camsim._base.kernels import Array

#: About two octaves, and four orientations: what most of the metrics use.
_TWO_OCTAVES = math.log(0.55)
ORIENTATIONS = tuple(index * math.pi / 4 for index in range(4))
#: A Butterworth low-pass keeps filters out of the corners of the spectrum.
_CUTOFF, _CUTOFF_POWER = 0.45, 30
#: Far under the precision that matters, but above the subnormal numbers that slow the transforms.
LOWEST_EXPONENT = -30


def _bell(offset: Array, spread: float) -> Array:
    return np.exp(np.maximum(offset * offset * (-0.5 / spread**2), LOWEST_EXPONENT))


class Spectrum(NamedTuple):
    """The polar coordinates of a transform's samples, in cycles a pixel and radians."""

    radius: Array
    angle: Array

    @classmethod
    def at(cls, fy: Array, fx: Array) -> "Spectrum":
        radius = np.hypot(fy[:, np.newaxis], fx)
        radius[0, 0] = _CUTOFF  # Any value that has a logarithm: `ring` passes nothing there.
        return cls(radius, np.arctan2(-fy[:, np.newaxis], fx))

    @classmethod
    def of(cls, plane: Array) -> "Spectrum":
        """The frequencies along an odd side are stretched to reach 1/2, as Kovesi's are."""
        return cls.at(*(np.fft.fftfreq(side, 1 - side % 2 / side) for side in plane.shape))

    def ring(self, wavelength_px: float, spread: float = _TWO_OCTAVES) -> Array:
        ring = _bell(np.log(self.radius * wavelength_px), spread)
        ring[0, 0] = 0
        return ring

    def wedge(self, orientation: float, sigma: float) -> Array:
        turn = np.abs(self.angle - orientation)
        return _bell(np.minimum(turn, 2 * math.pi - turn), sigma)

    def low_pass(self) -> Array:
        return 1 / (1 + np.maximum(self.radius / _CUTOFF, 0.5) ** _CUTOFF_POWER)


def fine_filters(plane: Array, scales: int, level: int) -> list[tuple[Array, Array]]:
    """The ring and wedge of each of IL-NIQE's filters, with the orientation running fastest.

    `level` is 1 for a whole image and 2 for a halved one.
    """
    spectrum = Spectrum.of(plane)
    rings = [spectrum.ring(1.31**scale * 2.4 / level**0.87) for scale in range(scales)]
    wedges = [spectrum.wedge(orientation, math.pi / 4.4) for orientation in ORIENTATIONS]
    return [(ring, wedge) for ring in rings for wedge in wedges]
