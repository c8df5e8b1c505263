"""JSON as people edit it."""

import json
import re
from pathlib import Path
from typing import Any

from camsim._base.errors import CamsimError
from camsim.io.files.text import plain, read_text

#: Programs write a whole document on one line.
_MOST_IN_LINE = 16_000_000
_STRING = r'("(?:[^"\\\n]|\\.)*")'
_COMMENT = re.compile(rf"{_STRING}|//[^\n]*|/\*.*?\*/", re.DOTALL)
_LAST_COMMA = re.compile(rf"{_STRING}|,(?=\s*[\]}}])")


def is_json(path: Path, opening: str) -> bool:
    return path.suffix.lower() == ".json" or opening.lstrip().startswith("{")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        first = found.setdefault(key.strip().lower(), value)
        if first is not value and first != value:
            raise CamsimError(f"The key {key!r} is given twice. Remove one.")
    return found


def _parse(text: str) -> Any:
    return json.loads(text, object_pairs_hook=_object, parse_int=float, strict=False)


def read_json(path: Path) -> Any:
    """The document, with keys in lower case. Comments and trailing commas are allowed."""
    text = read_text(path, _MOST_IN_LINE)
    try:
        try:
            return _parse(text)
        except json.JSONDecodeError:
            text = _COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), plain(text))
            return _parse(_LAST_COMMA.sub(lambda match: match[1] or "", text))
    except (json.JSONDecodeError, RecursionError) as error:
        raise CamsimError(f"It is cut short or not valid JSON ({error}). Correct it.") from None


def member(document: Any, *keys: str) -> Any:
    """The value under nested `keys`, or None."""
    for key in keys:
        document = document.get(key) if isinstance(document, dict) else None
    return document


def text_of(document: Any, *keys: str) -> str:
    """The same as text, or ""."""
    value = member(document, *keys)
    return f"{value:g}" if isinstance(value, float) else plain(str(value or "")).strip()
