"""Running a method tile by tile: phase, borders, scale and threads."""

import numba
import numpy as np

from camsim._base.checks import not_finite
from camsim._base.kernels import Array, in_parallel, kernel, strips
from camsim.camera.cfa import bayer_tile
from camsim.demosaicing.method import Demosaicer, Frame
from camsim.demosaicing.output import converted

#: Scaled values are snapped to this many steps a grey level. That undoes float32's rounding of an
#: 8-bit image on another scale, so that its ties stay ties and a method decides alike on any scale.
_STEPS_PER_LEVEL = 2.0**13
#: A thread takes a run of tiles at a time. On neighbouring tiles, two threads would wait for each
#: other while the system clears the same fresh pages of the output.
_RUNS_PER_THREAD = 12
_STRAIGHT_ROWS = 128

# glibc keeps spare memory up to twice the largest block, under 32 MB, that has been freed. Without
# this one, it hands a method's scratch back after every tile, to be paged in afresh for the next.
np.empty(16 << 20, np.uint8)


@kernel
def _mirror(index: int, size: int) -> int:
    """Reflect about the edge pixels without repeating them, which keeps the Bayer phase."""
    index %= 2 * size - 2
    return index if index < size else 2 * size - 2 - index


@kernel
def _load(raw: Array, top: int, left: int, gain: float, tile: Array) -> bool:
    """Copy `raw` from (top, left) on into `tile`, and scale it unless `gain` is 0.

    Returns whether every value was finite.
    """
    height, width = raw.shape
    first, last = max(-left, 0), min(width - left, tile.shape[1])
    broken = False
    for y in range(tile.shape[0]):
        row = raw[_mirror(top + y, height)]
        source, target = row[left + first : left + last], tile[y, first:last]
        for x in range(target.size):
            target[x] = source[x]
            broken |= not abs(target[x]) < np.float32(np.inf)
        for x in range(first):
            tile[y, x] = row[_mirror(left + x, width)]
        for x in range(last, tile.shape[1]):
            tile[y, x] = row[_mirror(left + x, width)]
        if gain:
            line = tile[y]
            for x in range(line.size):
                line[x] = np.rint(line[x] * (gain * _STEPS_PER_LEVEL)) / _STEPS_PER_LEVEL
    return not broken


@kernel
def _store(rgb: Array, top: int, left: int, margin: int, gain: np.float32, out: Array) -> None:
    """Interleave the inside of the planes `rgb`, which start at (top, left), into `out`."""
    first, last = max(margin, -left), min(rgb.shape[2] - margin, out.shape[1] // 3 - left)
    for y in range(max(margin, -top), min(rgb.shape[1] - margin, out.shape[0] - top)):
        red, green, blue = rgb[0, y, first:last], rgb[1, y, first:last], rgb[2, y, first:last]
        target = out[top + y, 3 * (left + first) :]
        for x in range(red.size):
            target[3 * x] = gain * red[x]
            target[3 * x + 1] = gain * green[x]
            target[3 * x + 2] = gain * blue[x]


def run_tiled(method: Demosaicer, frame: Frame, result: Array, *, scaled: bool) -> None:
    """Fill the (y, x, 3) `result` by `method` and its steps."""
    height, width = frame.raw.shape
    reach = method.reach + sum(step.reach for step in method.steps)
    margin = reach + reach % 2
    gain = frame.gain if scaled else 0.0
    interpolate = method.plan(frame) if method.plan else method.interpolate
    given = method.whole(frame) if method.whole else None
    red_row, red_column = np.argwhere(bayer_tile(frame.pattern) == 0)[0].tolist()
    out = result.reshape(height, 3 * width)
    is_float32 = out.dtype == np.float32
    if (
        (straight := method.straight)
        and not method.steps
        and frame.raw.dtype.kind == "u"
        and is_float32
    ):
        in_parallel(
            lambda rows: straight(frame.raw, rows.start, red_row, red_column, out[rows]),
            strips(height, _STRAIGHT_ROWS),
        )
        return

    def work(y: int, x: int) -> None:
        inside = min(method.tile[0], height - y), min(method.tile[1], width - x)
        shape = [size + size % 2 + 2 * margin for size in inside]
        tile, rgb = np.empty(shape, np.float32), np.empty((3, *shape), np.float32)
        if not _load(frame.raw, y - margin, x - margin, gain, tile):
            raise not_finite("The mosaic")
        if interpolate:
            interpolate(tile, rgb)
        elif given is not None:
            for channel, plane in enumerate(rgb):
                _load(given[..., channel], y - margin, x - margin, gain, plane)
        for step in method.steps:
            step.refine(tile, rgb)
        if is_float32:
            _store(rgb, y - margin, x - margin, margin, np.float32(1 / frame.gain), out)
        else:
            part = result[max(y, 0) : y + method.tile[0], max(x, 0) : x + method.tile[1]]
            floats = np.empty((len(part), part[0].size), np.float32)
            _store(
                rgb,
                min(y, 0) - margin,
                min(x, 0) - margin,
                margin,
                np.float32(1 / frame.gain),
                floats,
            )
            converted(floats.reshape(part.shape), part)

    def work_through(run: slice) -> None:
        for y, x in corners[run]:
            work(y, x)

    # Tiles start on a red sample, if need be just outside the image, so methods know one phase.
    rows = range(-red_row, height, method.tile[0])
    columns = range(-red_column, width, method.tile[1])
    corners = [(y, x) for y in rows for x in columns]
    length = max(len(corners) // (_RUNS_PER_THREAD * numba.get_num_threads()), 1)
    in_parallel(work_through, strips(len(corners), length))
