"""Real servers on loopback, for the server's tests and the page's."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from chaincut.segmentation.features.pretrained.weights import WEIGHTS

REPOSITORY = Path(__file__).parents[1]

# A shell starts a background job with Ctrl+C ignored, which the tested processes would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


def wait_until(condition, seconds=240):
    """Poll until `condition` gives something true. The limit only turns a hang into a failure."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return found


class Server:
    """`chaincut serve` in a process of its own. A restart keeps the port and the data."""

    def __init__(self, folder, flags=(), env=None, command=None):
        self.data_dir, self._log = folder / "data", folder / "server.log"
        self.port, self.process = 0, None
        self._command = [*(command or [sys.executable, "-m", "chaincut_server"]), "serve", *flags]
        inherited = {name: value for name, value in os.environ.items() if "CHAINCUT" not in name}
        self._env = {**inherited, **(env or {})}

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def log(self):
        return self._log.read_text()

    def start(self, until="readyz"):
        where = ["--no-browser", "--port", str(self.port), "--data-dir", str(self.data_dir)]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*self._command, *where],
                stdout=log,
                stderr=log,
                env=self._env,
                cwd=self._log.parent,
            )
        self.port = int(self._wait(lambda: re.search(r"is at .*:(\d+)/", self.log))[1])
        self._wait(lambda: self._answers(until))
        return self

    def stop(self):
        """Send SIGTERM, and return the exit status."""
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def _wait(self, condition):
        found = wait_until(lambda: self.process.poll() is not None or condition())
        assert self.process.poll() is None, self.log
        return found

    def _answers(self, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(f"{self.url}/{path}", timeout=60):
                return True
        except OSError as error:
            if isinstance(error, urllib.error.HTTPError):
                error.close()
            return False


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server with the default settings, shared by all tests."""
    yield from serve(Server(tmp_path_factory.mktemp("server")))


def serve(server):
    try:
        yield server.start()
    finally:
        server.stop()
    assert "Traceback" not in server.log, server.log


@pytest.fixture
def start_server(tmp_path_factory):
    """Starts servers with flags of their own, and ends them after the test."""
    with ExitStack() as stack:

        def start(*flags, env=None, command=None, until="readyz"):
            folder = tmp_path_factory.mktemp("server")
            # Without weights unless asked, since loading them takes every server some seconds.
            env = {"CHAINCUT_WEIGHTS": str(folder / "weights"), **(env or {})}
            server = Server(folder, flags, env, command)
            stack.callback(server.kill)
            return server.start(until)

        yield start


@pytest.fixture(name="wait_until")
def wait_until_fixture():
    return wait_until


@pytest.fixture
def nginx(tmp_path):
    """Puts docker/nginx.conf before a server, and returns ``https://127.0.0.1:PORT/chaincut``.

    Its self-signed certificate is `tmp_path / "cert.pem"`.
    """
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not (program and shutil.which("openssl")):
        pytest.skip("needs nginx and openssl")

    def start(server):
        request = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -days 2"
        names = ["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"]
        subprocess.run([*request.split(), *names], cwd=tmp_path, check=True, capture_output=True)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        site = (REPOSITORY / "docker/nginx.conf").read_text()
        for example, actual in {
            "listen 443": f"listen 127.0.0.1:{port}",
            "/etc/ssl/chaincut": str(tmp_path),
            "/var/log/nginx": str(tmp_path),
            "127.0.0.1:8000": f"127.0.0.1:{server.port}",
        }.items():
            assert example in site
            site = site.replace(example, actual)
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        folders = "".join(f"{kind}_temp_path {tmp_path / kind};" for kind in kinds)
        (tmp_path / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {}\n"
            f"http {{ access_log off; {folders}\n{site}\n}}"
        )
        command = [program, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]
        process = stack.enter_context(subprocess.Popen(command))
        stack.callback(process.kill)
        wait_until(lambda: process.poll() is not None or (tmp_path / "nginx.pid").exists())
        assert process.poll() is None
        return f"https://127.0.0.1:{port}/chaincut"

    with ExitStack() as stack:
        yield start


@pytest.fixture
def hub():
    """A mock of the publisher's site, which refuses until it is given `content`."""

    class Hub(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            self.send_response(200 if server.content else 503)
            self.send_header("Content-Length", str(len(server.content)))
            self.end_headers()
            self.wfile.write(server.content[:1_000_000])
            server.may_finish.wait()
            self.wfile.write(server.content[1_000_000:])

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Hub) as server:
        server.asked, server.content, server.may_finish = [], b"", threading.Event()
        server.may_finish.set()
        url = f"http://127.0.0.1:{server.server_port}"
        server.env = {"HF_ENDPOINT": url, "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.may_finish.set()
        server.shutdown()


@pytest.fixture(scope="session")
def weights():
    """The pretrained weights, which `make test` downloads. Tests that need them skip without."""
    try:
        for each in WEIGHTS:
            each.read()
    except ValueError as error:
        pytest.skip(str(error))
