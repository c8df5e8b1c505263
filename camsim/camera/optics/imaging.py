"""One pass from a spectral cube to the image that a sensor's pixels collect.

cube -> lateral colour -> lens's blur -> low-pass filter -> pixel aperture -> vignetting
"""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from camsim._base.errors import CamsimError, notice
from camsim._base.kernels import Array
from camsim.camera.optics.gaussian import blur
from camsim.camera.optics.settings import REFERENCE_NM, Optics
from camsim.camera.projection import project

#: `equivalent_sigma` looks for half contrast at so many frequencies up to 1 cycle a pixel.
_SEARCHED = 512


class Formed(NamedTuple):
    """float32 (y, x, channel) images on the sensor's grid. What was not asked for is empty."""

    image: Array
    ideal: Array
    fingerprint: str


def form_image(
    scene: xr.DataArray,
    weights: Array | None,
    optics: Optics,
    *,
    pitch_um: float | None = None,
    fill_factor: float = 1,
    ideal_weights: Array | None = None,
    psf: xr.DataArray | None = None,
) -> Formed:
    """Image `scene` through the optics, reading it once.

    Parameters
    ----------
    scene : xarray.DataArray
        (y, x, wavelength), with `optics.oversample` pixels a side to each of the sensor's.
    weights : numpy.ndarray or None
        (band, channel), for any number of channels; None for the ideal image alone.
    optics : Optics
        With the defaults, the image is exactly ``blur(project(scene, weights), psf_sigma)``.
    pitch_um : float, optional
        Needed by diffraction, and by a measured PSF with a step in micrometres.
    fill_factor : float
        The share of a pixel's area that is its square aperture. It shapes the sampling of a finer
        scene, and takes no light away: that is for `weights`.
    ideal_weights : numpy.ndarray, optional
        (band, channel) of the ideal image, O3: the mean over each whole pixel, with no optics.
    psf : xarray.DataArray, optional
        The measured PSF that `optics.psf` names, from `load_psf`. A result keeps it
        through `psf_record`, and `recorded_psf` gives it back for a repeat.
    """
    factor, spectral = optics.oversample, None
    height, width = _covered(scene, factor)
    if weights is not None and _needs_transforms(optics):
        from camsim.camera.optics.filtering import SpectralFilter
        from camsim.camera.optics.lenses import lens_of

        lens, bands_nm = lens_of(optics, pitch_um, psf), scene["wavelength"].to_numpy()
        spectral = SpectralFilter(lens, optics, bands_nm, weights, (height, width))
        weights = spectral.weights

    matrices = [matrix for matrix in (weights, ideal_weights) if matrix is not None]
    images, fingerprint = project(scene, matrices)
    images = [image[:height, :width] for image in images]
    image = ideal = np.empty(0, np.float32)
    if ideal_weights is not None:
        ideal = _sampled(images.pop(), factor, 1)
    if weights is not None:
        image = (
            spectral(images.pop()) if spectral else blur(images.pop(), optics.psf_sigma * factor)
        )
        image = _sampled(image, factor, fill_factor)
        if optics.vignetting_stops:
            from camsim.camera.optics.geometry import vignetting

            image *= vignetting(height // factor, width // factor, optics.vignetting_stops)[
                ..., None
            ]
    return Formed(image, ideal, fingerprint)


def _needs_transforms(optics: Optics) -> bool:
    beyond_gaussian = optics.psf_sigma_exponent, optics.olpf_px, optics.lateral_colour_px
    return optics.psf != "gaussian" or any(beyond_gaussian)


def _covered(scene: xr.DataArray, factor: int) -> tuple[int, int]:
    """The rows and columns of `scene` that whole sensor pixels cover."""
    height, width = scene.shape[:2]
    if min(height, width) < factor:
        raise CamsimError(
            f"Scene {scene.attrs['name']} is {height} x {width}, less than one sensor pixel at "
            f"oversample = {factor}. Give a larger scene or a smaller oversample."
        )
    return height - height % factor, width - width % factor


def _sampled(image: Array, factor: int, fill_factor: float) -> Array:
    if factor == 1:
        return image
    from camsim.camera.optics.geometry import narrowest_aperture, sampled

    if fill_factor < (least := (narrowest_aperture(factor) / factor) ** 2):
        notice(
            f"At oversample = {factor} the pixel's aperture is that of a fill factor of "
            f"{least:.2g}, and not {fill_factor:g}. A larger or an odd oversample resolves it."
        )
    return sampled(image, factor, fill_factor)


def equivalent_sigma(
    optics: Optics, pitch_um: float | None = None, psf: xr.DataArray | None = None
) -> float:
    """For methods that assume a Gaussian blur: the sigma, in pixels, that is most like `optics`.

    At 550 nm it halves contrast at the same frequency as the lens and the low-pass filter do, or
    else has the same contrast at the highest frequency that the scene holds.
    """
    if optics.psf == "gaussian" and not optics.olpf_px:
        return optics.psf_sigma
    from camsim.camera.optics.lenses import lens_of

    f = np.linspace(0, min(optics.oversample / 2, 1), _SEARCHED + 1)[1:]
    lens, fine, zero = lens_of(optics, pitch_um, psf), f / optics.oversample, np.zeros(1)
    both_ways = (lens.on_grid(*grid)(REFERENCE_NM).ravel() for grid in ((fine, zero), (zero, fine)))
    contrast = sum(map(abs, both_ways)) / 2 * abs(np.cos(np.pi * optics.olpf_px * f))
    at = next(iter(np.flatnonzero(contrast <= 0.5)), -1)
    return math.sqrt(math.log(1 / contrast[at].clip(1e-6, 1)) / 2) / (math.pi * float(f[at]))
