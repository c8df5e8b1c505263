"""Running a method tile by tile: phase, borders, scale and threads."""

from typing import Any

import numba
import numpy as np

from camsim._base.checks import not_finite
from camsim._base.kernels import Array, in_parallel, strips
from camsim._base.vectors import (
    LANES,
    Memory,
    Value,
    aligned,
    greatest,
    least,
    mirrored,
    steps,
    vector_kernel,
    when,
    where,
)
from camsim.camera.cfa import bayer_tile
from camsim.demosaicing.method import Demosaicer, Frame

#: Scaled values are snapped to this many steps a grey level. That undoes float32's rounding of an
#: 8-bit image on another scale, so that its ties stay ties and a method decides alike on any scale.
_STEPS_PER_LEVEL = 2.0**13
#: A thread takes a run of tiles at a time. On neighbouring tiles, two threads would wait for each
#: other while the system clears the same fresh pages of the output.
_RUNS_PER_THREAD = 12
_STRAIGHT_ROWS = 128
#: So that a vector fits inside the margins of any kernel.
_LEAST_SHAPE = 2, 4 * LANES

# glibc keeps spare memory up to twice the largest block, under 32 MB, that has been freed. Without
# this one, it hands a method's scratch back after every tile, to be paged in afresh for the next.
np.empty(30 << 20, np.uint8)


@vector_kernel
def _load(raw: Memory, top: Value, left: Value, gain: Value, tile: Memory, flaws: Memory) -> None:
    """Copy `raw` from (top, left) on into `tile`, and scale it unless `gain` is 0.

    A value that is not finite puts NaN in `flaws`.
    """

    def copy(source: Value, target: Memory, x: Value, flaws: Memory) -> None:
        value = source.astype(np.float32)
        if raw.dtype.kind == "f":
            flaws[x & LANES] += value - value
        target[x] = value
        with when(gain > 0):
            snapped = (value.astype(float) * (gain * _STEPS_PER_LEVEL)).rint().astype(np.float32)
            target[x] = snapped * (1 / _STEPS_PER_LEVEL)

    (height, width), columns = raw.shape, tile.shape[1]
    first = least(greatest(-left, 0), columns)
    last = first + greatest(least(width - left, columns) - first, 0) // LANES * LANES
    for y in steps(0, tile.shape[0]):
        row, line = raw[mirrored(top + y, height)], tile[y]
        for x in steps(first, last, LANES):
            copy(row[left + x], line, x, flaws)
        for other in steps(0, columns - (last - first)):
            x = where(other < first, other, other + (last - first))
            copy(row.singly[mirrored(left + x, width)], line.singly, x, flaws.singly)


@vector_kernel
def _store(rgb: Memory, top: Value, left: Value, gain: Value, out: Memory, *box: Value) -> None:
    """Interleave the planes `rgb`, which start at (top, left), into a `box` of `out`."""
    first_row, last_row, first, last = box
    whole = last - (last - first) % LANES
    for y in steps(first_row, last_row):
        for planes, target, start, stop in (
            (rgb, out, first, whole),
            (rgb.singly, out.singly, whole, last),
        ):
            for x in steps(start, stop, target.lanes):
                target[y, x, 0] = tuple(gain * planes[c, y - top, x - left] for c in range(3))


def _loaded(raw: Array, top: int, left: int, gain: float, tile: Array) -> None:
    flaws = np.zeros(2 * LANES, np.float32)
    _load(raw, top, left, float(gain), tile, flaws)
    if raw.dtype.kind == "f" and flaws.any():
        raise not_finite("The mosaic")


def _extent(method: Demosaicer, axis: int, start: int, size: int) -> tuple[int, int, range]:
    """Of the tile whose results begin at `start`: its origin, its length and what is not mirror."""
    after = sum(step.reach for step in method.steps)
    stop, reach = min(start + method.tile[axis], size), method.reach + after
    sound = range(max(start - reach, 0), min(stop + reach, size))
    first, last = start - reach, stop + reach
    if method.rim:
        first, last = sound.start - method.rim - after, sound.stop + method.rim + after
    first -= (start - first) % 2
    length = max(last - first, _LEAST_SHAPE[axis])
    length += -length % method.multiple[axis]
    return first, length, range(sound.start - first, sound.stop - first)


def run_tiled(method: Demosaicer, frame: Frame, out: Array, *, scaled: bool) -> None:
    """Fill the (y, x, 3) `out` by `method` and its steps."""
    height, width = frame.raw.shape
    gain = frame.gain if scaled else 0.0
    red_row, red_column = np.argwhere(bayer_tile(frame.pattern) == 0)[0].tolist()
    if (straight := method.straight) and not method.steps and frame.raw.dtype.kind == "u":
        in_parallel(
            lambda rows: straight(frame.raw, rows.start, red_row, red_column, out[rows]),
            strips(height, _STRAIGHT_ROWS),
        )
        return
    interpolate: Any = method.plan(frame) if method.plan else method.interpolate
    given = np.moveaxis(method.whole(frame), 2, 0).copy() if method.whole else ()

    def work(y: int, x: int) -> None:
        top, tall, sound_rows = _extent(method, 0, y, height)
        left, wide, sound_columns = _extent(method, 1, x, width)
        tile, rgb = aligned(tall, wide), aligned(3, tall, wide)
        _loaded(frame.raw, top, left, gain, tile)
        if interpolate:
            interpolate(tile, rgb, *((sound_rows, sound_columns) if method.rim else ()))
        for channel, plane in zip(given, rgb, strict=False):
            _loaded(channel, top, left, gain, plane)
        for step in method.steps:
            step.refine(tile, rgb)
        bottom, right = min(y + method.tile[0], height), min(x + method.tile[1], width)
        _store(rgb, top, left, np.float32(1 / frame.gain), out, max(y, 0), bottom, max(x, 0), right)

    def work_through(run: slice) -> None:
        for y, x in corners[run]:
            work(y, x)

    # Tiles start on a red sample, if need be just outside the image, so methods know one phase.
    rows = range(-red_row, height, method.tile[0])
    columns = range(-red_column, width, method.tile[1])
    corners = [(y, x) for y in rows for x in columns]
    length = max(len(corners) // (_RUNS_PER_THREAD * numba.get_num_threads()), 1)
    in_parallel(work_through, strips(len(corners), len(corners) if method.rim else length))
