"""The download, from a mock of the hub on loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from chaincut import Segmenter, segment
from chaincut.segmentation.features.pretrained.weights import SAM, Weights, download

CONTENTS = bytes(range(256)) * 3000
TINY = Weights("Tiny", "maker/tiny", "abc", hashlib.sha256(CONTENTS).hexdigest(), len(CONTENTS))


class Hub(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        status, length, body = self.server.answer
        self.send_response(status)
        self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CHAINCUT_WEIGHTS", str(tmp_path / "weights"))
    return tmp_path / "weights"


@pytest.fixture
def hub(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Hub) as server:
        server.asked, server.answer = [], (200, len(CONTENTS), CONTENTS)
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_a_file_is_fetched_once_with_its_progress(hub):
    counts = []
    assert download(TINY, counts.append)
    assert not download(TINY)
    assert hub.asked == ["/maker/tiny/resolve/abc/model.safetensors"]
    assert (TINY.read(), sum(counts)) == (CONTENTS, len(CONTENTS))
    assert len(counts) > 1


@pytest.mark.parametrize(
    ("stored", "why"),
    [(CONTENTS[:99], "incomplete, with 99 bytes"), (CONTENTS[::-1], "damaged")],
    ids=["partial", "damaged"],
)
def test_a_bad_file_is_named_and_then_replaced(hub, folder, stored, why):
    folder.mkdir()
    TINY.path.write_bytes(stored)
    with pytest.raises(ValueError, match=f"{why}.*run `chaincut download`"):
        TINY.read()
    assert download(TINY)
    assert TINY.read() == CONTENTS


@pytest.mark.parametrize(
    ("answer", "why"),
    [
        ((404, 0, b""), "the server answered 404"),
        ((200, len(CONTENTS), CONTENTS[:5000]), "broke off"),
        ((200, len(CONTENTS), CONTENTS[::-1]), "wrong hash"),
    ],
    ids=["missing", "cut short", "other contents"],
)
def test_a_failed_download_says_why_and_leaves_nothing(hub, folder, answer, why):
    hub.answer = answer
    with pytest.raises(OSError, match=f"Tiny could not be downloaded .*{why}"):
        download(TINY)
    assert list(folder.iterdir()) == []


def test_a_folder_that_cannot_be_written_is_named(hub, folder):
    folder.write_text("a file")
    with pytest.raises(OSError, match=r"tiny\.safetensors could not be written"):
        download(TINY)


def test_deep_features_without_the_weights_name_the_command_and_fetch_nothing(hub):
    message = f"not downloaded yet: run `chaincut download`.*{SAM.file}"
    with pytest.raises(ValueError, match=message):
        segment(np.eye(8), np.eye(8), background=2, features="deep")
    with pytest.raises(ValueError, match=message):
        Segmenter(np.eye(8)).prepare()
    assert segment(np.eye(8), np.eye(8), background=2).converged
    assert hub.asked == []
