"""The settings of colour correction."""

import os
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from camsim._base.registry import fold
from camsim._base.settings import Settings, Whole, as_word
from camsim.spectra.reflectances import DEFAULT_TRAINING, REFLECTANCE_SETS, SCENE


def _training(given: Any) -> Any:
    if isinstance(given, os.PathLike):
        # A file that is called like a set stays a file.
        path = os.fspath(given)
        return f"./{path}" if is_training_name(path) else path
    if given in REFLECTANCE_SETS:
        return REFLECTANCE_SETS[given].name
    return SCENE if as_word(given) == SCENE else given


def is_training_name(text: str) -> bool:
    """Whether `colour_training` takes `text` as a name rather than a path."""
    return text in REFLECTANCE_SETS or fold(text) == SCENE


class Colour(Settings):
    """How camera values become XYZ.

    Attributes
    ----------
    colour_fit : {"least-squares", "white-preserving", "root-polynomial", "noise-regularised"}
        How the colour correction is fitted.
    colour_degree : {2, 3, 4}
        The degree of the root polynomial.
    colour_training : str
        What it is fitted on: ``"cie2017"``, ``"colorchecker"``, ``"aces190"``, ``"pmc"``,
        ``"cri8"``, ``"scene"``, or the path of a file of reflectances.
    """

    colour_fit: Annotated[
        Literal["least-squares", "white-preserving", "root-polynomial", "noise-regularised"],
        BeforeValidator(as_word),
    ] = "least-squares"
    colour_degree: Annotated[Whole, Field(ge=2, le=4)] = 2
    colour_training: Annotated[str, BeforeValidator(_training)] = DEFAULT_TRAINING
