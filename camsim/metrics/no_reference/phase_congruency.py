"""How far the phases of four log-Gabor scales agree at each pixel, from 0 to 1.

    energy = sum_k Re w_k - |Im w_k|,   w_k = z_k conj(Z) / |Z|,   Z = sum_k z_k
    PC = the sum over orientations of what the energy has above the noise, over that of all |z_k|

Kovesi, Videre 1(3), 1999, with the constants of FSIM and NFERM.
"""

import math

import numpy as np

from camsim._base.kernels import Array
from camsim.metrics.no_reference.log_gabor import ORIENTATIONS, Spectrum
from camsim.metrics.no_reference.planes import median

_WAVELENGTHS_PX = (6, 12, 24, 48)
_ANGULAR_SPREAD = math.pi / 4.8
#: The mean and two deviations of a Rayleigh distribution, lowered by Kovesi's empirical 1.7.
_NOISE_FACTOR = (math.sqrt(math.pi / 2) + 2 * math.sqrt(2 - math.pi / 2)) / 1.7


def phase_congruency(plane: Array) -> Array:
    from scipy import fft

    spectrum, transform = Spectrum.of(plane), fft.fft2(plane)
    rings = np.array([spectrum.ring(wave) for wave in _WAVELENGTHS_PX]) * spectrum.low_pass()
    energy, amplitude = np.zeros((2, *plane.shape))
    for orientation in ORIENTATIONS:
        filters = rings * spectrum.wedge(orientation, _ANGULAR_SPREAD)
        responses = fft.ifft2(transform * filters, overwrite_x=True)
        total, sizes = responses.sum(axis=0), abs(responses)
        aligned = responses * (total.conj() / (abs(total) + 1e-4))
        noise_power = (
            median(np.square(sizes[0]).ravel()) / math.log(2) / np.square(filters[0]).sum()
        )
        gain = plane.size * np.square(fft.ifft2(filters.sum(axis=0)).real).sum()
        noise = _NOISE_FACTOR * math.sqrt(noise_power * gain)
        energy += np.maximum((aligned.real - abs(aligned.imag)).sum(axis=0) - noise, 0)
        amplitude += sizes.sum(axis=0)
    return np.divide(energy, amplitude, out=energy, where=amplitude > 0)
