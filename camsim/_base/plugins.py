"""Registries that users add their own functions to."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from camsim._base.errors import CamsimError, notice
from camsim._base.registry import E, Registry, fold

Function = Callable[..., Any]

#: Commas and plus signs join names, and a colon marks ``module:function``.
_NAME = re.compile(r"\w[\w.-]*")
_REFERENCE = re.compile(r"[\w.]+:[\w.]+")


@contextmanager
def blaming(culprit: str) -> Iterator[None]:
    """Report whatever goes wrong in a user's code under its name."""
    try:
        yield
    except Exception as error:
        raise CamsimError(f"{culprit} raised {type(error).__name__}: {error}") from error


def summary_of(function: Function) -> str:
    """The first line of a user's docstring."""
    return (function.__doc__ or "").strip().partition("\n")[0].removesuffix(".")


def _import(reference: str) -> Any:
    module, _, attributes = reference.partition(":")
    # A console script, unlike python itself, does not search the working folder.
    sys.path.append(folder := str(Path.cwd()))
    try:
        found = import_module(module)
    finally:
        sys.path.remove(folder)
    for attribute in attributes.split("."):
        found = getattr(found, attribute)
    return found


class OpenRegistry(Registry[E]):
    """A registry that also takes registered functions, entry points and ``module:function``.

    ``adopt(function, name)`` makes the entry for a function that came without a description.
    """

    def __init__(
        self, kind: str, entries: Iterable[E], *, group: str, adopt: Callable[[Function, str], E]
    ) -> None:
        super().__init__(kind, entries)
        self._built_in = frozenset(self._entries)
        self._group, self._adopt = group, adopt
        self._functions: dict[str, Function] = {}
        self._discovered = False

    def is_built_in(self, name: str) -> bool:
        return fold(name) in self._built_in

    def register(self, function: Function, entry: E) -> None:
        """Add a user's entry. It replaces their earlier one, so a notebook cell can run again."""
        if not callable(function):
            raise CamsimError(f"The {self.kind} {entry.name!r} is not a function.")
        if not _NAME.fullmatch(entry.name) or fold(entry.name) == "all":
            raise CamsimError(
                f"A {self.kind} cannot be named {entry.name!r}. Use letters, digits, '-' and '_'."
            )
        if fold(entry.name) in self._functions:
            self.remove(self._entries[fold(entry.name)])
        self.add(entry)
        self._functions[fold(entry.name)] = function

    def _entry_for(self, function: Function, name: str) -> E:
        """The entry under `name` of a function, as its decorator described it if it has one."""
        if not callable(function):
            raise CamsimError(f"The {self.kind} {name!r} is not a function.")
        for key, registered in self._functions.items():
            if registered is function:
                return replace(self._entries[key], name=name)
        return self._adopt(function, name)

    def _discover(self) -> None:
        if self._discovered:
            return
        self._discovered = True
        for point in entry_points(group=self._group):
            try:
                with blaming("Loading it"):
                    function = point.load()
                if self._functions.get(fold(point.name)) is not function:
                    self.register(function, self._entry_for(function, point.name))
            except CamsimError as error:
                notice(f"The installed {self.kind} {point.name!r} is left out. {error}")

    def __getitem__(self, name: str) -> E:
        if isinstance(name, str) and _REFERENCE.fullmatch(name := name.strip()):
            with blaming(f"Importing the {self.kind} {name!r}"):
                function = _import(name)
            return self._entry_for(function, name)
        if name not in self:
            self._discover()
        return super().__getitem__(name)

    def __iter__(self) -> Iterator[E]:
        self._discover()
        return super().__iter__()
