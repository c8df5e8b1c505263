"""Where data sets are kept: a subfolder for each, of its authors' own files, with no index."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from camsim._base.atomic import staged


def data_folder() -> Path:
    """``CAMSIM_DATA``, or else the platform's cache. It need not exist yet."""
    folder = os.environ.get("CAMSIM_DATA") or platformdirs.user_cache_dir("camsim", appauthor=False)
    return Path(folder).expanduser().absolute()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A passing folder on the data folder's disk, where no data set is looked for."""
    with staged(data_folder()) as stage, tempfile.TemporaryDirectory(dir=stage) as scratch:
        yield Path(scratch)


def store(files: Iterable[Path], home: Path) -> Path:
    """Move checked `files` into `home`. Whatever else is there stays."""
    with staged(home) as stage:
        for file in files:
            shutil.move(file, stage / file.name)
    return home
