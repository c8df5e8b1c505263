"""Large scenes, which stay in their files and are read when their values are asked for.

A file is open only during a read. So such a scene holds no handle, and can be pickled or forked.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from camsim._base.errors import CamsimError, notice, reading
from camsim._base.kernels import Array
from camsim.io.scenes.formats.assembly import MOST_VALUES, Calibrated, doubted_scale, labels_of
from camsim.io.scenes.formats.checks import check_real, check_size
from camsim.io.scenes.formats.format import StoredCube, Where
from camsim.io.scenes.formats.meaning import Meaning, interpret
from camsim.io.scenes.formats.options import ReadOptions
from camsim.scenes.array import DIMS, new_scene
from camsim.scenes.pieces import blocks, chunk_edges

#: A cube of more bytes than this as float32 stays in its file. It is a little over two of Foster's.
LARGE_BYTES = 400_000_000

_Opener = Callable[[], AbstractContextManager[StoredCube]]


def is_large(cube: StoredCube) -> bool:
    """Whether `cube` can stay in its file, and should."""
    return bool(cube.files) and 4 * math.prod(cube.shape) > LARGE_BYTES


def _stamp(file: Path) -> tuple[int, ...]:
    with reading(file):
        status = file.stat()
    return status.st_size, status.st_mtime_ns


@contextmanager
def _reading_ahead(cube: StoredCube, parts: list[Where]) -> Iterator[StoredCube]:
    """`cube`, which decodes the next of `parts` in another thread while one is put in place."""
    coming: list[tuple[Where, Future[Array]]] = []

    def read(where: Where) -> Array:
        is_coming = coming and coming[0][0] == where
        wanted = coming[0][1] if is_coming else decoder.submit(cube.read, where)
        at = parts.index(where) + 1
        coming[:] = [(part, decoder.submit(cube.read, part)) for part in parts[at : at + 1]]
        return wanted.result()

    with ThreadPoolExecutor(1) as decoder:
        yield replace(cube, read=read)


class _FileCube(BackendArray):
    """The values that `assemble` would give, a part at a time, with each of its notices once."""

    def __init__(
        self,
        reopen: _Opener,
        cube: StoredCube,
        meaning: Meaning,
        frames: tuple[Array | None, Array | None],
        what: object,
    ) -> None:
        self.shape, self.dtype = (*cube.shape[:2], meaning.nm.size), np.dtype(np.float32)
        self._reopen, self._meaning, self._frames, self._what = reopen, meaning, frames, what
        self._stamps = {file.absolute(): _stamp(file) for file in cube.files}
        self._told: set[str] = set()
        self._largest, self._unread = -math.inf, math.prod(self.shape)

    def __deepcopy__(self, memo: object) -> "_FileCube":
        """Its values cannot be changed, and its reference frames may be large."""
        return self

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _check_unchanged(self) -> None:
        for file, stamp in self._stamps.items():
            if _stamp(file) != stamp:
                raise CamsimError(
                    f"{file} has changed since it was loaded, and a large scene is read from its "
                    "file as it is used. Load it again."
                )

    def _read(self, key: tuple[int | slice, ...]) -> Array:
        picked = [range(size)[each] for size, each in zip(self.shape, key, strict=True)]
        spans = [each if isinstance(each, range) else range(each, each + 1) for each in picked]
        check_size([len(span) for span in spans], f"Loading so much of {self._what} at once")
        out = np.empty([len(span) for span in spans], np.float32)
        if out.size:
            self._check_unchanged()
            with self._reopen() as cube, np.errstate(all="ignore"):
                reader = self._fill(out, cube, spans)
            self._check_unchanged()
            self._remark(reader, out)
        return out.reshape([len(each) for each in picked if isinstance(each, range)])

    def _fill(self, out: Array, cube: StoredCube, spans: list[range]) -> Calibrated:
        wanted = np.flatnonzero(np.isin(self._meaning.targets, spans[2]))
        bounds = [slice(each[0], each[-1] + 1) for each in (*spans[:2], wanted.tolist())]
        parts = list(blocks(list(map(chunk_edges, bounds, cube.chunks)), MOST_VALUES))
        with _reading_ahead(cube, parts) as ahead:
            reader = Calibrated(ahead, self._meaning, *self._frames)
            reader.fill(out, spans, parts)
        # The extremes show any NaN or infinity without a mask.
        if not np.isfinite(extremes := [out.min(), out.max()]).all():
            place = np.unravel_index(np.isfinite(out).argmin(), out.shape)
            y, x, band = (span[index] for span, index in zip(spans, place, strict=True))
            raise CamsimError(
                f"{self._what} holds NaN or infinite values, one of them at y={y}, x={x}, "
                f"{self._meaning.nm[band]:g} nm. Fill them or crop them away."
            )
        self._largest = max(self._largest, float(extremes[1]))
        return reader

    def _remark(self, reader: Calibrated, values: Array) -> None:
        self._unread -= values.size
        # One bright value shows that a scene will clip, but only all of them that it is dark.
        judged = self._largest > 1 or self._unread <= 0
        remarks = {
            "missing": reader.missing and "Samples masked or of the ignore value are set to 0.",
            "dead": reader.dead and "Samples whose white is no brighter than their dark become 0.",
            "scale": judged and doubted_scale(self._meaning, self._largest, "value so far"),
        }
        for kind, remark in remarks.items():
            if remark and kind not in self._told:
                self._told.add(kind)
                notice(f"{self._what}: {remark}")


def lazy_scene(
    reopen: _Opener,
    cube: StoredCube,
    options: ReadOptions,
    what: object,
    *,
    dark: Array | None = None,
    white: Array | None = None,
) -> xr.DataArray:
    """As `assemble`, but no value is read until it is used, and then from the cube of `reopen`."""
    check_real(cube.dtype, what)
    check_size((*cube.shape[:2], 3), f"A colour image of {what}")
    check_size(list(map(min, cube.chunks, cube.shape)), f"One chunk of {what}")
    meaning = interpret(cube, options, what)
    unread: Any = indexing.LazilyIndexedArray(_FileCube(reopen, cube, meaning, (dark, white), what))
    # As xarray wraps a file's variable: it can be assigned to, and is kept once loaded whole.
    values: Any = indexing.MemoryCachedArray(indexing.CopyOnWriteArray(unread))
    scene = new_scene(values, meaning.nm, **labels_of(cube, meaning))
    scene.encoding["preferred_chunks"] = dict(zip(DIMS, cube.chunks, strict=True))
    if meaning.assumed:
        notice(f"{what}: {' '.join(meaning.assumed)}")
    return scene
