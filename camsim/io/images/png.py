"""PNG files."""

from pathlib import Path

from PIL import Image, PngImagePlugin

from camsim._base.kernels import Array

#: zlib's run-length strategy: on noisy photographs as small as the default, in a third of the time.
_RUN_LENGTH = 3


def write_png(srgb: Array, path: Path, title: str) -> None:
    """Write an 8-bit image, tagged as sRGB."""
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"sRGB", b"\x00")
    chunks.add_text("Title", title)
    Image.fromarray(srgb).save(path, "PNG", pnginfo=chunks, compress_type=_RUN_LENGTH)
