"""Going through a scene that is not in memory, so that each of its chunks is read once."""

import math
import tempfile
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import accumulate, product
from threading import Lock
from typing import IO

import numpy as np
import xarray as xr

from camsim._base.errors import CamsimError
from camsim._base.kernels import Array, in_parallel, strips

#: A piece has at most this many values (32 MB as float32), unless one chunk's pixels have more.
PIECE_VALUES = 1 << 23
#: Chunks whose pixels have more values than this, over all bands, are rearranged on disk. It is a
#: little over the size of the chunks that Dask chooses.
MOST_VALUES = 40_000_000
#: Chunks of fewer bands than this are quicker to copy along rows than along bands.
_SHORTEST_RUN = 4

#: Rows, columns, and the float32 values of all their bands.
Piece = tuple[slice, slice, Array]


def chunk_edges(span: slice, chunk: int) -> list[int]:
    """The ends of `span`, and the places within it where one chunk meets the next."""
    return [span.start, *range((span.start // chunk + 1) * chunk, span.stop, chunk), span.stop]


def _widest(edges: Sequence[int]) -> int:
    return int(np.diff(edges).max())


def _joined(edges: Sequence[int], most: int) -> list[slice]:
    """Runs of whole chunks, each at most `most` long, or else of one chunk."""
    runs, at = [], 0
    while at < len(edges) - 1:
        end = max(bisect_right(edges, edges[at] + most) - 1, at + 1)
        runs.append(slice(edges[at], edges[end]))
        at = end
    return runs


def blocks(edges: Sequence[Sequence[int]], most: int) -> Iterator[tuple[slice, ...]]:
    """Blocks of whole chunks with at most `most` values, or of one chunk, in row-major order."""
    sides, cuts = [_widest(each) for each in edges], []
    for axis in reversed(range(len(edges))):
        runs = _joined(edges[axis], most * sides[axis] // math.prod(sides))
        sides[axis] = max(run.stop - run.start for run in runs)
        cuts.append(runs)
    return product(*reversed(cuts))


def in_memory(scene: xr.DataArray) -> bool:
    # xarray has no public way to ask this that does not load the values.
    return scene.variable._in_memory


def _edges_of(scene: xr.DataArray) -> list[list[int]]:
    """Of Dask's chunks, or else of those that the scene's file has."""
    if scene.chunks:
        return [sorted({0, *accumulate(sizes)}) for sizes in scene.chunks]
    stored = scene.encoding.get("preferred_chunks", {})
    return [
        chunk_edges(slice(0, size), int(np.max(stored.get(dim, 1))))
        for dim, size in scene.sizes.items()
    ]


def _read(scene: xr.DataArray, where: tuple[slice, ...]) -> Array:
    return np.ascontiguousarray(scene.variable[where].to_numpy(), np.float32)


def _without_dask(scene: xr.DataArray) -> xr.DataArray:
    """The file's own lazy array, if Dask does nothing but cut that up.

    Dask's own chunks split the bands of a large cube, which would then be rearranged on disk.
    """
    if not scene.chunks or not scene.data.name.startswith("open_dataset-"):
        return scene
    sources = list(scene.data.dask.layers.get(f"original-{scene.data.name}", {}).values())
    lazy = getattr(sources[0], "array", None) if len(sources) == 1 else None
    is_whole = getattr(lazy, "shape", None) == scene.shape
    return scene.copy(deep=False, data=lazy) if is_whole else scene


def pieces_of(scene: xr.DataArray) -> Iterator[Piece]:
    """All of a (y, x, wavelength) scene, from left to right and then down. It is left unloaded."""
    scene = _without_dask(scene)
    down, across, bands = edges = _edges_of(scene)
    if len(bands) > 2 and _widest(down) * _widest(across) * bands[-1] > MOST_VALUES:
        yield from _through_disk(scene, edges)
        return
    for where in blocks([down, across, [0, bands[-1]]], PIECE_VALUES):
        yield where[0], where[1], _read(scene, where)


def _store(scene: xr.DataArray, parts: list[tuple[slice, ...]], file: IO[bytes]) -> None:
    """Write the `parts` end to end, each while the next is read."""

    def write(values: Array) -> None:
        try:
            file.write(values.data)
            file.flush()
        except OSError as error:
            raise CamsimError(
                f"Scene {scene.attrs['name']!r} is chunked by band, and needs "
                f"{4e-9 * scene.size:.2g} GB in {tempfile.gettempdir()} to be read by rows "
                f"({error}). Make room there, or name another folder with TMPDIR."
            ) from error

    with ThreadPoolExecutor(1) as writer:
        written = writer.submit(write, _read(scene, parts[0]))
        for where in parts[1:]:
            values = _read(scene, where)
            written.result()
            written = writer.submit(write, values)
            del values
        written.result()


def _through_disk(scene: xr.DataArray, edges: list[list[int]]) -> Iterator[Piece]:
    """For chunks such as whole bands, which every strip would otherwise decode again."""
    height, width, bands = scene.shape
    parts = list(blocks(edges, PIECE_VALUES))
    sizes = [4 * math.prod(cut.stop - cut.start for cut in where) for where in parts]
    stored, seeking = list(zip(accumulate([0, *sizes]), parts, strict=False)), Lock()

    def fill(strip: Array, rows: slice, source: tuple[int, tuple[slice, ...]]) -> None:
        offset, (down, across, some) = source
        top, bottom = max(rows.start, down.start), min(rows.stop, down.stop)
        if top < bottom:
            part = strip[top - rows.start : bottom - rows.start, across, some]
            with seeking:
                file.seek(offset + (top - down.start) * part[0].nbytes)
                data = file.read(part.nbytes)
            part[...] = np.frombuffer(data, np.float32).reshape(part.shape)

    with tempfile.TemporaryFile() as file:
        _store(scene, parts, file)
        for rows in strips(height, max(PIECE_VALUES // (width * bands), 1)):
            strip = np.empty((rows.stop - rows.start, width, bands), np.float32)
            if _widest(edges[2]) < _SHORTEST_RUN:
                strip = strip.reshape(-1, bands, width).swapaxes(1, 2)
            in_parallel(partial(fill, strip, rows), stored)
            yield rows, slice(0, width), strip
