"""How long a training runs, and how far it has come."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from camsim._base.errors import CamsimError
from camsim._base.settings import check_format_version

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Schedule:
    """How long, and in what steps, to train. With `steps` the clock plays no part."""

    seconds: float
    steps: int | None = None
    rate: float = 5e-3
    crops: int = 10
    side: int = 40
    seed: int = 0


@dataclass
class State:
    """How far a training has come."""

    steps: int = 0
    seconds: float = 0.0
    #: Steps, seconds and the validation score in dB, at each check.
    history: list[tuple[int, float, float]] = field(default_factory=list)

    #: What is being trained, by which a checkpoint is known again.
    settings: dict[str, Any] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION

    def share_of(self, schedule: Schedule) -> float:
        return self.steps / schedule.steps if schedule.steps else self.seconds / schedule.seconds


def stored_state(checkpoint: Path) -> State:
    """A checkpoint is an .npz of named tensors, and of this as JSON. Nothing is unpickled."""
    try:
        with checkpoint.open("rb") as file, np.load(file, allow_pickle=False) as saved:
            values = json.loads(str(saved["state"]))
        check_format_version(values.get("format_version"), FORMAT_VERSION)
        return State(**values)
    except CamsimError:
        raise
    except Exception as error:
        raise CamsimError(
            f"{checkpoint} is damaged, or is no checkpoint ({error}). Delete it to start afresh."
        ) from error
