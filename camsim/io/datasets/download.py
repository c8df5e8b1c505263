"""The one place where camsim touches the network."""

import http.client
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from camsim._base.errors import CamsimError
from camsim._base.progress import progress
from camsim._version import __version__

TIMEOUT_S = 30
CHUNK_BYTES = 1 << 18
#: Several times the largest archive of any data set.
MOST_BYTES = 2_000_000_000


@contextmanager
def _network(url: str) -> Iterator[None]:
    """Kept apart from the writing, so that a full disk is not blamed on the server."""
    try:
        yield
    except (OSError, ValueError, http.client.HTTPException) as error:
        if isinstance(error, urllib.request.HTTPError):
            error.close()
            cause = f"HTTP {error.code} {error.reason}"
        else:
            cause = str(getattr(error, "reason", error))
        raise CamsimError(f"Cannot download {url}: {cause}.") from error


def download(url: str, file: Path, description: str, limit: int = MOST_BYTES) -> None:
    """Save up to `limit` bytes from `url` as `file`, which the caller discards after an error."""
    if not url.lower().startswith(("http://", "https://")):
        raise CamsimError(f"{url} is not an http:// or https:// address.")
    with _network(url):
        request = urllib.request.Request(url, headers={"User-Agent": f"camsim/{__version__}"})
        response = urllib.request.urlopen(request, timeout=TIMEOUT_S)
    expected, received = response.length, 0
    with (
        response,
        file.open("wb") as output,
        progress(description, expected, in_bytes=True) as advance,
    ):
        while True:
            with _network(url):
                chunk = response.read1(CHUNK_BYTES)
            if not chunk:
                break
            if max(expected or 0, received + len(chunk)) > limit:
                raise CamsimError(f"{url} is not the file expected: it is over {limit:,} bytes.")
            received += output.write(chunk)
            advance(len(chunk))
    if expected is not None and received < expected:
        raise CamsimError(f"The download of {url} stopped at {received:,} of {expected:,} bytes.")
