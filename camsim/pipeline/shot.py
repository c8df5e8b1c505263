"""One scene through the pipeline of Larabi and Süsstrunk, 2011, Figure 2.

scene x light x sensor -> optics -> exposure -> readout -+-> mosaic -> demosaic -> sRGB  scenario 1
                                                         +-> sRGB = O2 -> mosaic -> demosaic      2
scene x light x CIE 1931 -> sRGB = O3                                                             3
"""

from functools import cached_property

import numpy as np
import xarray as xr

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array
from camsim.camera.cfa import mosaic
from camsim.camera.converter import Quantised, balanced
from camsim.camera.optics import equivalent_sigma
from camsim.camera.patterns import NO_MOSAIC, tile_of
from camsim.camera.readout import Readout
from camsim.demosaicing.dispatch import demosaic
from camsim.demosaicing.method import Demosaicer
from camsim.pipeline.capture import Capture, capture_key, capture_scene
from camsim.pipeline.exposure import Exposure, expose, readout_of
from camsim.pipeline.scenario import require_rgb_tile
from camsim.pipeline.setup import Setup
from camsim.pipeline.training import correction_for, trained_on_raw, trained_on_rendered
from camsim.processing.correction import Correction
from camsim.processing.sharpening import sharpen
from camsim.processing.srgb import round_to_8_bits
from camsim.processing.white_balance import white_balance_gains

#: The mean signal is taken from every so many rows and columns.
_SAMPLE_STEP = 16
#: Read noise spreads the samples of a full well a little below white.
_CLIPPED_FROM = 0.99


def _sharpened(rgb: Array, strength: float) -> Array:
    return sharpen(rgb, strength) if strength else rgb


class Shot:
    """The images of one scene, each computed when it is first asked for.

    The cube is read once, here: for the `camera`, for the `observer`, or for both. It is not read
    at all if given the `capture` of an earlier shot of that scene with the same `capture_key`.
    """

    def __init__(
        self,
        setup: Setup,
        scene: xr.DataArray,
        *,
        camera: bool = True,
        observer: bool = True,
        capture: Capture | None = None,
    ) -> None:
        self.setup, self.settings, self.scene = setup, setup.settings, scene
        if capture is None:
            capture = capture_scene(setup, scene, camera=camera, observer=observer)
        elif capture.key != capture_key(setup):
            raise CamsimError("The capture is of another sensor, light or lens. Make a new one.")
        self.capture, self.o3 = capture, capture.o3
        self.light, self.fingerprint = capture.light, capture.fingerprint
        self.full_scale = 2**self.settings.bits - 1
        self._methods: dict[tuple[int, str], Demosaicer] = {}

    @cached_property
    def exposure(self) -> Exposure:
        return expose(self.setup, self.capture)

    @cached_property
    def readout(self) -> Readout:
        return readout_of(self.setup, self.exposure)

    @cached_property
    def raw(self) -> Quantised:
        if self.settings.pattern == NO_MOSAIC:
            return self.full_colour
        # Noise is keyed by position, so mosaicing first gives the same frame for a third the work.
        return self.readout(self.capture.electrons, self.settings.pattern, self.exposure.scale)

    @cached_property
    def full_colour(self) -> Quantised:
        return self.readout(self.capture.electrons, None, self.exposure.scale)

    def balanced(self, codes: Array, pattern: str | None = None) -> Array:
        """The converter's codes with black at 0, and the illuminant's white at full scale."""
        black = self.setup.sensor.black_level_dn
        return balanced(codes, self.exposure.digital_gains, self.settings.bits, black, pattern)

    @cached_property
    def estimated_gains(self) -> Array | None:
        """From the illuminant's white to the one that the camera estimates, if it does."""
        method, pattern = self.settings.white_balance, self.settings.pattern
        if method == "illuminant":
            return None
        tile = None if pattern == NO_MOSAIC else tile_of(pattern).sites
        raw = self.balanced(self.raw.codes, pattern)
        return white_balance_gains(
            raw, method, tile=tile, saturation=_CLIPPED_FROM * self.full_scale
        )

    @cached_property
    def correction(self) -> Correction:
        return correction_for(self.setup, self.scene, self.capture, self.exposure, self.readout)

    def render(self, values: Array, sharpen: float = 0) -> Array:
        """Sharpen camera values, correct their colour and encode them as sRGB.

        They are either the converter's uint16 codes, or floats that are `balanced` already.
        """
        values = _sharpened(self.balanced(values) if values.dtype == np.uint16 else values, sharpen)
        return self.correction.render(
            values, data_range=self.full_scale, gains=self.estimated_gains
        )

    @cached_property
    def o2(self) -> Array:
        return self.render(self.full_colour.codes)

    @cached_property
    def _raw_noise_sigma(self) -> float:
        """The balanced raw frame's typical noise, in codes."""
        sample = self.capture.electrons[::_SAMPLE_STEP, ::_SAMPLE_STEP]
        electrons = sample.mean(axis=(0, 1)).clip(0) * np.float32(self.exposure.scale)
        variances = self.readout.variance_e(electrons) / self.exposure.saturation_e**2
        return float(self.full_scale * np.sqrt(variances.mean()))

    def _o2_of(self, electrons: Array) -> Array:
        return self.render(self.readout(electrons, None, self.exposure.scale).codes)

    def _trained(self, scenario: int, method: str) -> Demosaicer:
        if (scenario, method) not in self._methods:
            self._methods[scenario, method] = (
                trained_on_raw(method, self.setup, self.scene, self.exposure, self.readout)
                if scenario == 1
                else trained_on_rendered(method, self.setup, self.scene, self._o2_of)
            )
        return self._methods[scenario, method]

    def demosaic(self, scenario: int, raw: Array, pattern: str, method: str) -> Array:
        """Demosaic the values of a scenario, telling the method what is known of the camera."""
        white, noise = self.full_scale, self._raw_noise_sigma
        if scenario == 2:
            white, noise = 255, noise * 255 / white
        blur = equivalent_sigma(self.settings, self.setup.sensor.pitch_um, self.setup.psf)
        known = {"data_range": white, "psf_sigma": blur, "noise_sigma": noise}
        return demosaic(raw, pattern, self._trained(scenario, method), **known)

    def finish(self, scenario: int, rgb: Array) -> Array:
        """From the demosaiced values of a scenario to 8-bit sRGB."""
        if scenario == 1:
            return self.render(rgb, self.settings.sharpen)
        return round_to_8_bits(_sharpened(rgb, self.settings.sharpen))

    def interpolated(self, scenario: int, method: str) -> Array:
        """What `method` makes of the raw frame (scenario 1) or of a mosaic of O2 (scenario 2)."""
        pattern = self.settings.pattern
        if scenario == 2:
            require_rgb_tile(pattern)
        raw = self.balanced(self.raw.codes, pattern) if scenario == 1 else mosaic(self.o2, pattern)
        return self.demosaic(scenario, raw, pattern, method)

    def demosaiced(self, scenario: int, method: str) -> Array:
        """The 8-bit sRGB image of `method` in scenario 1 or 2."""
        return self.finish(scenario, self.interpolated(scenario, method))
