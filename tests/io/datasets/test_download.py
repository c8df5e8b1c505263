"""Downloads from a server on 127.0.0.1 that fails as each test tells it to."""

from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler

import pytest

from camsim import CamsimError, CamsimWarning
from camsim.io.datasets import download

BODY = bytes(range(250)) * 4


def reply(status, body=b"", cut=None, **headers):
    headers = {key.replace("_", "-"): value for key, value in headers.items()}
    return status, {"Content-Length": len(body), **headers}, body[:cut]


def part(start, cut=None, total=1000, **headers):
    return reply(206, BODY[start:], cut, Content_Range=f"bytes {start}-999/{total}", **headers)


@pytest.fixture
def fetch(server, tmp_path):
    """Downloads from a server that gives these replies in turn; None hangs up."""

    def run(*replies):
        waiting = list(replies)

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                server.requests.append((self.headers["Range"], self.headers["If-Range"]))
                if answer := waiting.pop(0):
                    self.send_response_only(answer[0])
                    for key, value in answer[1].items():
                        self.send_header(key, value)
                    self.end_headers()
                    self.wfile.write(answer[2])

        server.RequestHandlerClass = Handler
        download.download(f"{server.url}/file", tmp_path / "file", "Downloading")
        assert not waiting
        return (tmp_path / "file").read_bytes()

    return run


def test_a_broken_download_goes_on_from_where_it_stopped(fetch, server):
    assert fetch(reply(200, BODY, 300, ETag='"a"'), None, part(300, 200), part(500)) == BODY
    ranges = [None, "bytes=300-", "bytes=300-", "bytes=500-"]
    assert server.requests == list(zip(ranges, [None, *['"a"'] * 3], strict=True))
    assert server.pauses == [0.5, 1, 0.5]


def test_a_whole_file_in_reply_to_a_range_replaces_the_start(fetch):
    assert fetch(reply(200, BODY, 300), reply(200, b"shorter")) == b"shorter"


@pytest.mark.parametrize(
    "wrong", [part(200), part(300, total=1001), part(300, ETag='"b"'), reply(206), reply(416)]
)
def test_a_part_that_does_not_fit_is_never_joined_on(fetch, server, wrong):
    assert fetch(reply(200, BODY, 300, ETag='"a"'), wrong, reply(200, BODY)) == BODY
    assert server.requests[-1] == (None, None)


def test_retry_after_is_honoured_in_seconds_and_as_a_date(fetch, server):
    date = format_datetime(datetime.now(UTC) + timedelta(seconds=100), usegmt=True)
    busy = [reply(429, Retry_After=7), reply(503, Retry_After=date), reply(503, Retry_After="soon")]
    with pytest.warns(CamsimWarning, match="asks for a pause"):
        assert fetch(*busy, reply(200, BODY)) == BODY
    assert server.pauses == [7, pytest.approx(80, abs=20), 2]


@pytest.mark.parametrize(
    ("replies", "message"),
    [
        ([reply(404)], "HTTP 404"),
        ([reply(429, Retry_After=3600)], "pause of 3,600 s"),
        ([reply(503)] * 5, "HTTP 503.*tried 5 times"),
        ([reply(200, BODY, 300)] * 5, "stopped at 300 of 1,000 bytes"),
        ([part(start, 1) for start in range(30)], "tried 30 times"),
    ],
)
def test_the_tries_are_bounded(fetch, server, replies, message):
    with pytest.raises(CamsimError, match=message):
        fetch(*replies)
    assert len(server.requests) == len(replies) == len(server.pauses) + 1
