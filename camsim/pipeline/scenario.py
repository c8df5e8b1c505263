"""The scenario model."""

import os
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from camsim._base.errors import CamsimError
from camsim._base.settings import Real
from camsim.camera.patterns import tile_of
from camsim.camera.settings import CameraSettings
from camsim.demosaicing.registry import MethodNames, methods_for
from camsim.metrics.settings import Scoring
from camsim.processing.chain import Processing
from camsim.processing.colour_settings import Colour
from camsim.processing.quad_bayer import demosaiced_pattern

#: The scenarios that demosaic.
SCENARIOS = [1, 2]
#: What images are scored against: always, and on request.
REFERENCES, CLEAN = ["O2", "O3"], "clean"


def require_rgb_tile(pattern: str) -> None:
    """Refuse a pattern that scenario 2 cannot lay over an sRGB image."""
    if not (tile := tile_of(pattern)).is_rgb:
        raise CamsimError(
            f"Scenario 2 mosaics an sRGB image, as do the studies of photographs, and the pattern "
            f"{tile.name!r} has the channels {', '.join(tile.channels)}. "
            "Run scenario 1, or choose a pattern of R, G and B."
        )


def _plain(given: Any) -> Any:
    """Paths and arrays as what JSON can record."""
    if isinstance(given, os.PathLike):
        return os.fspath(given)
    return np.asarray(given).tolist() if hasattr(given, "__array__") else given


_Text = Annotated[str, BeforeValidator(_plain)]
_Positive = Annotated[Real, Field(gt=0)]


class Scenario(Scoring, Processing, Colour, CameraSettings):
    """Every setting of a run: frozen, and the same as the keys of a scenario's TOML file.

    Attributes
    ----------
    scenario : {1, 2, 3}
        Demosaic raw values; demosaic rendered values; or render for the CIE 1931 observer.
    scene, sensor, illuminant : str
        Names or paths.
    variable, wavelengths, scale, quantity, white, dark : optional
        How to read a scene's file, as for `load_scene`.
    sensor_quantity : {"qe", "percent", "relative", "A/W"}, optional
        What a sensor's file holds, if it does not say.
    radiance_scale : float, optional
        For a radiance scene, a white reflector's radiance over the illuminant's power.
    luminance_cd_m2, illuminance_lux : float, optional
        The scene's mean luminance, or the light that falls on it. Either makes electrons absolute.
        Without them, a scene that has ``attrs["white_cd_m2"]`` brings its own light level.
    f_number, lens_transmittance : float
        The working f-number, and the share of the light that the lens passes.
    exposure_time_s, iso : float, optional
        By default the time is automatic and the gain is the sensor's lowest. A run that is more
        than a third of a stop too bright, or two stops too dark, is marked as `exposure_fault`.
    max_exposure_time_s, frame_rate_hz : float, optional
        Expose as a camera does: the time lengthens up to this, or to one frame, and then the gain
        rises. In bright light the time shortens.
    max_iso : float, optional
        The highest speed that an automatic gain may reach.
    auto_exposure : {"white", "highlights", "average"}, optional
        What is metered: a white reflector, the 99.9th percentile, or the mean as an 18 % grey.
        With a light level and a time it sets the gain.
    exposure : float
        The share of saturation (by default, of the full well) that the metered level fills in the
        most sensitive channel.
    filter : str, optional
        The path of a file of a filter's transmittance, which is put in front of the sensor.
    ir_cut_nm, uv_cut_nm : float, optional
        Filters that pass half at these wavelengths, and block what is longer or shorter. They add
        to any that the sensor's curves hold; ``bare-silicon-model`` has none.
    ir_cut_width_nm, uv_cut_width_nm : float
        Their steepness: the span in which they go from passing 90 % to 10 %.
    exposures, exposure_ratio : int, float
        Bracket so many exposures, each that many times shorter than the last, and merge them.
        White is that of the longest; metered highlights are held by the shortest.
    dual_gain_ratio : float, optional
        Read each charge again at this many times the conversion gain, for quieter shadows.
    split_pixel_ratio, split_pixel_well_share : float, optional
        Give each pixel a second photodiode that many times less sensitive, with that share of the
        full well.
    psf : str
        The lens's blur: ``"gaussian"``, ``"diffraction"`` or the path of measured PSFs: a file,
        or a folder of Zemax's listings by field and wavelength.
    psf_sigma, psf_sigma_exponent : float
        The Gaussian's width at 550 nm in pixels, and the power of wavelength that it goes as.
    defocus_um, psf_step_um : float
        With diffraction, the distance from focus; for a measured PSF, that between its samples.
    zernike_um : str or mapping, optional
        With diffraction, Zernike coefficients in micrometres RMS, by name or by Noll's index.
        Slashes part values from the centre to the corners: ``"Z11=0.03, coma=0/0.05/0.1"``.
    axial_colour_um, secondary_colour_um : float
        How much further back 650 nm focuses than 450 nm; and both than 550 nm.
    aperture_blades, obstruction
        The sides of the pupil, 0 for a round one; and the share of its diameter that is blocked.
    psf_corner_field, field_nodes
        Which field of measured PSFs is in the corners; and at how many places each way a PSF by
        field height is computed.
    distortion_percent : float
        Radial distortion in the corners, negative for barrel. It applies to O2 and O3 too.
    veiling_glare, glare_radius_px : float
        The share of the light that the lens scatters: evenly, or in a halo of that radius.
    field_place : {"centre", "edge", "corner"}, optional
        Take the scene for a small patch at that place of a 4 : 3 frame.
    olpf_px, lateral_colour_px, vignetting_stops : float
        The split of a low-pass filter; and in the corners, lateral colour and light lost.
    oversample : int
        Scene pixels to a sensor pixel, each way.
    pitch_um, full_well_e, read_noise_e, prnu, ... : optional
        Override the figures of `Sensor`, each under its own name.
    noise : {"sensor", "fixed", "none"}
        All of the sensor's noise, dark current and fixed patterns alone, or none.
    full_well_clipping : bool, optional
        By default the well clips if a light level, an ISO speed or a conversion gain is set.
    white_balance_gain : {"analogue", "digital"}, optional
        Before the converter or after it. By default before, unless a conversion gain is set.
    bits : int
        Depth of the converter, 8 to 16.
    seed, frame : int
        Keys of the noise.
    pattern : str
        The colour filter array, as for `mosaic`.
    dark_subtraction, shading_correction : str, optional
        ``"camera"`` or true: subtract the mean of 16 dark frames; undo the vignetting. `develop`
        takes the path of dark or flat frames instead.
    defect_correction : bool
        Find hot and dead pixels in the frame, and replace them.
    highlight_recovery : bool
        Estimate clipped channels from the others, in place of stopping all at white.
    quad_bayer : {"bin", "remosaic"}, optional
        Turn Quad Bayer's tile into Bayer's, at half the size or at the same. Any method then fits.
    white_balance : {"illuminant", "grey-world", "white-patch"}
        White is known from the illuminant, or estimated from the raw frame.
    colour_fit : {"least-squares", "white-preserving", "root-polynomial", "noise-regularised"}
        How the colour correction is fitted; `colour_degree` is the root polynomial's, 2 to 4.
    colour_training : str
        What it is fitted on: a set's name, ``"scene"``, or the path of a file of reflectances.
    demosaic, metrics : tuple of str
        Names from ``camsim list``; one name alone will do, and so will ``"all"``. The default
        methods are those that suit the pattern. ``"Ours=my_module:my_function"`` labels a method.
    demosaic_gamma : float
        In scenario 1, demosaic the raw values raised to 1 over this, and take them back. At 1 they
        stay linear; 2.2 serves most methods better.
    denoise : float
        Strength of a wavelet denoiser that knows the camera's noise: 0 for none, 1 to match it.
    tone : {"curve", "global", "local"}, optional
        A camera's contrast curve, or a tone map for high dynamic range. The references get it too.
    sharpen : float
        The blur in pixels that Bayesian sharpening undoes after demosaicing; 0 for none.
    linear : bool
        Whether the result also holds the image before it is rendered, as float linear sRGB.
    clean_reference : bool
        Whether to score against "clean" too: the same camera without noise or mosaic. It is the
        reference for dim light, where O2 holds the noise and so rewards methods that keep it.
    border : int
        Pixels that the metrics leave out on each side.
    samples_per_degree : float
        The viewing condition of S-CIELAB.
    viewing_distance_cm, pixels_per_inch : float, optional
        Together, they set `samples_per_degree`.
    false_colour_threshold, edge_threshold : float
        Of Yang's measures, in 8-bit levels and in levels a pixel.
    niqe_model, brisque_model : str, optional
        Paths of the models that those metrics use.

    Examples
    --------
    >>> Scenario(scenario=1, demosaic="Bilinear", bits=10).demosaic
    ('bilinear',)
    """

    format_version: Literal[1] = 1
    scenario: Literal[1, 2, 3]
    scene: _Text | None = None
    variable: str | None = None
    wavelengths: Annotated[str | tuple[float, ...] | None, BeforeValidator(_plain)] = None
    scale: _Positive | None = None
    quantity: str | None = None
    white: _Text | None = None
    dark: _Text | None = None
    illuminant: _Text = "D65"
    radiance_scale: _Positive | None = None
    sensor: _Text = "nikon-d5100"
    sensor_quantity: str | None = None
    demosaic: MethodNames = ("bilinear", "alleysson", "dubois")
    linear: Annotated[bool, Field(strict=True)] = False
    clean_reference: Annotated[bool, Field(strict=True)] = False

    @model_validator(mode="before")
    @classmethod
    def _fitted_to_the_pattern(cls, values: Any) -> Any:
        pattern = values.get("pattern", "RGGB")
        if values.get("scenario") == 2:
            require_rgb_tile(pattern)
        pattern = demosaiced_pattern(pattern, values.get("quad_bayer"))
        return {**values, "demosaic": methods_for(pattern, values.get("demosaic"))}


def references_of(settings: Scenario) -> list[str]:
    return [*REFERENCES, CLEAN] if settings.clean_reference else REFERENCES
