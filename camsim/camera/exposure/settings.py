"""The settings of light level, exposure and gain."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from camsim._base.errors import CamsimError
from camsim._base.settings import Real, Settings, as_word

_Positive = Annotated[Real, Field(ge=1e-12, le=1e12)]


class Exposing(Settings):
    """`Scenario` describes the fields."""

    luminance_cd_m2: _Positive | None = None
    illuminance_lux: _Positive | None = None
    lens_transmittance: Annotated[Real, Field(gt=0, le=1)] = 1.0
    exposure_time_s: _Positive | None = None
    max_exposure_time_s: _Positive | None = None
    frame_rate_hz: _Positive | None = None
    iso: _Positive | None = None
    max_iso: _Positive | None = None
    auto_exposure: Annotated[
        Literal["white", "highlights", "average"] | None, BeforeValidator(as_word)
    ] = None
    exposure: Annotated[Real, Field(gt=0, le=1e6)] = 1.0
    full_well_clipping: Annotated[bool, Field(strict=True)] | None = None
    white_balance_gain: Annotated[
        Literal["analogue", "digital"] | None, BeforeValidator(as_word)
    ] = None

    @model_validator(mode="after")
    def _not_overdetermined(self) -> Any:
        check_determined(self)
        return self


def check_determined(settings: Exposing) -> None:
    """Refuse settings that say one thing twice."""
    if settings.luminance_cd_m2 and settings.illuminance_lux:
        raise CamsimError("luminance_cd_m2 and illuminance_lux both set the light. Give one.")
    if settings.exposure_time_s and longest_time_s(settings):
        raise CamsimError(
            "exposure_time_s fixes the time, and max_exposure_time_s or frame_rate_hz leaves it to "
            "the camera. Give one or the other."
        )
    if settings.iso and settings.max_iso:
        raise CamsimError("iso fixes the gain, and max_iso leaves it to the camera. Give one.")
    if has_light_level(settings) and settings.exposure_time_s:
        if settings.auto_exposure and settings.iso:
            raise CamsimError(
                "The light level, exposure_time_s and iso leave auto_exposure nothing to "
                "choose. Leave out the time for automatic time, or iso for automatic gain."
            )
        if settings.exposure != 1 and not settings.auto_exposure:
            raise CamsimError(
                "The light level and exposure_time_s set the electrons, so exposure cannot. "
                "Leave out one of the three."
            )


def longest_time_s(settings: Exposing) -> float | None:
    """The longest exposure that the camera may choose. A frame has no dead time."""
    limits = settings.max_exposure_time_s, settings.frame_rate_hz and 1 / settings.frame_rate_hz
    return min(filter(None, limits), default=None)


def has_automatic_gain(settings: Exposing) -> bool:
    """Whether the gain rises where the time is too short for the light."""
    metered_at_a_time = settings.auto_exposure and settings.exposure_time_s
    return not settings.iso and bool(metered_at_a_time or longest_time_s(settings))


def has_light_level(settings: Exposing) -> bool:
    return bool(settings.luminance_cd_m2 or settings.illuminance_lux)
