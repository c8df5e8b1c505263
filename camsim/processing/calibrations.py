"""The type of the settings that name a camera's calibration frames."""

import os
from typing import Annotated, Any

from pydantic import BeforeValidator

#: The simulated camera takes the frames itself.
OWN = "camera"


def _source(given: Any) -> Any:
    if isinstance(given, bool):
        return OWN if given else None
    if isinstance(given, os.PathLike):
        return f"./{path}" if (path := os.fspath(given)) == OWN else path
    return given


#: `OWN`, or the path of a raw file, a folder of them or a result. True is `OWN`.
Calibration = Annotated[str | None, BeforeValidator(_source)]
