"""The numeric arrays of a MATLAB v5 to v7 file, read a part at a time.

SciPy reads an array only whole, which for single precision doubles the memory that a scene takes,
and it cannot give the size of a structure's field without reading it. The layout is that of
MathWorks' "MAT-File Format": tagged elements, each variable deflated on its own since v7.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from camsim._base.kernels import Array
from camsim.io.scenes.formats.checks import check_holds
from camsim.io.scenes.formats.format import ALL, Where
from camsim.io.scenes.formats.raw import Stream, raw_chunks, raw_reader, read_exactly
from camsim.io.scenes.formats.variables import Variable

_HEADER_BYTES, _TAG_BYTES = 128, 8
_COMPRESSED, _STRUCTURE = 15, 2
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
#: An array has a class, but whole numbers may be stored in a narrower type.
_CLASSES = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), 6))
_STORED = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4"), 1))
_STORED |= {9: "f8", 12: "i8", 13: "u8"}
#: Bytes inflated at a time, and the size up to which an element is kept once it has been passed.
_BLOCK = 1 << 16
#: Deflate's greatest ratio.
_MOST_INFLATION = 1032


class _Inflated:
    """The bytes of one deflated element. Seeking back starts again."""

    def __init__(self, file: BinaryIO, start: int, size: int) -> None:
        self._file, self._start, self._end = file, start, start + size
        self._rewind()

    def _rewind(self) -> None:
        self._inflater, self._next, self._position = zlib.decompressobj(), self._start, 0

    def read(self, count: int, /) -> bytes:
        parts = []
        while count and not self._inflater.eof:
            if not (packed := self._inflater.unconsumed_tail):
                self._file.seek(self._next)
                packed = self._file.read(min(_BLOCK, self._end - self._next))
                self._next += len(packed)
            parts.append(self._inflater.decompress(packed, count))
            if not (packed or parts[-1]):
                break
            count -= len(parts[-1])
            self._position += len(parts[-1])
        return b"".join(parts)

    def seek(self, position: int, /) -> None:
        if position < self._position:
            self._rewind()
        while self._position < position:
            read_exactly(self, min(_BLOCK, position - self._position))

    def verify(self) -> None:
        """Read on to the checksum."""
        while self.read(_BLOCK):
            pass
        if not self._inflater.eof:
            raise EOFError("a compressed variable stops short")


class _Elements:
    """Walks the elements in a stream."""

    def __init__(self, stream: Stream, order: str) -> None:
        self.stream, self.order = stream, order

    def tag(self, at: int) -> tuple[int, int, int, int]:
        """An element's type and size, and where its data and the next element start."""
        self.stream.seek(at)
        (kind,) = struct.unpack(f"{self.order}I", read_exactly(self.stream, 4))
        if kind >> 16:  # Up to four bytes of data share the tag.
            return kind & 0xFFFF, kind >> 16, at + 4, at + _TAG_BYTES
        (size,) = struct.unpack(f"{self.order}I", read_exactly(self.stream, 4))
        return kind, size, at + _TAG_BYTES, at + _TAG_BYTES + size + -size % 8

    def small(self, at: int) -> tuple[bytes, int]:
        _, size, _, after = self.tag(at)
        if size > 16 * _BLOCK:
            raise ValueError(f"a variable's description claims {size:,} bytes")
        return read_exactly(self.stream, size), after

    def integers(self, at: int) -> tuple[list[int], int]:
        data, after = self.small(at)
        return np.frombuffer(data, f"{self.order}u4").tolist(), after

    def arrays(self, at: int, end: int, path: str = "") -> Iterator[Variable]:
        """The numeric array whose description starts `at`, or those in a single structure."""
        (flags, _), at = self.integers(at)
        # Strings, tables and other objects have no shape, and their own layout from here on.
        if (kind := flags & 0xFF) != _STRUCTURE and kind not in _CLASSES:
            return
        shape, at = self.integers(at)
        name, at = self.small(at)
        path = path or name.decode("latin-1")
        if kind != _STRUCTURE:
            if path and not flags & _LOGICAL_FLAG:
                dtype = "c16" if flags & _COMPLEX_FLAG else _CLASSES[kind]
                yield self._numeric(at, end, path, tuple(shape[::-1]), dtype).reversed()
        elif math.prod(shape) == 1:
            (width,), at = self.integers(at)
            names, at = self.small(at)
            for first in range(0, len(names), width or 1):
                field = names[first : first + width].partition(b"\0")[0].decode("latin-1")
                _, size, start, at = self.tag(at)
                if size:
                    yield from self.arrays(start, min(end, at), f"{path}/{field}")

    def _numeric(self, at: int, end: int, name: str, shape: tuple[int, ...], kind: str) -> Variable:
        stored, size, start, _ = self.tag(at)
        dtype, stream = np.dtype(self.order + _STORED[stored]), self.stream
        needed, held = math.prod(shape) * dtype.itemsize, min(size, end - start)
        if needed > held:
            raise EOFError(f"{name} should have {needed:,} bytes, and has {held:,}")
        compressed = isinstance(stream, _Inflated)
        from_stream = raw_reader(stream, start, shape, dtype)
        kept = from_stream((ALL,) * len(shape)) if needed <= _BLOCK else None

        def read(where: Where) -> Array:
            piece = from_stream(where) if kept is None else kept[where]
            is_last = all(cut.stop in (None, n) for cut, n in zip(where, shape, strict=True))
            if is_last and isinstance(stream, _Inflated):
                stream.verify()
            return piece

        chunks = raw_chunks(shape, compressed=compressed)
        return Variable(name=name, shape=shape, dtype=np.dtype(kind), read=read, chunks=chunks)


def variables_in(file: BinaryIO, path: Path, what: object) -> list[Variable]:
    """The numeric arrays of the open `file`, with their axes in MATLAB's order."""
    check_holds(path, _HEADER_BYTES, what, at_least=True)
    order = "<" if file.read(_HEADER_BYTES).endswith(b"IM") else ">"
    plain, at, length = _Elements(file, order), _HEADER_BYTES, path.stat().st_size
    variables: list[Variable] = []
    while at < length:
        check_holds(path, at + _TAG_BYTES, what, at_least=True)
        kind, size, start, at = plain.tag(at)
        check_holds(path, start + size, what, at_least=True)
        if kind == _COMPRESSED:
            at, inflated = start + size, _Elements(_Inflated(file, start, size), order)
            _, _, first, end = inflated.tag(0)
            variables += inflated.arrays(first, min(end, _MOST_INFLATION * size))
        elif size:
            variables += plain.arrays(start, at)
    return variables
