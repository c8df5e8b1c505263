"""Text files as people's programs save them."""

import codecs
import re
from pathlib import Path

from camsim._base.errors import CamsimError, notice

#: The most that a table, a definition or a file of curves may hold, once unpacked.
SIZE_LIMIT = 128 * 2**20
#: The most lines of a text file, and characters in one. A spectrometer's row has under 100,000.
MOST_LINES = MOST_IN_LINE = 1_000_000

#: What word processors, mail and web pages put in place of plain characters.
_PLAIN = str.maketrans(
    {
        **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
        **dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", ""),
        **dict.fromkeys("\u201c\u201d\u201e", '"'),
        **dict.fromkeys("\u2018\u2019\u201a", "'"),
        **dict.fromkeys("\u2212\u2013", "-"),
        **{chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)},  # Full-width forms.
    }
)

_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
#: What comes along when text is copied from a Markdown page.
_FENCED = re.compile(r"\s*```\w*(\n.*\n)```\s*", re.DOTALL)

#: UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    if 0 in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def check_size(path: Path, size: int) -> None:
    """Refuse a file that holds, or says that it holds, `size` bytes, if that is too much."""
    if size > SIZE_LIMIT:
        raise CamsimError(
            f"{path} holds over {SIZE_LIMIT // 2**20} MiB, the limit for tables, curves and "
            "definitions. Check that it is the right file."
        )


def read_bytes(path: Path) -> bytes:
    """The whole of a small file."""
    try:
        check_size(path, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise CamsimError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def plain(text: str) -> str:
    """`text` with ASCII in place of typographic spaces, quotes, signs and digits."""
    return text if text.isascii() else text.translate(_PLAIN)


def words(text: str) -> list[str]:
    """The runs of letters and of digits in `text`, in lower case, with camelCase taken apart."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).lower())


def glimpse(data: bytes) -> str:
    """Roughly the text that `data` opens with: enough to tell formats apart, and never an error."""
    return data.decode(_encoding(data), errors="replace").lstrip("\ufeff")


def _check_lines(path: Path, text: str, most_in_line: int) -> None:
    if text.count("\n") > MOST_LINES:
        raise CamsimError(
            f"{path} has over {MOST_LINES:,} lines, the limit. Check that it is the right file."
        )
    if len(text) > most_in_line:
        for number, line in enumerate(text.split("\n"), 1):
            if len(line) > most_in_line:
                raise CamsimError(
                    f"{path} has {len(line):,} characters in line {number}, and the limit is "
                    f"{most_in_line:,}. Check that it is the right file, and has its line ends."
                )


def read_text(path: Path, most_in_line: int = MOST_IN_LINE) -> str:
    """The text of a file in UTF-8, -16 or -32, or else Windows-1252, with Unix line ends."""
    data = read_bytes(path)
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # A file that was edited on two systems is partly UTF-8.
        text = data.decode("utf-8", errors="surrogateescape").translate(_STRAY_BYTES)
        if encoding != "utf-8" or "\0" in text:
            raise CamsimError(f"{path} is not a text file, or is damaged.") from None
        notice(
            f"{path} is not UTF-8, and is read as Windows-1252. If names look wrong, re-save it."
        )
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    _check_lines(path, text, most_in_line)
    return fenced[1] if (fenced := _FENCED.fullmatch(text)) else text
