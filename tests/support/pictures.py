"""Pictures that state their colours."""

import struct
import zlib

import imagecodecs


def save_png(path, samples, **chunks):
    """A PNG of any depth, with `chunks` after its header."""
    data, added = imagecodecs.png_encode(samples), b""
    for kind, content in chunks.items():
        body = kind.encode() + content
        added += struct.pack(">I", len(content)) + body + struct.pack(">I", zlib.crc32(body))
    path.write_bytes(data[:33] + added + data[33:])
    return path


def icc_profile(space, gamma):
    """The profile of one of colour-science's RGB spaces, with a plain power curve."""
    primaries = [value for x, y in space.primaries for value in (x, y, 1)]
    white = [*space.whitepoint, 1]
    return imagecodecs.cms_profile("rgb", whitepoint=white, primaries=primaries, gamma=gamma)
