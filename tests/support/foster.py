"""Small files laid out like Foster's, and a local server to fetch them from."""

import io
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
from scipy.io import savemat

from camsim.io.datasets import download, foster2004

S4_FILE = "ref_cyflower1bb_reg1.mat"
#: S7's size is not published, so a small cube passes for it without a notice.
S7_FILE = "ref_ribeira1bbb_reg1.mat"


def cube(bands=33, seed=0, shape=(6, 8)):
    return np.random.default_rng(seed).random((*shape, bands))


def mat_bytes(values, variable="reflectances", compress=True):
    buffer = io.BytesIO()
    savemat(buffer, {variable: values}, do_compression=compress)
    return buffer.getvalue()


def members(values, name=S7_FILE, folder="scene7"):
    """What one of the authors' archives holds."""
    return {
        f"{folder}/ref_n7.mat": mat_bytes(np.ones(33), "ref_n7"),
        f"{folder}/radiance_by_reflectance_x.mat": mat_bytes(np.ones((33, 2)), "radiance"),
        f"{folder}/{name}": mat_bytes(values),
        f"{folder}/preview.bmp": b"BM",
        f"__MACOSX/{folder}/._{name}": b"resource fork",
    }


def zip_bytes(files, compression=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def files_in(folder):
    """Every file below `folder`, hidden ones too."""
    return sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()
    )


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.path not in self.server.pages:
            self.send_error(404)
            return
        body = self.server.pages[self.path]
        self.send_response(200)
        if length := self.server.lengths.get(self.path, len(body)):
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


@contextmanager
def serving(monkeypatch):
    """A server on 127.0.0.1 whose /first and /second take the place of the known addresses.

    It serves `pages`, declares `lengths` in place of the true ones, and records `requests`.
    The `pauses` between tries are recorded too, and take no time.
    """
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.pages, server.lengths, server.requests = {}, {}, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        addresses = [f"{server.url}/{place}/scene{{number}}.zip" for place in ("first", "second")]
        monkeypatch.setattr(foster2004, "ADDRESSES", addresses)
        server.pauses = []
        monkeypatch.setattr(download, "sleep", server.pauses.append)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
