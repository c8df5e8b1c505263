"""Loops and branches that are left for a vector kernel's run time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from camsim._base.vectors.values import Number, Value, as_value, code


def _leave_as_written(branch: Any) -> None:
    """LLVM's unrolling and vectorising would gain nothing here, and double the time to compile."""
    module = code().module
    hints = [["llvm.loop.unroll.disable"], ["llvm.loop.isvectorized", ir.IntType(32)(1)]]
    loop = ir.MDValue(module, [], str(len(module.metadata)))
    loop.operands = (loop, *map(module.add_metadata, hints))  # A loop's node begins with itself.
    branch.set_metadata("llvm.loop", loop)


def steps(start: Number, stop: Number, step: Number = 1) -> Iterator[Value]:
    """As `range`, upwards. Python runs the loop's body once, and must not leave it early."""
    builder = code()
    first, end = as_value(start, np.int64), as_value(stop, np.int64)
    before = builder.block
    body, after = builder.append_basic_block("loop"), builder.append_basic_block("after")
    builder.cbranch((first < end).raw, body, after)
    builder.position_at_end(body)
    index = Value(builder.phi(first.raw.type), np.int64)
    index.raw.add_incoming(first.raw, before)
    yield index
    following = index + step
    index.raw.add_incoming(following.raw, builder.block)
    _leave_as_written(builder.cbranch((following < end).raw, body, after))
    builder.position_at_end(after)


def when(condition: Value) -> AbstractContextManager[Any]:
    """Run the block only if the single `condition` holds."""
    return code().if_then(condition.raw)


def summed(
    totals: Sequence[Value], count: Value | int, terms: Callable[[Any], Sequence[Value]]
) -> list[Value]:
    """`totals` plus ``terms(0)``, ``terms(1)`` and so on, in that order: several sums at once."""
    if isinstance(count, int):
        for index in range(count):
            totals = [total + term for total, term in zip(totals, terms(index), strict=True)]
        return list(totals)
    cells = [(cgutils.alloca_once_value(code(), total.raw), total.dtype) for total in totals]
    for step in steps(0, count):
        for (cell, dtype), term in zip(cells, terms(step), strict=True):
            code().store((Value(code().load(cell), dtype) + term).raw, cell)
    return [Value(code().load(cell), dtype) for cell, dtype in cells]
