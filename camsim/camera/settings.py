"""The settings of a camera, from its lens to its converter."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from camsim._base.settings import Whole, as_word
from camsim.camera.converter import BITS_RANGE
from camsim.camera.electronics import Electronics
from camsim.camera.exposure.high_range import HighRange
from camsim.camera.exposure.settings import Exposing
from camsim.camera.filters import Filters
from camsim.camera.noise import MAX_KEY
from camsim.camera.optics import Optics
from camsim.camera.patterns import canonical_pattern

_Key = Annotated[Whole, Field(ge=0, le=MAX_KEY)]


class CameraSettings(Electronics, HighRange, Exposing, Filters, Optics):
    """`Scenario` describes the fields."""

    noise: Annotated[Literal["fixed", "sensor", "none"], BeforeValidator(as_word)] = "sensor"
    bits: Annotated[Whole, Field(ge=BITS_RANGE[0], le=BITS_RANGE[1])] = 12
    seed: _Key = 0
    frame: _Key = 0
    pattern: Annotated[str, AfterValidator(canonical_pattern)] = "RGGB"
