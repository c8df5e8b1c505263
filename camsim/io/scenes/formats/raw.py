"""Arrays that lie in a stream of bytes, last axis fastest."""

import math
from collections.abc import Callable
from itertools import product
from operator import mul
from typing import Any, Protocol

import numpy as np

from camsim._base.kernels import Array
from camsim.io.scenes.formats.format import ALL, Where


class Stream(Protocol):
    def seek(self, position: int, /) -> Any: ...
    def read(self, count: int, /) -> bytes: ...


def read_exactly(stream: Stream, count: int) -> bytes:
    data = stream.read(count)
    if len(data) < count:
        raise EOFError(f"{count:,} more bytes were expected, and {len(data):,} are left")
    return data


def raw_chunks(shape: tuple[int, ...], *, compressed: bool = False) -> tuple[int, ...]:
    """The least that is worth reading: a line, or a plane where seeking back means inflating."""
    stepped = next((axis for axis, size in enumerate(shape) if size > 1), 0) + 1 + (not compressed)
    return tuple(1 if axis < stepped else size for axis, size in enumerate(shape))


def raw_reader(
    stream: Stream, offset: int, shape: tuple[int, ...], dtype: np.dtype[Any]
) -> Callable[[Where], Array]:
    """The function that reads a part of the array at `offset`.

    It reads rather than maps the file, whose pages would otherwise count as the process's memory.
    """
    strides = [math.prod(shape[axis + 1 :]) * dtype.itemsize for axis in range(len(shape))]

    def read(where: Where) -> Array:
        spans = [range(size)[part] for size, part in zip(shape, where, strict=True)]
        cut = [axis for axis, span in enumerate(spans) if len(span) < shape[axis]]
        if not cut:
            stream.seek(offset)
            data = read_exactly(stream, math.prod(shape) * dtype.itemsize)
            return np.frombuffer(data, dtype).reshape(shape)
        # The values of each outer index are one run of bytes. Lines are read whole if a cut of
        # another axis keeps them few.
        axis = max((axis for axis in cut if axis < len(shape) - 1), default=cut[0])
        piece = np.empty((*map(len, spans[: axis + 1]), *shape[axis + 1 :]), dtype)
        runs = piece.reshape(math.prod(piece.shape[:axis]), -1)
        for index, run in zip(product(*spans[:axis]), runs, strict=True):
            stream.seek(offset + sum(map(mul, (*index, spans[axis].start), strides)))
            run[:] = np.frombuffer(read_exactly(stream, run.nbytes), dtype)
        return piece[(*[ALL] * (axis + 1), *where[axis + 1 :])]

    return read
