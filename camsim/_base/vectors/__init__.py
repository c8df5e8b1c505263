"""Kernels that work on eight pixels at once, for loops that numba does not vectorise well.

A `vector_kernel` is a Python function that runs once, while numba compiles it. Its arrays are
`Memory` and its numbers are `Value`s, and arithmetic on those writes the machine's code. So
Python's own loops, lists and `if` unroll and specialise at no cost, and only `steps` and `when`
are left for run time. There is no type inference and no loop analysis, so it compiles quickly.

    @vector_kernel
    def smooth(plane, out):
        for y in steps(1, plane.shape[0] - 1):
            for x in steps(0, plane.shape[1], LANES):
                out[y, x] = 0.5 * (plane[y, x - 1] + plane[y, x + 1])

Arithmetic is strict IEEE, so a value never depends on its place. An index past the end of a row
reaches into the next: rows are whole vectors long, and what is computed in a margin is ignored.
Leaving the array is a fault, which raises IndexError where NUMBA_BOUNDSCHECK is 1.
"""

from camsim._base.vectors.compiling import vector_kernel
from camsim._base.vectors.flow import steps, summed, when
from camsim._base.vectors.memory import Memory, aligned, scratch
from camsim._base.vectors.planes import columns, is_odd, pixels, stencil
from camsim._base.vectors.values import (
    LANES,
    Number,
    Value,
    added,
    fused,
    greatest,
    lane_numbers,
    least,
    mirrored,
    transposed,
    where,
)

__all__ = [
    "LANES",
    "Memory",
    "Number",
    "Value",
    "added",
    "aligned",
    "columns",
    "fused",
    "greatest",
    "is_odd",
    "lane_numbers",
    "least",
    "mirrored",
    "pixels",
    "scratch",
    "stencil",
    "steps",
    "summed",
    "transposed",
    "vector_kernel",
    "when",
    "where",
]
