"""The settings of the optics."""

import os
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from camsim._base.errors import CamsimError
from camsim._base.settings import Real, Settings, Whole
from camsim.camera.optics.gaussian import MAX_PSF_SIGMA

PSF_NAMES = ("gaussian", "diffraction")
DEFAULT_PSF_SIGMA = 0.6
#: Where `psf_sigma` holds, and where lateral colour moves nothing.
REFERENCE_NM = 550.0


def is_psf_name(text: str) -> bool:
    """Whether the setting `psf` takes `text` as a model's name rather than a path."""
    return text.lower() in PSF_NAMES


def _name_or_path(given: Any) -> Any:
    if isinstance(given, os.PathLike):
        return os.fspath(given)
    return given.lower() if isinstance(given, str) and is_psf_name(given) else given


class Optics(Settings):
    """The lens, the low-pass filter and the sampling. A pixel (px) is always the sensor's.

    Attributes
    ----------
    psf : str
        The lens's blur: ``"gaussian"``, ``"diffraction"`` or the path of a measured PSF. Only one
        acts, so the Gaussian gives way to the other two. All settings from `olpf_px` on combine
        with any of them.
    psf_sigma : float
        Standard deviation of the Gaussian at 550 nm, in pixels.
    psf_sigma_exponent : float
        The Gaussian's width goes as wavelength to this power: 0 for none, 1 as diffraction does.
    f_number : float
        The working f-number, which sets diffraction.
    defocus_um : float
        With diffraction, the sensor's distance from the plane of focus.
    psf_step_um : float, optional
        Distance between the samples of a measured PSF. By default its file's, or else one pixel.
    olpf_px : float
        Distance between the spots of a four-spot optical low-pass filter; 0 for none.
    lateral_colour_px : float
        How much further out 650 nm falls than 450 nm, in the corners.
    vignetting_stops : float
        Light lost in the corners, by the cos^4 law.
    oversample : int
        Scene pixels to a sensor pixel, each way. Above 1, the pixel's aperture samples the scene.
    """

    psf: Annotated[str, BeforeValidator(_name_or_path), Field(min_length=1)] = "gaussian"
    psf_sigma: Annotated[Real, Field(ge=0, le=MAX_PSF_SIGMA)] = DEFAULT_PSF_SIGMA
    psf_sigma_exponent: Annotated[Real, Field(ge=-4, le=4)] = 0.0
    f_number: Annotated[Real, Field(ge=0.5, le=1000)] = 4.0
    defocus_um: Annotated[Real, Field(ge=-1e4, le=1e4)] = 0.0
    psf_step_um: Annotated[Real, Field(gt=0, le=1000)] | None = None
    olpf_px: Annotated[Real, Field(ge=0, le=16)] = 0.0
    lateral_colour_px: Annotated[Real, Field(ge=-50, le=50)] = 0.0
    vignetting_stops: Annotated[Real, Field(ge=0, le=10)] = 0.0
    oversample: Annotated[Whole, Field(ge=1, le=32)] = 1

    @model_validator(mode="after")
    def _each_setting_has_its_psf(self) -> Self:
        for key, applies, needed in (
            ("psf_sigma_exponent", self.psf == "gaussian", "'gaussian'"),
            ("defocus_um", self.psf == "diffraction", "'diffraction'"),
            ("psf_step_um", self.psf not in PSF_NAMES, "the path of a measured PSF"),
        ):
            if getattr(self, key) and not applies:
                raise CamsimError(
                    f"The setting {key!r} does nothing while psf is {self.psf!r}. "
                    f"Leave it out, or set psf to {needed}."
                )
        return self
