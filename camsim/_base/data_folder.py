"""The folder of files that camsim does not ship, and how one of them is known."""

import hashlib
import os
from pathlib import Path
from typing import NamedTuple

import platformdirs

from camsim._base.errors import reading


def data_folder() -> Path:
    """``CAMSIM_DATA``, or else the platform's cache. It need not exist yet."""
    folder = os.environ.get("CAMSIM_DATA") or platformdirs.user_cache_dir("camsim", appauthor=False)
    return Path(folder).expanduser().absolute()


def sha256_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Pin(NamedTuple):
    """One file of a data set."""

    name: str
    size: int
    sha256: str

    def matches(self, file: Path) -> bool:
        with reading(file):
            return self.fits(file) and sha256_of(file.read_bytes()) == self.sha256

    def fits(self, file: Path) -> bool:
        return file.is_file() and file.stat().st_size == self.size
