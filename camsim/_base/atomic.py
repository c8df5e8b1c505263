"""Writing files so that a failure leaves what was there before."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from camsim._base.errors import CamsimError


def _new_folder(parent: Path, prefix: str) -> Path:
    """Not by mkdtemp, whose private permissions on Windows stay with what is made inside."""
    folder = parent / f"{prefix}{secrets.token_hex(4)}"
    folder.mkdir()
    return folder


def _keep(target: Path, copy: Path) -> None:
    """A link leaves the file in place for its readers. Windows cannot unlink one that is open."""
    if os.name != "nt":
        with suppress(OSError):
            return copy.hardlink_to(target)
    target.replace(copy)


def _move_all(files: list[Path], folder: Path) -> None:
    """Move `files` into `folder`, or else put back all that they had replaced."""
    for target in (folder / file.name for file in files):
        if target.is_dir():
            raise IsADirectoryError(f"{target.name} is a folder")
    earlier, begun = _new_folder(folder, ".camsim-earlier-"), []
    try:
        for file in files:
            begun.append(file)
            if file != files[-1] and os.path.lexists(folder / file.name):
                _keep(folder / file.name, earlier / file.name)
            file.replace(folder / file.name)
    except BaseException as error:
        for file in begun:
            with suppress(OSError):
                if not file.exists():
                    (folder / file.name).replace(file)
                if not os.path.lexists(folder / file.name):
                    (earlier / file.name).replace(folder / file.name)
                (earlier / file.name).unlink(missing_ok=True)
        with suppress(OSError):  # It stays if it holds a file that could not be put back.
            earlier.rmdir()
        if isinstance(error, PermissionError):
            raise CamsimError(
                f"Cannot replace {folder / begun[-1].name}: it is open in another program, such "
                "as Excel, or is protected. Close it and run again. No file was changed."
            ) from error
        raise
    shutil.rmtree(earlier, ignore_errors=True)


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` only once the block has succeeded.

    All the files of a run are written before any is replaced, and all are replaced or none, so a
    failed run does not leave a mix of old and new ones.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stage = _new_folder(folder, ".camsim-partial-")
        try:
            yield stage
            _move_all(sorted(stage.iterdir()), folder)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
    except OSError as error:
        raise CamsimError(
            f"Cannot write to {folder}: {error.strerror or error}. "
            "Choose a folder that can be written to and has room."
        ) from error
