"""Names that are safe as parts of files' names."""

import re


def file_name(text: str) -> str:
    """`text` as part of a file's name on any system."""
    return re.sub(r"[^\w.+-]+", "-", text).strip(".-")[:80]
