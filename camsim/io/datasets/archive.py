"""The files in a folder, in a zip or alone, behind one door.

A member is only ever copied to a place that the caller chooses, and only up to the caller's limit.
So no name in an archive decides where anything is written, and no archive unpacks without end.
"""

import os
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import IO

from camsim._base.errors import CamsimError, reading

_CHUNK_BYTES = 1 << 20
#: zipfile inflates these a piece at a time. Of the others, one piece can fill the memory.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED = 0x1


@contextmanager
def _reading(what: object) -> Iterator[None]:
    """Kept apart from the writing, so that a full disk is not blamed on the archive."""
    try:
        with reading(what):
            yield
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError) as error:
        raise CamsimError(f"{what} is truncated or damaged ({error}). Get a fresh copy.") from error


@dataclass(frozen=True)
class Member:
    """One file. `name` has no folders, `size` is in bytes, and `label` names it in messages."""

    name: str
    size: int
    label: str
    open: Callable[[], IO[bytes]]

    def read(self) -> bytes:
        """Its content, for a caller that has looked at `size`."""
        with _reading(self.label), self.open() as stream:
            return stream.read(self.size)

    def copy_to(self, file: Path, limit: int) -> None:
        """Save it as `file`, unless it is larger than `limit` bytes."""
        if self.size > limit:
            raise CamsimError(
                f"{self.label} is {self.size:,} bytes, where such a file has at most {limit:,}. "
                "Get a fresh copy."
            )
        if self.size > shutil.disk_usage(file.parent).free:
            raise CamsimError(f"The data folder has no room for {self.label}. Free some.")
        with _reading(self.label):
            stream = self.open()
        with stream, file.open("wb") as output:
            for _ in range(0, self.size, _CHUNK_BYTES):
                with _reading(self.label):
                    chunk = stream.read(_CHUNK_BYTES)
                output.write(chunk)


def _on_disk(file: Path, label: object) -> Member:
    return Member(file.name, file.stat().st_size, str(label), lambda: file.open("rb"))


def _in_folder(folder: Path) -> Iterator[Member]:
    def refuse(error: OSError) -> None:
        if error.filename == str(folder):
            raise error

    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        files = (Path(parent, name) for name in sorted(names))
        yield from (_on_disk(file, file) for file in files if file.is_file())


def _open_packed(archive: zipfile.ZipFile, info: zipfile.ZipInfo, what: object) -> IO[bytes]:
    if info.flag_bits & _ENCRYPTED or info.compress_type not in _BOUNDED_METHODS:
        raise CamsimError(
            f"{what} has a password or an unusual compression. Unpack it, and add the folder."
        )
    return archive.open(info)


def _in_zip(archive: zipfile.ZipFile, what: object) -> Iterator[Member]:
    for info in archive.infolist():
        name = PureWindowsPath(info.filename).name  # Splits at either kind of slash.
        if not info.filename.endswith("/"):
            opener = partial(_open_packed, archive, info, what)
            yield Member(name, info.file_size, f"{name} in {what}", opener)


def is_container(path: Path, what: object) -> bool:
    """Whether `path` is a folder or a zip. A web page in the place of either is refused."""
    with _reading(what):
        if path.is_dir():
            return True
        with path.open("rb") as file:
            start = file.read(64)
    if start.lstrip().lower().startswith((b"<!doctype", b"<html")):
        raise CamsimError(f"{what} is a web page, not the data. Get a fresh copy.")
    return start.startswith(b"PK")


@contextmanager
def members_of(path: Path, what: object) -> Iterator[list[Member]]:
    """The files at any depth in a folder or zip, or else `path` itself. `what` names `path`."""
    if is_container(path, what) and not path.is_dir():
        with _reading(what):
            archive = zipfile.ZipFile(path)
        with archive:
            yield list(_in_zip(archive, what))
    else:
        with _reading(what):
            members = list(_in_folder(path)) if path.is_dir() else [_on_disk(path, what)]
        yield members
