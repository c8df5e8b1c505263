"""Frozen, validated settings whose errors read like camsim's others."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, get_args

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from camsim._base.errors import CamsimError, unknown_name
from camsim._base.registry import fold


def _plain(value: Any) -> Any:
    """NumPy's scalars as Python's, which strict validation knows."""
    return value.item() if isinstance(value, np.generic) else value


#: Strict, so that neither ``true`` nor ``"3"`` passes for a number.
Whole = Annotated[int, Field(strict=True), BeforeValidator(_plain)]
Real = Annotated[float, Field(strict=True, allow_inf_nan=False), BeforeValidator(_plain)]


def as_word(given: Any) -> Any:
    """A choice in any letter case, and in American spelling too."""
    if not isinstance(given, str):
        return given
    word = fold(given).replace("gray", "grey").replace("ized", "ised")
    return "analogue" if word == "analog" else word


def check_format_version(found: object, newest: int) -> None:
    """Refuse what a later camsim stored, before its unknown contents cause a misleading error."""
    if isinstance(found, int | np.integer) and found > newest:
        raise CamsimError(
            f"format_version is {found}, and this camsim reads up to {newest}. Upgrade camsim."
        )


class Settings(BaseModel):
    """A model that refuses unknown keys and raises `CamsimError`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    def __init__(self, /, **values: Any) -> None:
        fields = type(self).model_fields
        if "format_version" in fields:
            newest = max(get_args(fields["format_version"].annotation))
            check_format_version(values.get("format_version"), newest)
        for key in values:
            if key not in fields:
                raise unknown_name("setting", key, fields)
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise CamsimError(_explain(error.errors()[0])) from None


def _explain(error: Mapping[str, Any]) -> str:
    key = ".".join(str(part) for part in error["loc"] if isinstance(part, str))
    if error["type"] == "missing":
        return f"The setting {key!r} is missing. Add it."
    rule = error["msg"].replace("Input should", "It should").removeprefix("Value error, ")
    if isinstance(error["input"], str) and re.fullmatch(r"\s*-?\d[\d.]*\s*", error["input"]):
        rule += ". Write a number without quotes"
    return f"The setting {key!r} cannot be {error['input']!r:.60}. {rule}."
