"""Going over the pixels of a plane, of any width."""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

import numpy as np

from camsim._base.kernels import Array
from camsim._base.vectors.compiling import vector_kernel
from camsim._base.vectors.flow import steps, when
from camsim._base.vectors.memory import Memory
from camsim._base.vectors.values import LANES, Value, code, lane_numbers, least, trace


def columns(plane: Memory, margin: Any = 0) -> Iterator[Value]:
    """The vectors of a row inside a `margin`. The last may overlap the one before it."""
    last = plane.shape[-1] - margin - LANES
    with when(last < margin):
        trace.get().context.call_conv.return_user_exc(code(), ValueError, ("too narrow a plane",))
    for x in steps(margin, last + LANES, LANES):
        yield least(x, last)


def pixels(plane: Memory, margin: Any = 0) -> Iterator[tuple[Value, Value]]:
    """The (y, x) of the vectors inside a `margin`."""
    for y in steps(margin, plane.shape[-2] - margin):
        for x in columns(plane, margin):
            yield y, x


def is_odd(first: Value) -> Value:
    """Whether each of `first`, `first` + 1 and so on is odd."""
    return ((lane_numbers() + first) & 1).equals(1)


def stencil(margin: int, results: int = 1) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make a function on planes of a formula for one pixel, which gives this many `results`.

    The formula sees each (..., y, x) array with its origin at the pixel. The function gives a
    float32 plane, or several, with zeros in the `margin`.
    """

    def decorate(formula: Callable[..., Any]) -> Callable[..., Any]:
        def seen_from(given: Any, y: Value, x: Value) -> Any:
            return (
                given if isinstance(given, Value) else given.at(*[0] * len(given.shape[2:]), y, x)
            )

        @vector_kernel
        @wraps(formula)
        def fill(out: Memory, *arguments: Any) -> None:
            for y, x in pixels(out, margin):
                found = formula(*(seen_from(given, y, x) for given in arguments))
                for k, value in enumerate(found if results > 1 else [found]):
                    out[k, y, x] = value

        @wraps(formula)
        def apply(*arguments: Any) -> Array:
            out = np.zeros((results, *arguments[0].shape[-2:]), np.float32)
            fill(out, *arguments)
            return out if results > 1 else out[0]

        return apply

    return decorate
