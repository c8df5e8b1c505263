"""A simulated camera that is set for a scene, and gives raw frames."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from camsim._base.kernels import Array
from camsim.camera.exposure.control import Exposure, choose_exposure
from camsim.camera.noise_model import ChannelNoise
from camsim.camera.optics import equivalent_sigma
from camsim.camera.patterns import NO_MOSAIC
from camsim.camera.readout import Readout
from camsim.pipeline.capture import Capture
from camsim.pipeline.colour_fitting import correction_for
from camsim.pipeline.setup import Setup
from camsim.processing.correction import Correction
from camsim.processing.frame import RawFrame

#: The mean signal is taken from every so many rows and columns.
_SAMPLE_STEP = 16


@dataclass(frozen=True, kw_only=True, eq=False)
class Camera:
    """A setup with its exposure chosen, its electronics set and its colour correction fitted."""

    setup: Setup
    exposure: Exposure
    readout: Readout
    correction: Correction

    def read(self, electrons: Array, pattern: str) -> RawFrame:
        """Expose, mosaic, add noise and convert the `electrons` of a capture.

        Noise is keyed by position, so a mosaic holds the very samples of the frame without one.
        """
        setup, exposure = self.setup, self.exposure
        full_scale = 2**setup.settings.bits - 1
        converted = self.readout(
            electrons, None if pattern == NO_MOSAIC else pattern, exposure.scale
        )
        return RawFrame(
            codes=converted.codes,
            pattern=pattern,
            black=np.full((1, 1), setup.sensor.black_level_dn),
            white=full_scale,
            gains=exposure.digital_gains,
            correction=self.correction,
            data_range=full_scale,
            psf_sigma=equivalent_sigma(setup.settings, setup.sensor.pitch_um, setup.psf),
            noise=self._noise(),
            noise_sigma=float(full_scale * self._typical_noise(electrons)),
            clipped_share=converted.clipped_share,
        )

    def _noise(self) -> ChannelNoise | None:
        if self.readout.noise != "sensor":
            return None
        white_e = self.exposure.saturation_e
        return ChannelNoise(white_e, np.sqrt(self.readout.variance_e(0 * white_e)))

    def _typical_noise(self, electrons: Array) -> Array:
        """The standard deviation at the frame's mean level, as a share of white."""
        sample = electrons[::_SAMPLE_STEP, ::_SAMPLE_STEP]
        means = sample.mean(axis=(0, 1)).clip(0) * np.float32(self.exposure.scale)
        return np.sqrt((self.readout.variance_e(means) / self.exposure.saturation_e**2).mean())


def set_camera(setup: Setup, scene: xr.DataArray, capture: Capture) -> Camera:
    """Meter the scene, set the electronics and fit the colour correction."""
    settings, sensor = setup.settings, setup.sensor
    exposure = choose_exposure(settings, sensor, capture.light, capture.electrons, capture.white_e)
    readout = Readout(
        sensor=sensor,
        span_e=exposure.span_e,
        bits=settings.bits,
        time_s=exposure.time_s or 0,
        clips_at_well=exposure.clips_at_well,
        noise=settings.noise,
        seed=settings.seed,
        frame=settings.frame,
        layered=settings.pattern == NO_MOSAIC,
    )
    correction = correction_for(setup, scene, capture, exposure, readout)
    return Camera(setup=setup, exposure=exposure, readout=readout, correction=correction)
