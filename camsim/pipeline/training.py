"""What a camera learns before it sees its scene: the colour correction, and lmmse's filters."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from camsim._base.errors import notice
from camsim._base.kernels import Array
from camsim.camera.readout import Readout
from camsim.camera.sensor import response_to_power
from camsim.demosaicing.method import Demosaicer
from camsim.pipeline.capture import Capture
from camsim.pipeline.exposure import Exposure
from camsim.pipeline.light import Light
from camsim.pipeline.lmmse import for_camera
from camsim.pipeline.setup import Setup
from camsim.processing.correction import ChannelNoise, Correction, fit_correction
from camsim.processing.sensor_quality import noise_gain
from camsim.spectra.reflectances import REFLECTANCE_SETS, scene_samples

#: The training scenes are small, and a larger factor would leave too few of the sensor's pixels.
_MOST_OVERSAMPLING = 3
_KEPT_FITS = 32
#: Ordinary cameras have about 2, and a layered sensor about 7.
_NOISY_GAIN = 20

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
    # A result hands the matrix to its user, who may change it.
    return replace(fitted, matrix=fitted.matrix.copy(order="K"))


def _electrons(setup: Setup, scene: xr.DataArray) -> Array:
    """A training scene as a capture of `setup` would hold it."""
    settings = setup.settings
    optics = settings.model_copy(
        update={"oversample": min(settings.oversample, _MOST_OVERSAMPLING)}
    )
    light = Light(scene, setup.illuminant, None, quiet=True)
    formed, _ = light.collect(setup.sensor, observer=False, optics=optics, psf=setup.psf)
    return formed.image


def trained_on_raw(
    method: str, setup: Setup, scored: xr.DataArray, exposure: Exposure, readout: Readout
) -> Demosaicer:
    """`method`, trained if it learns to take this camera's mosaic to its image without noise."""
    white_e = exposure.white_e
    return for_camera(
        method,
        scored,
        lambda scene: _electrons(setup, scene) * (exposure.scale / white_e).astype(np.float32),
        lambda image: readout.variance_e(image.clip(0) * white_e) / white_e**2,
    )


def trained_on_rendered(
    method: str, setup: Setup, scored: xr.DataArray, o2_of: Callable[[Array], Array]
) -> Demosaicer:
    """`method`, trained if it learns on what `o2_of` makes of a capture's electrons."""
    return for_camera(
        method, scored, lambda scene: o2_of(_electrons(setup, scene)) / np.float32(255)
    )
