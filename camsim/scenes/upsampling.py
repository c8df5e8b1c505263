"""Reflectance spectra for sRGB colours.

    reflectance(l) = r R(l) + g G(l) + b B(l),   with (r, g, b) linear and R + G + B = 1

R, G and B are the spectral primaries of Mallett and Yuksel (Eurographics Symposium on Rendering,
2019), as colour-science carries them. They are taken at 10 nm steps, and then changed as little as
will make each give its sRGB primary under D65 in camsim's own integration.
"""

from functools import cache

import numpy as np

from camsim._base.kernels import Array
from camsim.spectra.colour_science import colour, srgb_decoded
from camsim.spectra.spectrum import new_spectrum
from camsim.spectra.weights import Integral, observer

WAVELENGTH_NM = np.arange(400.0, 701.0, 10)
#: Turns of matching the colours and then restoring the bounds, which meet well before this.
_TURNS = 500


@cache
def _primaries() -> Array:
    """(3, band): never negative, and summing to 1, so that reflectance stays within 0 to 1."""
    published = colour().recovery.MSDS_BASIS_FUNCTIONS_sRGB_MALLETT2019
    basis = np.stack(
        [np.interp(WAVELENGTH_NM, published.wavelengths, p) for p in published.values.T]
    )
    d65 = colour().SDS_ILLUMINANTS["D65"]
    seen = Integral(
        WAVELENGTH_NM, observer(), new_spectrum(d65.wavelengths, d65.values, name="D65")
    )
    to_rgb = seen.weights() @ colour().RGB_COLOURSPACES["sRGB"].matrix_XYZ_to_RGB.T
    to_rgb /= to_rgb.sum(axis=0)
    least_change = np.linalg.pinv(to_rgb)
    for _ in range(_TURNS):
        basis = np.maximum(basis + (np.eye(3) - basis @ to_rgb) @ least_change, 0)
        basis /= basis.sum(axis=0)
    return basis.astype(np.float32)


@cache
def _decoding_table(full_scale: int) -> Array:
    return srgb_decoded(full_scale).astype(np.float32)


def to_linear(codes: Array) -> Array:
    """uint8 or uint16 sRGB codes as linear float32, with white at 1."""
    return _decoding_table(np.iinfo(codes.dtype).max)[codes]


def upsample(linear: Array) -> Array:
    """Reflectance at `WAVELENGTH_NM` for (..., 3) linear sRGB. A grey gives a flat spectrum."""
    return np.ascontiguousarray(linear, np.float32) @ _primaries()
