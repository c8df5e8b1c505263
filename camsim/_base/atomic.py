"""Writing files so that a failure leaves what was there before."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from camsim._base.errors import CamsimError


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` only once the block has succeeded.

    All the files of a run are written before any is replaced, so a failed run does not leave a mix
    of old and new ones.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".camsim-partial-", dir=folder))
        try:
            yield stage
            files = sorted(stage.iterdir())
            for target in (folder / file.name for file in files):
                if target.is_dir():
                    raise IsADirectoryError(f"{target.name} is a folder")
            for file in files:
                file.replace(folder / file.name)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
    except OSError as error:
        raise CamsimError(
            f"Cannot write to {folder}: {error.strerror or error}. "
            "Choose a folder that can be written to and has room."
        ) from error
