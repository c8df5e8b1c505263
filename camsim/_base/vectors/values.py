"""Numbers and vectors of numbers in a kernel that is being compiled."""

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from functools import reduce
from typing import Any, Union

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.typing import DTypeLike

#: One register of AVX2, or two of NEON. LLVM splits a vector to suit the processor.
LANES = 8

Number = Union["Value", float, np.floating]


@dataclass
class Trace:
    """The kernel that is being compiled: numba's context, and where its code goes."""

    context: Any
    builder: Any
    workspace: Any
    used_bytes: int = 0


trace: ContextVar[Trace] = ContextVar("trace")


def code() -> Any:
    return trace.get().builder


def element_type(dtype: DTypeLike) -> Any:
    found = np.dtype(dtype)
    if found.kind == "f":
        return ir.FloatType() if found.itemsize == 4 else ir.DoubleType()
    return ir.IntType(8 * found.itemsize)


def shuffled(first: Any, second: Any, lanes: Sequence[int]) -> Any:
    """These `lanes` of two of LLVM's vectors, which are numbered as one."""
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), list(lanes))
    return code().shuffle_vector(first, second, mask)


def _operator(on_floats: str, on_integers: str, *, swap: bool = False) -> Callable[..., "Value"]:
    def apply(self: "Value", other: Number) -> "Value":
        a, b = _alike(other, self) if swap else _alike(self, other)
        name = on_floats if a.dtype.kind == "f" else on_integers
        return Value(getattr(code(), name)(a.raw, b.raw), a.dtype)

    return apply


def _comparison(sign: str) -> Callable[..., "Value"]:
    def apply(self: "Value", other: Number) -> "Value":
        a, b = _alike(self, other)
        compare = code().fcmp_ordered if a.dtype.kind == "f" else code().icmp_signed
        return Value(compare(sign, a.raw, b.raw), bool)

    return apply


class Value:
    """A number, or a vector of them. A number that meets a vector takes the vector's type.

    `//` and `%` are for integers that are not negative.
    """

    __array_ufunc__ = None  # NumPy's scalars leave arithmetic with a Value to the Value.

    def __init__(self, raw: Any, dtype: DTypeLike) -> None:
        self.raw, self.dtype = raw, np.dtype(dtype)
        self.lanes = getattr(raw.type, "count", 1)

    __add__ = __radd__ = _operator("fadd", "add")
    __mul__ = __rmul__ = _operator("fmul", "mul")
    __sub__, __rsub__ = _operator("fsub", "sub"), _operator("fsub", "sub", swap=True)
    __truediv__, __rtruediv__ = _operator("fdiv", ""), _operator("fdiv", "", swap=True)
    __floordiv__, __mod__ = _operator("", "udiv"), _operator("", "urem")
    __and__ = _operator("", "and_")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    equals = _comparison("==")

    def __bool__(self) -> bool:
        raise TypeError("A Value is not known until the kernel runs. Use when() or where().")

    def __neg__(self) -> "Value":
        return Value((code().fneg if self.dtype.kind == "f" else code().neg)(self.raw), self.dtype)

    def __abs__(self) -> "Value":
        return _builtin("fabs", self) if self.dtype.kind == "f" else greatest(self, -self)

    def sqrt(self) -> "Value":
        return _builtin("sqrt", self)

    def rint(self) -> "Value":
        return _builtin("rint", self)

    def take(self, lanes: "Value") -> "Value":
        """The vector of these `lanes`, which are not known until the kernel runs."""
        raw = self.raw
        for lane in map(ir.IntType(32), range(self.lanes)):
            chosen = code().extract_element(self.raw, code().extract_element(lanes.raw, lane))
            raw = code().insert_element(raw, chosen, lane)
        return Value(raw, self.dtype)

    def _like(self, dtype: DTypeLike) -> Any:
        element = element_type(dtype)
        return ir.VectorType(element, self.lanes) if self.lanes > 1 else element

    def view(self, dtype: DTypeLike) -> "Value":
        return Value(code().bitcast(self.raw, self._like(dtype)), dtype)

    def astype(self, dtype: DTypeLike) -> "Value":
        """As NumPy's: a float loses its fraction, and must fit the integer."""
        old, new = self.dtype, np.dtype(dtype)
        if old == new:
            return self
        wider = new.itemsize > old.itemsize
        if old.kind == "f":
            name = "fptosi" if new.kind != "f" else "fpext" if wider else "fptrunc"
        elif new.kind == "f":
            name = "sitofp" if old.kind == "i" else "uitofp"
        else:
            name = "trunc" if not wider else "sext" if old.kind == "i" else "zext"
        return Value(getattr(code(), name)(self.raw, self._like(new)), new)


def as_value(number: Number, dtype: DTypeLike, lanes: int = 1) -> Value:
    """`number` in this type, and in each of `lanes`."""
    if not isinstance(number, Value):
        exact = np.array(number, dtype).item()
        number = Value(ir.Constant(element_type(dtype), exact), dtype)
    number = number.astype(dtype)
    if number.lanes >= lanes:
        return number
    empty = ir.Constant(ir.VectorType(number.raw.type, lanes), None)
    first = code().insert_element(empty, number.raw, ir.IntType(32)(0))
    return Value(shuffled(first, empty, [0] * lanes), dtype)


def _alike(*numbers: Number) -> list[Value]:
    known = [number for number in numbers if isinstance(number, Value)]
    if not known:
        known = [as_value(0, np.int64 if isinstance(numbers[0], int) else np.float32)]
    leader = max(known, key=lambda v: (v.dtype.kind == "f", v.lanes, v.dtype.itemsize))
    if leader.dtype.kind != "f" and any(isinstance(n, float | np.floating) for n in numbers):
        raise TypeError("An integer meets a fraction. Choose its type with astype().")
    lanes = max(value.lanes for value in known)
    return [as_value(number, leader.dtype, lanes) for number in numbers]


def _builtin(name: str, *numbers: Number) -> Value:
    values = _alike(*numbers)
    first = values[0]
    suffix = f"{f'v{first.lanes}' if first.lanes > 1 else ''}f{8 * first.dtype.itemsize}"
    kind = ir.FunctionType(first.raw.type, [value.raw.type for value in values])
    function = cgutils.get_or_insert_function(code().module, kind, f"llvm.{name}.{suffix}")
    return Value(code().call(function, [value.raw for value in values]), first.dtype)


def fused(a: Number, b: Number, c: Number) -> Value:
    """a b + c, with one rounding where the processor can."""
    return _builtin("fmuladd", a, b, c)


def where(condition: Value, chosen: Number, otherwise: Number) -> Value:
    a, b = _alike(chosen, otherwise)
    a, b = (as_value(value, a.dtype, condition.lanes) for value in (a, b))
    return Value(code().select(condition.raw, a.raw, b.raw), a.dtype)


def added(numbers: Iterable[Any]) -> Value:
    """Their sum, from first to last."""
    return reduce(lambda a, b: a + b, numbers)


def least(*numbers: Any) -> Value:
    return reduce(lambda a, b: where(a < b, a, b), numbers)


def greatest(*numbers: Any) -> Value:
    return reduce(lambda a, b: where(a > b, a, b), numbers)


def mirrored(index: Value, size: Value) -> Value:
    """`index` reflected about the ends of an axis, without repeating them, as often as it takes."""
    period = 2 * size - 2
    place = abs(index).astype(np.int32) % period.astype(np.int32)
    return least(place.astype(np.int64), period - place)


def lane_numbers() -> Value:
    """0, 1, 2 and so on."""
    return Value(ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(range(LANES))), np.int32)


def transposed(rows: Sequence[Value]) -> list[Value]:
    """The columns of `LANES` vectors, by swapping ever smaller blocks across the diagonal."""
    raws, size = [row.raw for row in rows], LANES // 2
    while size:
        upper = [i + LANES - size if i & size else i for i in range(LANES)]
        for i in (i for i in range(LANES) if not i & size):
            a, b = raws[i], raws[i + size]
            raws[i], raws[i + size] = (shuffled(a, b, [j + k for j in upper]) for k in (0, size))
        size //= 2
    return [Value(raw, rows[0].dtype) for raw in raws]
