"""PNG files."""

import struct
import zlib
from pathlib import Path

import numpy as np

from camsim._base.kernels import Array

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
#: The colour type for each number of channels: grey, grey and alpha, RGB, and RGB and alpha.
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
#: The filter that takes each row from the one above it.
_UP = 2
_MOST_CHUNK_BYTES = 1 << 30


def _chunk(kind: bytes, data: bytes) -> bytes:
    check = zlib.crc32(data, zlib.crc32(kind))
    return b"".join([struct.pack(">I", len(data)), kind, data, struct.pack(">I", check)])


def _title_chunk(title: str) -> bytes:
    try:
        return _chunk(b"tEXt", b"Title\0" + title.encode("latin-1"))
    except UnicodeEncodeError:
        return _chunk(b"iTXt", b"Title\0\0\0\0\0" + title.encode(errors="replace"))


def write_png(srgb: Array, path: Path, title: str) -> None:
    """Write an 8-bit image, tagged as sRGB.

    With one fixed filter and libdeflate, that takes a third of the time that Pillow does.
    """
    from imagecodecs import deflate_encode

    height, width, channels = np.atleast_3d(srgb).shape
    rows, filtered = srgb.reshape(height, -1), np.empty((height, 1 + width * channels), np.uint8)
    filtered[:, 0], filtered[0, 1:] = _UP, rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    packed = bytes(deflate_encode(filtered.tobytes(), level=1))
    header = struct.pack(">IIBBBBB", width, height, 8, _COLOUR_TYPES[channels], 0, 0, 0)
    with path.open("wb") as file:
        file.write(_SIGNATURE + _chunk(b"IHDR", header) + _chunk(b"sRGB", b"\0"))
        file.write(_title_chunk(title))
        for start in range(0, len(packed), _MOST_CHUNK_BYTES):
            file.write(_chunk(b"IDAT", packed[start : start + _MOST_CHUNK_BYTES]))
        file.write(_chunk(b"IEND", b""))
