"""Sharpness as the coherence of local phase across scales.

    q_j = max(0, cos(phi_4 - 3 phi_6 + 2 phi_8)), from log-Gabor responses c at orientation j
    map = sum_j q_j e_j / (sum_j e_j + 2), where e_j is what |c_4| has above the noise
    LPC-SI = a mean of the map that weighs its k-th largest of N values by exp(-10^4 k / (N - 1))

Hassen, Wang and Salama, IEEE Transactions on Image Processing 22(7), 2013.
"""

import math

import numpy as np

from camsim._base.kernels import Array, in_parallel
from camsim._base.registry import Fidelity
from camsim.metrics.metric import Conditions, NoReference
from camsim.metrics.no_reference.log_gabor import LOWEST_EXPONENT, Spectrum
from camsim.metrics.no_reference.planes import grey

_WAVELENGTHS_PX = (4, 6, 8)
_ORIENTATIONS = 8
_RADIAL_SPREAD = math.log(0.75)
_ANGULAR_SPREAD = math.pi / 12
_NOISE_DEVIATIONS = 2
_STABILISER = 2
_RANK_DECAY = 1e-4
#: The margin that the transform's wrapping spoils, as a share of the shorter side.
_MARGIN = 1 / 16


def _centre(plane: Array) -> Array:
    margin = int(min(plane.shape) * _MARGIN + 0.5)
    return plane[margin : plane.shape[0] - margin, margin : plane.shape[1] - margin]


def _coherence_map(image: Array, conditions: Conditions) -> Array:
    from scipy import fft

    plane = grey(image, conditions)
    spectrum = Spectrum.at(*(fft.fftfreq(side).astype(np.float32) for side in plane.shape))
    transform = fft.fft2(plane - plane[0, 0]) * spectrum.low_pass()
    bands = [transform * spectrum.ring(wave, _RADIAL_SPREAD) for wave in _WAVELENGTHS_PX]

    def oriented(index: int) -> tuple[Array, Array]:
        wedge = spectrum.wedge(index * math.pi / _ORIENTATIONS, _ANGULAR_SPREAD)
        fine, middle, coarse = (fft.ifft2(band * wedge, overwrite_x=True) for band in bands)
        size = np.abs(fine)
        noise = _centre(size).mean() + _NOISE_DEVIATIONS * _centre(size).std()
        at = np.flatnonzero(size > noise)
        phases = [np.angle(response.take(at)) for response in (fine, middle, coarse)]
        coherence = np.maximum(np.cos(phases[0] - 3 * phases[1] + 2 * phases[2]), 0)
        energy = size.take(at) - noise
        return at, np.array([coherence * energy, energy])

    sums = np.zeros((2, plane.size), np.float32)
    for at, terms in in_parallel(oriented, range(_ORIENTATIONS)):
        sums[:, at] += terms
    return (sums[0] / (sums[1] + _STABILISER)).reshape(plane.shape)


def _lpc_si(coherence: Array, conditions: Conditions) -> float:
    ranked = np.sort(_centre(coherence), axis=None)[::-1]
    weights = np.exp(np.maximum(np.linspace(0, -1 / _RANK_DECAY, ranked.size), LOWEST_EXPONENT))
    return float(np.average(ranked, weights=weights))


LPC_SI = NoReference(
    name="lpc_si",
    aliases=("LPCGray",),
    label="LPC-SI",
    summary="Sharpness as the coherence of local phase",
    citation="Hassen, Wang and Salama, IEEE Transactions on Image Processing 22 (2013)",
    fidelity=Fidelity.PROGRAM,
    unit="",
    higher_is_better=True,
    decimals=4,
    variant="as released, on luma",
    smallest_side=2 * max(_WAVELENGTHS_PX),
    prepare=_coherence_map,
    measure=_lpc_si,
    spatial_map=lambda coherence, conditions: coherence,
)
