"""The one place where camsim touches the network."""

import http.client
import re
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from pathlib import Path
from time import sleep
from typing import IO

from camsim._base.errors import CamsimError, notice
from camsim._base.progress import progress
from camsim._version import __version__

TIMEOUT_S = 30
CHUNK_BYTES = 1 << 18
#: Several times the largest archive of any data set.
MOST_BYTES = 2_000_000_000
#: Before each further try. A try that gets further than any before it starts the series again.
PAUSES_S = (0.5, 1, 2, 4)
MOST_TRIES = 30
#: A server that asks for a longer pause is not waited for, and a shorter one may get a notice.
LONGEST_PAUSE_S, LONGEST_SILENT_PAUSE_S = 120, 10

_PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)
_PASSING_ERRORS = (ConnectionError, TimeoutError, http.client.IncompleteRead)


class _Interrupted(CamsimError):
    """A failure that another try may get past, after the pause that the server asked for."""

    def __init__(self, message: str, pause_s: float = 0) -> None:
        super().__init__(message)
        self.pause_s = pause_s


def _asked_pause_s(retry_after: str) -> float:
    """Retry-After holds seconds or a date."""
    if re.fullmatch(r"\s*[0-9]+\s*", retry_after):
        return float(retry_after)
    try:
        until = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return (until.replace(tzinfo=until.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


class _Transfer:
    """One file on its way into `output`, over as many connections as it takes."""

    def __init__(self, url: str, output: IO[bytes], description: str, limit: int) -> None:
        self._url, self._output, self._description, self._limit = url, output, description, limit
        self._total: int | None = None
        #: What tells the server which version of the file has been begun.
        self._validator: str | None = None
        #: The most bytes that any try has left in `output`.
        self.furthest = 0

    @contextmanager
    def _network(self) -> Iterator[None]:
        """Kept apart from the writing, so that a full disk is not blamed on the server."""
        failed = f"Cannot download {self._url}"
        try:
            yield
        except urllib.request.HTTPError as error:
            error.close()
            message = f"{failed}: HTTP {error.code} {error.reason}."
            if error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE and self._output.tell():
                self._forget()
            elif error.code not in _PASSING_STATUSES:
                raise CamsimError(message) from error
            pause_s = _asked_pause_s(error.headers.get("Retry-After", ""))
            raise _Interrupted(message, pause_s) from error
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = getattr(error, "reason", None) or error
            # An unknown host or a bad certificate lasts, unless this host has already answered.
            passes = isinstance(cause, _PASSING_ERRORS) or self.furthest
            raise (_Interrupted if passes else CamsimError)(f"{failed}: {cause}.") from error

    def _forget(self) -> None:
        self._output.seek(0)
        self._output.truncate()

    def _request(self) -> urllib.request.Request:
        headers = {"User-Agent": f"camsim/{__version__}"}
        if received := self._output.tell():
            headers["Range"] = f"bytes={received}-"
            if self._validator:
                headers["If-Range"] = self._validator
        return urllib.request.Request(self._url, headers=headers)

    def _accept(self, response: http.client.HTTPResponse) -> None:
        """Begin again if the response is the whole file, and go on if it is the next part."""
        tag = response.headers.get("ETag", "")
        validator = tag if tag.startswith('"') else response.headers.get("Last-Modified")
        if response.status != HTTPStatus.PARTIAL_CONTENT:
            self._forget()
            self._total, self._validator = response.length, validator
            return
        span = re.fullmatch(
            r"bytes (\d{1,18})-\d+/(\d{1,18})", response.headers.get("Content-Range", "")
        )
        if (
            not span
            or int(span[1]) != self._output.tell()
            or self._total not in (None, int(span[2]))
            or (validator and self._validator not in (None, validator))
        ):
            self._forget()
            raise _Interrupted(f"{self._url} sent a part that does not continue the download.")
        self._total = int(span[2])

    def resume(self) -> None:
        with self._network():
            response = urllib.request.urlopen(self._request(), timeout=TIMEOUT_S)
        with response:
            self._accept(response)
            self._copy(response)
        if self._total is not None and (received := self._output.tell()) < self._total:
            raise _Interrupted(
                f"The download of {self._url} stopped at {received:,} of {self._total:,} bytes."
            )

    def _copy(self, response: http.client.HTTPResponse) -> None:
        with progress(self._description, self._total, in_bytes=True) as advance:
            advance(self._output.tell())
            while True:
                with self._network():
                    chunk = response.read1(CHUNK_BYTES)
                if not chunk:
                    return
                if max(self._total or 0, self._output.tell() + len(chunk)) > self._limit:
                    raise CamsimError(
                        f"{self._url} is not the file expected: it is over {self._limit:,} bytes."
                    )
                advance(self._output.write(chunk))
                self.furthest = max(self.furthest, self._output.tell())


def download(url: str, file: Path, description: str, limit: int = MOST_BYTES) -> None:
    """Save up to `limit` bytes from `url` as `file`, which the caller discards after an error.

    A broken connection or a busy server is tried again, from the byte that was reached.
    """
    if not url.lower().startswith(("http://", "https://")):
        raise CamsimError(f"{url} is not an http:// or https:// address.")
    with file.open("wb") as output:
        transfer, fruitless = _Transfer(url, output, description, limit), 0
        for tries in range(1, MOST_TRIES + 1):
            before = transfer.furthest
            try:
                return transfer.resume()
            except _Interrupted as failure:
                fruitless = 0 if transfer.furthest > before else fruitless
                if tries == MOST_TRIES or fruitless == len(PAUSES_S):
                    raise CamsimError(f"{failure} It was tried {tries} times.") from failure
                _wait(failure, max(PAUSES_S[fruitless], failure.pause_s))
                fruitless += 1


def _wait(failure: _Interrupted, pause_s: float) -> None:
    asked = f"{failure} The server asks for a pause of {pause_s:,.0f} s"
    if pause_s > LONGEST_PAUSE_S:
        raise CamsimError(f"{asked}.") from failure
    if pause_s > LONGEST_SILENT_PAUSE_S:
        notice(f"{asked}, after which the download goes on.")
    sleep(pause_s)
