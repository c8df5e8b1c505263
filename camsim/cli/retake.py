"""The options that put a camera before the mosaic of a photograph."""

from typing import Annotated, Any

from typer import Option

_PRESET = "A paper's methods and conditions: longere1 or longere2. Other options override it."
_LINEAR = "Decode photographs to linear light before the blur, the noise and the mosaic."
_NOISE = "Gaussian noise to add to photographs, in 255ths of white."
_ASSUMED = "The {} of photographs that methods are told of; by default what was added."

Preset = Annotated[str | None, Option(help=_PRESET)]
LinearLight = Annotated[bool | None, Option(help=_LINEAR, show_default=False)]
NoiseSigma = Annotated[float | None, Option(help=_NOISE)]
AssumedPsfSigma = Annotated[float | None, Option(help=_ASSUMED.format("blur"))]
AssumedNoiseSigma = Annotated[float | None, Option(help=_ASSUMED.format("noise"))]


def given(**options: Any) -> dict[str, Any]:
    """Those that were set, so that the others leave a preset's values alone."""
    return {name: value for name, value in options.items() if value not in (None, [])}
