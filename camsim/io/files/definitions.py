"""TOML definitions of sensors, illuminants and scenarios: camsim's own, and the user's."""

import json
import os
import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from camsim._base.errors import CamsimError, unknown_name
from camsim._base.registry import fold
from camsim.io.files.text import plain, read_text

#: The one table whose keys are the user's own names, and so keep their letter case.
_NAMED_BY_USER = "channels"
#: The settings that are prose, and so may be long or hold a line break.
_PROSE = ("description", "source")
#: The most characters in a definition, levels of tables or lists, and bytes in a file's name.
_MOST_CHARACTERS, _MOST_LEVELS, _MOST_IN_NAME = 4_000_000, 16, 255
#: Python's parser takes memory by the square of the parts in a dotted key.
_DEEP_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_MOST_LEVELS}}}"""
)
#: What TOML makes of the backslashes in "D:\test\new".
_ESCAPED = re.compile(r"[\b\t\n\f\r]\S")
_BACKSLASHES = "Write a path with / in place of \\, or in single quotes."
#: Slips in a line that is not TOML, and their remedies.
_SLIPS = {
    r'"[^"]*\\': _BACKSLASHES,
    r"=\s*-?\d+[, ']\d": "Write a number with a decimal point and no other mark.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*[^\W\d]": "Put text in quotes.",
    r"^\s*[\w-]+\s*:": "Write key = value.",
}


@cache
def _built_in_files(kind: str) -> dict[str, Path]:
    package = Path(str(files("camsim")))
    # A wheel carries the folders inside the package; a checkout keeps them beside it.
    root = package / "_definitions" if (package / "_definitions").is_dir() else package.parent
    return {fold(path.stem): path for path in sorted((root / f"{kind}s").glob("*.toml"))}


def built_in_names(kind: str) -> list[str]:
    """The names of camsim's own definitions of a `kind`: sensor, illuminant or scenario."""
    return [path.stem for path in _built_in_files(kind).values()]


def built_in(kind: str, name: object) -> Path | None:
    """The file of camsim's own definition, if `name` names one."""
    return _built_in_files(kind).get(fold(name)) if isinstance(name, str) else None


def check_name(given: str | os.PathLike[str]) -> None:
    """Refuse a path with a part that no file system allows, on which pathlib raises."""
    name = max(re.split(r"[/\\]", os.fspath(given)), key=len)
    if (size := len(name.encode(errors="replace"))) > _MOST_IN_NAME:
        raise CamsimError(
            f"The name {name[:20]!r}... takes {size:,} bytes, and the limit is {_MOST_IN_NAME}. "
            "Shorten it."
        )


def users_file(kind: str, given: object, names: Iterable[str]) -> Path:
    """The existing file that `given`, which is none of `names`, must then be."""
    if not isinstance(given, str | os.PathLike):
        raise CamsimError(f"The {kind} cannot be a {type(given).__name__}. Give a name or a path.")
    check_name(given)
    path = Path(os.path.expanduser(given))  # noqa: PTH111 (pathlib's raises for an unknown user)
    if os.path.isfile(path):  # noqa: PTH113 (pathlib's raises for a name that is too long)
        return path.resolve()
    if isinstance(given, str) and not path.suffix[1:2].isalpha() and len(path.parts) <= 1:
        raise unknown_name(kind, given, names, "See 'camsim list', or give the path of a file.")
    raise CamsimError(f"The {kind} file {path.absolute()} does not exist. Check the path.")


def path_and_choice(given: str | os.PathLike[str], folder: Path = Path()) -> tuple[Path, str]:
    """Take ``FILE:NAME`` apart, if that FILE exists. A relative path starts at `folder`.

    A colon that belongs to a drive or to the file's own name stays in the path.
    """
    text = os.path.expanduser(given)  # noqa: PTH111 (pathlib's raises for an unknown user)
    colons = [match.start() for match in re.finditer(":", text)]
    for end in [len(text), *reversed(colons)]:
        is_drive = end == 1 and text[2:3] in ("/", "\\")
        # A definition that was written on Windows is used elsewhere too.
        for name in (text[:end], text[:end].replace("\\", "/")):
            if name and not is_drive and os.path.exists(folder / name):  # noqa: PTH110 (as above)
                return (folder / name).resolve(), text[end + 1 :].strip()
    check_name(text)
    return folder / text, ""


def users_choice(kind: str, given: object, names: Iterable[str]) -> tuple[Path, str]:
    """As `users_file`, for a file or a folder, and the NAME of ``FILE:NAME`` or else ""."""
    if isinstance(given, str | os.PathLike):
        path, choice = path_and_choice(given)
        if given and os.path.exists(path):  # noqa: PTH110 (as in users_file)
            return path, choice
    return users_file(kind, given, names), ""


@contextmanager
def errors_in(path: Path) -> Iterator[None]:
    """Name the file in any error about what it holds."""
    try:
        yield
    except CamsimError as error:
        if str(error).startswith(str(path)):
            raise
        raise CamsimError(f"{path}: {error}") from error


def _tidied(value: Any, *, fold_keys: bool = True) -> Any:
    if isinstance(value, list):
        return [_tidied(item) for item in value]
    if not isinstance(value, dict):
        return value.strip() if isinstance(value, str) else value
    table = {}
    for given, item in value.items():
        key = fold(given).replace("-", "_") if fold_keys else given.strip()
        if key in table:
            raise CamsimError(f"The setting {key!r} is given twice. Remove one.")
        table[key] = _tidied(item, fold_keys=key != _NAMED_BY_USER)
    return table


def _check_values(value: Any, text: str, key: str = "", level: int = 0) -> None:
    """Refuse what is valid TOML, and cannot be what was meant."""
    if level > _MOST_LEVELS:
        raise CamsimError(f"It has over {_MOST_LEVELS} levels of tables or lists, the limit.")
    if isinstance(value, dict):
        for name, item in value.items():
            _check_values(name, text)
            _check_values(item, text, name, level + 1)
    elif isinstance(value, list):
        for item in value:
            _check_values(item, text, key, level + 1)
    elif isinstance(value, str) and fold(key) not in _PROSE:
        if _ESCAPED.search(value) and (typed := json.dumps(value, ensure_ascii=False)) in text:
            raise CamsimError(
                f"In {typed:.80}, TOML reads a backslash and the next letter as one character, "
                f"such as a tab. {_BACKSLASHES}"
            )
        for name in value.split(","):
            check_name(name)


def _not_toml(path: Path, text: str, error: Exception) -> CamsimError:
    message = f"{path} is not valid TOML: {error}."
    if place := re.search(r"at line (\d+)", str(error)):
        line = text.split("\n")[int(place[1]) - 1].strip()
        remedy = next((remedy for slip, remedy in _SLIPS.items() if re.search(slip, line)), "")
        message += f" The line is: {line:.80} {remedy}".rstrip()
    return CamsimError(message)


def read_toml(path: Path) -> dict[str, Any]:
    """The settings in a file, with keys in lower case.

    Typographic quotes and spaces count as plain ones where the file is not TOML otherwise.
    """
    text = read_text(path)
    if len(text) > _MOST_CHARACTERS:
        raise CamsimError(
            f"{path} has over {_MOST_CHARACTERS:,} characters, the limit for TOML. Put long curves "
            "in a table, and name that file."
        )
    if _DEEP_KEY.search(plain(text)):
        raise CamsimError(f"{path} has a key of over {_MOST_LEVELS} parts, the limit. Correct it.")
    try:
        try:
            values = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            values = tomllib.loads(plain(text))
    except (ValueError, RecursionError) as error:
        raise _not_toml(path, text, error) from None
    with errors_in(path):
        _check_values(values, text)
        return _tidied(values)
