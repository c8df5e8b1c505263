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
    iso: _Positive | None = None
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
        if self.luminance_cd_m2 and self.illuminance_lux:
            raise CamsimError("luminance_cd_m2 and illuminance_lux both set the light. Give one.")
        if is_manual(self):
            if self.auto_exposure and self.iso:
                raise CamsimError(
                    "The light level, exposure_time_s and iso leave auto_exposure nothing to "
                    "choose. Leave out the time for automatic time, or iso for automatic gain."
                )
            if self.exposure != 1 and not self.auto_exposure:
                raise CamsimError(
                    "The light level and exposure_time_s set the electrons, so exposure cannot. "
                    "Leave out one of the three."
                )
        return self


def has_light_level(settings: Exposing) -> bool:
    return bool(settings.luminance_cd_m2 or settings.illuminance_lux)


def is_manual(settings: Exposing) -> bool:
    return has_light_level(settings) and settings.exposure_time_s is not None
