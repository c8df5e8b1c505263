"""Users' own names for methods, as in ``Ours=my_module:my_function``.

Results and tables show the label. Recorded settings spell it out, so that a run can be repeated.
"""

import re
from collections.abc import Iterable
from pathlib import Path

_LABELLED = re.compile(r"\s*(\w[\w ().-]*?)\s*=\s*(\S.*)")

#: What each label last stood for.
_methods: dict[str, str] = {}


def split_label(text: str) -> tuple[str, str] | None:
    """The label and the method, if `text` has both. A file's name may hold an equals sign too."""
    match = _LABELLED.fullmatch(text)
    return (match[1], match[2]) if match and not Path(text).exists() else None


def remember(label: str, method: str) -> None:
    _methods[label] = method


def method_behind(name: str) -> str:
    """The method that a label stands for. Any other name stays as it is."""
    return _methods.get(name, name)


def spelled_out(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(f"{name}={_methods[name]}" if name in _methods else name for name in names)
