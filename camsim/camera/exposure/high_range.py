"""Sensors of high dynamic range: each pixel is read several times, at several sensitivities.

    bracket       each further exposure is `exposure_ratio` times shorter, with noise of its own
    dual gain     the same charge is read again with `dual_gain_ratio` times the conversion gain,
                  which divides the converter's range and the read noise, in electrons
    split pixel   a second photodiode gets 1 / `split_pixel_ratio` of the light, into its own well

They combine. The camera's exposure, and its white, are those of the first and longest reading.
"""

from dataclasses import replace
from itertools import product
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from camsim._base.errors import CamsimError
from camsim._base.settings import Real, Settings, Whole
from camsim.camera.noise import MAX_KEY
from camsim.camera.readout import Readout

#: float32 holds no more between a code of the first reading and the top of the last.
_MOST_HEADROOM = 2.0**24
#: Added to the seed for each further charge, so that none shares its noise with a nearby seed.
_SEED_STEP = 0x1E3779B97F4A7C15
_Ratio = Annotated[Real, Field(gt=1, le=4096)]


class HighRange(Settings):
    """`Scenario` describes the fields."""

    exposures: Annotated[Whole, Field(ge=1, le=8)] = 1
    exposure_ratio: _Ratio = 16.0
    dual_gain_ratio: Annotated[Real, Field(gt=1, le=64)] | None = None
    split_pixel_ratio: _Ratio | None = None
    split_pixel_well_share: Annotated[Real, Field(ge=1e-3, le=1e3)] = 1.0

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        if self.split_pixel_well_share != 1 and not self.split_pixel_ratio:
            raise CamsimError("split_pixel_well_share needs a split pixel. Set split_pixel_ratio.")
        if self.split_pixel_ratio and self.split_pixel_ratio * self.split_pixel_well_share <= 1:
            raise CamsimError(
                "The small photodiode would fill before the large one, and add no range. "
                "Raise split_pixel_ratio or split_pixel_well_share."
            )
        if headroom(self) > _MOST_HEADROOM:
            raise CamsimError(
                f"These exposures reach {headroom(self):.3g} times above white, and the limit is "
                f"{_MOST_HEADROOM:.3g}. Lower exposures, exposure_ratio or split_pixel_ratio."
            )
        return self


def headroom(settings: HighRange) -> float:
    """How many times above the first reading's saturation the least sensitive one reaches."""
    split = (settings.split_pixel_ratio or 1) * settings.split_pixel_well_share
    return settings.exposure_ratio ** (settings.exposures - 1) * split


def is_high_range(settings: HighRange) -> bool:
    return headroom(settings) > 1 or bool(settings.dual_gain_ratio)


class Tap(NamedTuple):
    """One way in which a pixel is read."""

    readout: Readout
    #: Its photoelectrons over the first reading's.
    light: float
    #: Readings of the same charge have the same number.
    charge: int


def taps_of(readout: Readout, settings: HighRange) -> list[Tap]:
    """Every reading of a sensor whose first is `readout`."""
    taps, sensor = [], readout.sensor
    diodes = [(readout, 1.0)]
    if ratio := settings.split_pixel_ratio:
        share = settings.split_pixel_well_share
        # Its fixed patterns are its own, and its dark current goes with its area.
        small = replace(
            sensor,
            name=f"{sensor.name}, small photodiode",
            full_well_e=sensor.full_well_e * share,
            dark_current_e_per_s=sensor.dark_current_e_per_s / ratio,
        )
        gain = sensor.conversion_gain_dn_per_e
        small = replace(small, conversion_gain_dn_per_e=gain and gain / share)
        diodes.append((replace(readout, sensor=small, span_e=readout.span_e * share), 1 / ratio))
    for charge, (step, (diode, light)) in enumerate(product(range(settings.exposures), diodes)):
        time = settings.exposure_ratio**-step
        seed = (readout.seed + charge * _SEED_STEP) & MAX_KEY
        own = replace(diode, time_s=readout.time_s * time, seed=seed)
        taps.append(Tap(own, light * time, charge))
        if (ratio := settings.dual_gain_ratio) and diode is readout:
            quiet = replace(sensor, read_noise_e=sensor.read_noise_e / ratio)
            high = replace(own, sensor=quiet, span_e=own.span_e / ratio)
            taps.append(Tap(high, light * time, charge))
    return taps
