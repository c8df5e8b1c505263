"""Where data sets are kept: a subfolder for each, of its authors' own files, with no index."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from camsim._base.atomic import staged
from camsim._base.data_folder import data_folder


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
