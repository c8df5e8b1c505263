"""What a piece of a sweep comes to: values, notices and perhaps an error, all as plain data."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from camsim._base.errors import CamsimError, CamsimWarning

#: The warning filters belong to the whole process.
_filters = threading.RLock()


@dataclass
class Outcome:
    """A cell that failed may still have the values of some of its metrics."""

    key: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    error: str = ""

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Keep the block's warnings and its error here, where they can travel and be stored."""
        with _filters, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", CamsimWarning)
            try:
                yield
            except Exception as error:
                self.error = self.error or explain(error)
        self.notices = list(dict.fromkeys([*self.notices, *(str(each.message) for each in caught)]))


def explain(error: BaseException) -> str:
    return str(error) if isinstance(error, CamsimError) else f"{type(error).__name__}: {error}"
