"""The colour correction of a simulated camera."""

from dataclasses import replace

import numpy as np
import xarray as xr

from camsim._base.errors import notice
from camsim._base.kernels import Array
from camsim.camera.exposure.control import Exposure
from camsim.camera.noise_model import ChannelNoise
from camsim.camera.readout import Readout
from camsim.camera.sensor import response_to_power
from camsim.pipeline.capture import Capture
from camsim.pipeline.setup import Setup
from camsim.processing.correction import Correction, fit_correction
from camsim.processing.sensor_quality import noise_gain
from camsim.spectra.reflectances import REFLECTANCE_SETS, scene_samples

_KEPT_FITS = 32
#: Ordinary cameras have about 2, and a layered sensor about 7.
_NOISY_GAIN = 20
#: A polynomial is there to move colours a little. It has failed where it moves one by this share of
#: white plus this share of its own XYZ, and that matters in this share of an image.
_WILD_OF_WHITE, _WILD_OF_ITSELF, _WILD_SHARE = 0.02, 0.2, 0.02
_SAMPLE_SIDE = 64

_fits: dict[object, Correction] = {}


def correction_for(
    setup: Setup, scene: xr.DataArray, capture: Capture, exposure: Exposure, readout: Readout
) -> Correction:
    """The colour correction that the settings choose, for the noise of this exposure."""
    settings, training, noise = setup.settings, setup.training, None
    if training is None:
        training = scene_samples(scene, capture.light.radiance_scale)
    if settings.noise == "sensor" and settings.colour_fit == "noise-regularised":
        noise = ChannelNoise(exposure.white_e, np.sqrt(readout.variance_e(0 * exposure.white_e)))
    # A fit on a named set serves every later run of this camera. It is a tenth of a run's time.
    reusable = noise is None and settings.colour_training in REFLECTANCE_SETS
    key = capture.key, settings.colour_fit, settings.colour_degree, settings.colour_training
    if (fitted := _fits.get(key) if reusable else None) is None:
        curves = response_to_power(setup.sensor)
        fitted = fit_correction(curves, setup.illuminant, settings, training, noise)
        if len(_fits) >= _KEPT_FITS:
            _fits.clear()
        if reusable:
            _fits[key] = fitted
    if settings.colour_fit != "noise-regularised" and (gain := noise_gain(fitted)) > _NOISY_GAIN:
        notice(
            f"The colour correction of {setup.sensor.name} multiplies noise and demosaicing errors "
            f"by {gain:.0f}. colour_fit = 'noise-regularised' trades some accuracy against that."
        )
    if fitted.degree > 1:
        plain = settings.model_copy(update={"colour_fit": "least-squares"})
        matrix = fit_correction(response_to_power(setup.sensor), setup.illuminant, plain, training)
        _notice_extrapolation(fitted, matrix, _typical_values(capture, exposure, readout))
    # A result hands the matrix to its user, who may change it.
    return replace(fitted, matrix=fitted.matrix.copy(order="K"))


def _typical_values(capture: Capture, exposure: Exposure, readout: Readout) -> Array:
    """A sample of the scene as the camera reads it, noise and all, with white at 1."""
    down, across = (size // _SAMPLE_SIDE | 1 for size in capture.electrons.shape[:2])
    codes = readout(capture.electrons[::down, ::across], None, exposure.scale).codes
    black = readout.sensor.black_level_dn
    values = (codes - np.float32(black)) / (2**readout.bits - 1 - black)
    return np.minimum(values * exposure.digital_gains, 1)


def _notice_extrapolation(polynomial: Correction, matrix: Correction, values: Array) -> None:
    """Its large terms cancel only for colours like those that it was fitted on."""
    plain = matrix.to_xyz(values)
    moved = np.abs(polynomial.to_xyz(values) - plain).max(axis=2)
    wild = moved > _WILD_OF_WHITE + _WILD_OF_ITSELF * plain.max(axis=2)
    if (share := wild.mean()) > _WILD_SHARE:
        notice(
            f"The root polynomial of degree {polynomial.degree} goes wild on {share:.0%} of the "
            "image: noise near black and strong colours lie outside what it was fitted on. "
            "Lower colour_degree, or choose another colour_fit."
        )
