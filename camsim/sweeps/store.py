"""Finished cells on disk.

A store is a folder of logs. Each run appends to a log of its own, so that sweeps at the same time
need no lock, which a cluster's file system may not have. A log is JSON, a line a record, each after
its CRC-32: a line that was cut short or damaged is skipped, and its cell is computed again.
"""

import json
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import FileIO
from pathlib import Path
from typing import Any

from camsim._base.errors import CamsimError
from camsim._base.settings import check_format_version
from camsim.io.files.definitions import errors_in
from camsim.sweeps.outcome import Outcome

FORMAT_VERSION = 1
#: The store's name in the folder of a sweep's results.
FOLDER = "sweep-store"
_SUFFIX = ".cells"


class Store:
    """The cells under the folder `out`, and those added since. With None, it is in memory alone."""

    def __init__(self, out: Path | None) -> None:
        self.folder = None if out is None else out / FOLDER
        self._cells: dict[str, Outcome] = {}
        self._log: FileIO | None = None
        for path in sorted(self.folder.glob(f"*{_SUFFIX}")) if self.folder else ():
            for record in _records(path):
                self._merge(Outcome(record["key"], record["values"], record["notices"]))

    def values(self, key: str) -> dict[str, Any]:
        return self._cells[key].values if key in self._cells else {}

    def notices(self, key: str) -> list[str]:
        return self._cells[key].notices if key in self._cells else []

    def _merge(self, outcome: Outcome) -> None:
        kept = self._cells.setdefault(outcome.key, Outcome(outcome.key))
        kept.values |= outcome.values
        kept.notices = list(dict.fromkeys([*kept.notices, *outcome.notices]))

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Open a log for `add`. It is opened first, so that no work is done that cannot be kept."""
        if self.folder is None:
            yield
            return
        path = self.folder / f"{uuid.uuid4().hex}{_SUFFIX}"
        with self._reporting():
            self.folder.mkdir(parents=True, exist_ok=True)
            self._log = FileIO(path, "x")
        try:
            yield
        finally:
            log, self._log = self._log, None
            with self._reporting():
                is_empty = not log.tell()
                log.close()
                if is_empty:
                    path.unlink(missing_ok=True)

    def add(self, outcome: Outcome) -> None:
        """Keep a cell's values. Once this returns, they outlive the process."""
        if not outcome.values:
            return
        if self._log is not None:
            record = {"key": outcome.key, "values": outcome.values, "notices": outcome.notices}
            text = json.dumps({"format_version": FORMAT_VERSION, **record}).encode()
            line = b"%08x %s\n" % (zlib.crc32(text), text)
            with self._reporting():
                while line:
                    line = line[self._log.write(line) :]
        self._merge(outcome)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CamsimError(
                f"Cannot write to {self.folder}: {error.strerror or error}. Finished runs are "
                "kept: make room or mend the folder, and the same command resumes."
            ) from error


def _records(path: Path) -> Iterator[dict[str, Any]]:
    try:
        with path.open("rb") as log, errors_in(path):
            for line in log:
                check, _, text = line.strip().partition(b" ")
                if check == b"%08x" % zlib.crc32(text) and text:
                    record = json.loads(text)
                    check_format_version(record["format_version"], FORMAT_VERSION)
                    yield record
    except FileNotFoundError:  # Another sweep has removed its empty log.
        return
    except OSError as error:
        raise CamsimError(
            f"Cannot read {path}: {error.strerror}. Mend it, or delete it and run again."
        ) from error
