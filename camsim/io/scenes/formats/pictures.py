"""What image files declare before they are decoded: their size, and how long they should be."""

import logging
import operator
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from camsim._base.errors import CamsimError
from camsim.io.scenes.formats.checks import check_holds, next_number
from camsim.io.scenes.formats.format import starts_with

TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
#: A PNG chunk's length, type and checksum.
_CHUNK_OVERHEAD = 12

# tifffile logs the damage that `tiff_pages` reports, and with no handler Python would print it.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


def _check_png(path: Path) -> None:
    with path.open("rb") as file:
        end, kind = len(_PNG_SIGNATURE), b""
        while kind != b"IEND":
            check_holds(path, end + _CHUNK_OVERHEAD, at_least=True)
            file.seek(end)
            size, kind = struct.unpack(">I4s", file.read(8))
            end += size + _CHUNK_OVERHEAD


@contextmanager
def picture_header(path: Path) -> Iterator[Any]:
    """A Pillow image that is not yet decoded."""
    from PIL import Image

    if starts_with(path, _PNG_SIGNATURE):
        _check_png(path)
    try:
        # Pillow's own limit is beyond camsim's, which the caller applies.
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            image = Image.open(path)
    except Image.DecompressionBombError as error:
        raise CamsimError(f"{path} is beyond the size limit. Use a smaller image.") from error
    with image:
        yield image


def _check_tiff(path: Path) -> None:
    """Follow the chain of pages. tifffile stops without an error at one that is beyond the end."""
    with path.open("rb") as file:
        signature = file.read(4)
        order = "<" if signature.startswith(b"II") else ">"
        is_big = b"+" in signature
        count, link, entry_bytes = ("Q", "Q", 20) if is_big else ("H", "I", 12)
        file.seek(8 if is_big else 4)
        seen = set()
        while (page := next_number(file, order + link)) and page not in seen:
            seen.add(page)
            check_holds(path, page, at_least=True)
            file.seek(page)
            file.seek(entry_bytes * next_number(file, order + count), 1)


@contextmanager
def tiff_pages(path: Path) -> Iterator[list[Any]]:
    """The pages of a TIFF file that is all there, less its thumbnails."""
    import tifffile

    if starts_with(path, *TIFF_SIGNATURES):
        _check_tiff(path)
    with tifffile.TiffFile(path) as file:
        pages = [page.aspage() for page in file.pages]
        # Bands may hang below a preview, as its sub-images.
        pages += [below.aspage() for below in pages[0].pages or () if not below.aspage().is_reduced]
        for page in pages:
            if page.compression not in tifffile.TIFF.DECOMPRESSORS:
                raise CamsimError(
                    f"{path} has a compression that cannot be decoded ({page.compression!r}). "
                    "Save it with LZW, with Deflate or with none."
                )
            ends = map(operator.add, page.dataoffsets, page.databytecounts)
            check_holds(path, max(ends), at_least=True)
        yield [page for page in pages if not page.is_reduced] or pages
