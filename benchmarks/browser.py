"""A fresh server and a Chromium, for the scripts that drive the page."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from playwright.sync_api import Browser, Page, sync_playwright

PATIENCE_SECONDS = 300

# Playwright's own waiting would load its selector engine into the page, whose main thread would
# then run that engine's listeners and collect its garbage.
AT_REST = """async ([selector, seconds]) => {
    const end = performance.now() + 1000 * seconds;
    do {
        if (performance.now() > end) throw new Error(`Nothing matches ${selector}`);
        await new Promise((resolve) => setTimeout(resolve, 200));
    } while (!document.querySelector(selector));
}"""


@contextmanager
def serving() -> Iterator[str]:
    """Run a server with no projects, and give its address once it is ready."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}/"
    command = [sys.executable, "-m", "chaincut_server", "serve", "--no-browser", f"--port={port}"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(
            [*command, f"--data-dir={folder}", "--log-level=warning"], stdout=subprocess.DEVNULL
        ) as server,
    ):
        try:
            while not _is_ready(url):
                if server.poll() is not None:
                    raise RuntimeError("the server did not start")
                time.sleep(0.1)
            yield url
        finally:
            server.terminate()


def _is_ready(url: str) -> bool:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with suppress(OSError), direct.open(url + "readyz"):
        return True
    return False


@contextmanager
def chromium() -> Iterator[Browser]:
    path = os.environ.get("CHAINCUT_CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def wait_for(page: Page, state: str = "settled") -> None:
    """Wait until the status line shows `state` and the stage has drawn all that it was sent."""
    at_rest = f".stage:has(#status[data-state={state}]):has(#surface[aria-busy=false])"
    page.evaluate(AT_REST, [at_rest, PATIENCE_SECONDS])
