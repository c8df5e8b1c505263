"""Progress of long work, on standard error."""

import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

#: Set by the command line, where progress is wanted in a log file too.
log_progress: ContextVar[bool] = ContextVar("log_progress", default=False)
_showing: ContextVar[bool] = ContextVar("showing", default=False)


@contextmanager
def progress(
    description: str, total: int | None, *, in_bytes: bool = False
) -> Iterator[Callable[[int], None]]:
    """Show progress towards `total` (None if unknown); yields the function that advances it.

    A terminal gets a bar and a log gets a line for each tenth. Of nested work, the outer is shown.
    """
    terminal = sys.stderr is not None and sys.stderr.isatty()
    if _showing.get() or not (terminal or log_progress.get()):
        yield lambda amount: None
        return
    token = _showing.set(True)
    try:
        with (_bar if terminal else _lines)(description, total, in_bytes) as advance:
            yield advance
    finally:
        _showing.reset(token)


@contextmanager
def _bar(description: str, total: int | None, in_bytes: bool) -> Iterator[Callable[[int], None]]:
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.DownloadColumn() if in_bytes else bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
    )
    console = Console(stderr=True)
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total)
        yield lambda amount: bar.advance(task, amount)


@contextmanager
def _lines(description: str, total: int | None, in_bytes: bool) -> Iterator[Callable[[int], None]]:
    done = 0

    def advance(amount: int) -> None:
        nonlocal done
        before, done = done, done + amount
        if total and 10 * done // total > 10 * before // total:
            count = f"{done / 1e6:.1f}/{total / 1e6:.1f} MB" if in_bytes else f"{done}/{total}"
            print(f"{description}: {count}", file=sys.stderr, flush=True)

    print(description, file=sys.stderr, flush=True)
    yield advance


def track(items: Collection[T], description: str) -> Iterator[T]:
    """Iterate over `items` with progress."""
    with progress(description, len(items)) as advance:
        for item in items:
            yield item
            advance(1)
