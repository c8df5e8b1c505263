"""Arrays in a vector kernel."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.typing import DTypeLike

from camsim._base.kernels import Array
from camsim._base.vectors.values import (
    LANES,
    Value,
    as_value,
    code,
    element_type,
    greatest,
    least,
    shuffled,
    trace,
)

#: What each thread has for the `scratch` of a kernel.
WORKSPACE_BYTES = 1 << 20
_CACHE_LINE = 64


def aligned(*shape: int, dtype: DTypeLike = np.float32) -> Array:
    """An empty array that starts on a cache line, so that its vectors do not straddle two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    block = np.empty(size + _CACHE_LINE, np.uint8)
    start = -block.ctypes.data % _CACHE_LINE
    return block[start : start + size].view(dtype).reshape(shape)


@dataclass(frozen=True)
class Memory:
    """A C-contiguous array. With an index for each axis it gives, or takes, the vector from there.

    With fewer it gives the array within. A float that is stored among unsigned integers is rounded
    half up and clipped.
    """

    pointer: Any
    dtype: np.dtype
    shape: tuple[Any, ...]
    #: Of the whole array, and the place in it of this one's first element.
    size: Any
    offset: Any = 0
    lanes: int = LANES

    def by(self, lanes: int) -> "Memory":
        """The same array, giving and taking this many numbers at a time.

        Several vectors at once keep the processor busy during a long chain of arithmetic.
        """
        return replace(self, lanes=lanes)

    @property
    def singly(self) -> "Memory":
        return self.by(1)

    def at(self, *index: Any) -> "Memory":
        """The array with its origin moved to `index`, from which indices may be negative."""
        place = 0
        for length, position in zip(self.shape, (*index, *[0] * len(self.shape)), strict=False):
            place = place * length + position
        return replace(self, offset=self.offset + place)

    def _address(self, index: tuple[Any, ...], count: int) -> Any:
        offset = as_value(self.at(*index).offset, np.int64)
        if (context := trace.get().context).enable_boundscheck:
            with code().if_then((least(offset, self.size - count - offset) < 0).raw):
                context.call_conv.return_user_exc(code(), IndexError, ("outside the array",))
        element = element_type(self.dtype)
        kind = ir.VectorType(element, count) if count > 1 else element
        return code().bitcast(code().gep(self.pointer, [offset.raw]), kind.as_pointer())

    def __getitem__(self, index: Any) -> Any:
        index = index if isinstance(index, tuple) else (index,)
        if len(index) < len(self.shape):
            return replace(self.at(*index), shape=self.shape[len(index) :])
        raw = code().load(self._address(index, self.lanes), align=self.dtype.itemsize)
        return Value(raw, self.dtype)

    def prefetch(self, *index: Any) -> None:
        """Start to fetch this place, which need not exist. Processors foresee only long runs."""
        offset, word = as_value(self.at(*index).offset, np.int64), ir.IntType(32)
        address = code().bitcast(code().gep(self.pointer, [offset.raw]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = cgutils.get_or_insert_function(code().module, kind, "llvm.prefetch.p0")
        code().call(function, [address, word(0), word(2), word(1)])

    def pairs(self, *index: Any) -> tuple[Value, Value]:
        """The even and the odd elements of the two vectors from `index` on."""
        both = self.at(*index).flat
        a, b = both[0].raw, both[LANES].raw
        even, odd = (shuffled(a, b, range(first, 2 * LANES, 2)) for first in (0, 1))
        return Value(even, self.dtype), Value(odd, self.dtype)

    @property
    def flat(self) -> "Memory":
        return replace(self, shape=(self.size,))

    def _fitted(self, number: Any) -> Any:
        if self.dtype.kind == "u" and number.dtype.kind == "f":
            number = least(greatest(number + 0.5, 0), np.iinfo(self.dtype).max).astype(np.int32)
        return as_value(number, self.dtype, self.lanes).raw

    def __setitem__(self, index: Any, numbers: Any) -> None:
        """Store a vector. Those of a tuple are interleaved, as the channels of pixels are."""
        index = index if isinstance(index, tuple) else (index,)
        raws = [self._fitted(n) for n in (numbers if isinstance(numbers, tuple) else (numbers,))]
        if self.lanes > 1 and (count := len(raws)) > 1:
            whole, padded = range(2 * LANES), [*raws, *raws]
            halves = shuffled(raws[0], raws[1], whole), shuffled(padded[2], padded[3], whole)
            raws = [shuffled(*halves, [k * LANES + i for i in range(LANES) for k in range(count)])]
        for later, raw in enumerate(raws):
            place = (*index[:-1], index[-1] + later)
            address = self._address(place, getattr(raw.type, "count", 1))
            code().store(raw, address, align=self.dtype.itemsize)


def scratch(*shape: int, dtype: DTypeLike = np.float32) -> Memory:
    """Uninitialised memory for one call of the kernel, of a shape that is known as it compiles."""
    state, size = trace.get(), math.prod(shape)
    start = state.used_bytes
    state.used_bytes += -(-size * np.dtype(dtype).itemsize // _CACHE_LINE) * _CACHE_LINE
    if state.used_bytes > WORKSPACE_BYTES:
        raise ValueError("The kernel's scratch is larger than WORKSPACE_BYTES.")
    first = code().gep(state.workspace, [ir.IntType(64)(start)])
    pointer = code().bitcast(first, element_type(dtype).as_pointer())
    return Memory(pointer, np.dtype(dtype), shape, size)
