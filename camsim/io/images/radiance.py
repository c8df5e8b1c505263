"""Radiance pictures (.hdr, .pic): linear RGB or XYZ, with an exponent shared by the three.

A stored value is the true one times every EXPOSURE and COLORCORR of the header (Ward, "Radiance
File Formats"). Primaries that are not stated are taken as sRGB's, as most writers mean them.
"""

import re
from pathlib import Path

import numpy as np

from camsim.io.images.colours import SRGB, XYZ, stated
from camsim.io.images.picture import Picture

SIGNATURES = (b"#?RADIANCE", b"#?RGBE")
_HEADER = re.compile(rb"(?s)(.*?)\r?\n\r?\n([-+])([XY]) +(\d+) +([-+])[XY] +(\d+) *\r?\n")
_MOST_HEADER_BYTES = 1 << 16
#: A run of two bytes stands for at most 127 of a pixel's four.
_MOST_PIXELS_A_BYTE = 16


def _header(data: bytes) -> re.Match[bytes]:
    if not (header := _HEADER.match(data[:_MOST_HEADER_BYTES])):
        raise EOFError("its header ends before the picture's size")
    return header


def size_of(path: Path) -> tuple[int, int]:
    """The number of scan lines, and their length."""
    with path.open("rb") as file:
        header = _header(file.read(_MOST_HEADER_BYTES))
    return int(header[4]), int(header[6])


def decode(path: Path) -> Picture:
    import imagecodecs

    header = _header(data := path.read_bytes())
    text, pixels = header[1].decode("latin-1"), data[header.end() :]

    def numbers(key: str) -> list[list[float]]:
        return [list(map(float, line.split())) for line in re.findall(rf"(?m)^{key}=(.*)", text)]

    kind = re.search(r"(?m)^FORMAT=\s*(\S+)", text)
    if kind and not re.fullmatch(r"32-bit_rle_(rgb|xyz)e", kind[1]):
        raise ValueError(f"its format is {kind[1]}, and neither RGBE nor XYZE")
    lines, length = int(header[4]), int(header[6])
    if not 0 < lines * length <= _MOST_PIXELS_A_BYTE * len(pixels):
        raise EOFError(f"{len(pixels):,} bytes cannot hold {lines} x {length} pixels")
    is_packed = pixels[:4] == b"\2\2" + (length & 0x7FFF).to_bytes(2)
    samples = np.empty((lines, length, 3), np.float32)
    try:
        imagecodecs.rgbe_decode(pixels, header=False, rle=is_packed, out=samples)
    except (RuntimeError, ValueError) as error:
        raise EOFError("its scan lines do not make up the picture") from error
    for factor in numbers("EXPOSURE") + numbers("COLORCORR"):
        if not all(0 < each < np.inf for each in factor):
            raise ValueError(f"its header scales it by {factor[0]:g}")
        samples /= np.array(factor, np.float32)

    down, across = header[2], header[5]
    if header[3] == b"X":
        samples, down, across = samples.swapaxes(0, 1), across, down
    samples = samples[:: 1 if down == b"-" else -1, :: 1 if across == b"+" else -1]
    if kind and kind[1].endswith("xyze"):
        return Picture(samples, stated(None, XYZ, "XYZ values"))
    points = [SRGB, *numbers("PRIMARIES")][-1]
    return Picture(samples, stated(None, points, "PRIMARIES" * (points != SRGB and any(points))))
