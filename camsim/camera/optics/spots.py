"""What a lens makes of a point: its PSF on a grid of any step, and figures drawn from it.

Strehl ratio = integral of the OTF / that of the same pupil without aberrations
"""

import numpy as np
from scipy import fft

from camsim._base.kernels import Array
from camsim.camera.optics.lenses import Lens, low_pass

#: The Strehl ratio is summed over so many frequencies each way, between diffraction's cut-offs.
_FREQUENCIES = 129


def spots(lens: Lens, split: float, nm: Array, step: float, side: int) -> Array:
    """(wavelength, y, x) shares of the light, in an odd `side` of samples, `step` pixels apart.

    Light from beyond the grid wraps round into it. `split` is that of the low-pass filter.
    """
    fy, fx = fft.fftfreq(side, step), fft.rfftfreq(side, step)
    transfer, after = lens.on_grid(fy, fx), low_pass(split, fy, fx)
    otfs = np.array([transfer(float(each)) * after for each in nm])
    return fft.fftshift(fft.irfft2(otfs, (side, side)), axes=(1, 2))


def radius_holding(share: float, spot: Array, *, about_centroid: bool) -> float:
    """The radius in samples that holds a `share` of the light: about its centroid or the middle."""
    y, x = np.indices(spot.shape) - len(spot) // 2
    if about_centroid:
        y, x = y - (spot * y).sum(), x - (spot * x).sum()
    distances = np.hypot(y, x).ravel()
    held = np.maximum.accumulate(spot.ravel()[distances.argsort()].cumsum())
    # The nearest n samples cover as much as a disc of area n.
    return float(np.sqrt(np.interp(share, np.append(0, held), np.arange(held.size + 1)) / np.pi))


def strehl_ratio(lens: Lens, perfect: Lens, nm: float, cutoff: float) -> float:
    """At the ideal image point. No frequency above `cutoff`, in cycles a scene pixel, passes."""
    f = np.linspace(-cutoff, cutoff, _FREQUENCIES)
    found, most = (each.on_grid(f, f)(nm).real.sum() for each in (lens, perfect))
    return max(float(found / most), 0)
