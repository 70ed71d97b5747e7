"""A fresh server and a Chromium, for the scripts that drive the page."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.sockets import fresh_server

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
    with fresh_server() as server:
        yield str(server.http.base_url)


@contextmanager
def chromium() -> Iterator[Browser]:
    path = os.environ.get("CHAINCUT_CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def locate(page: Page, x: float, y: float) -> tuple[float, float]:
    """Where a point of the picture is in the window."""
    zoom, left, top = page.eval_on_selector(
        ".shapes", "(ink) => ['a', 'e', 'f'].map((entry) => ink.getScreenCTM()[entry])"
    )
    return left + x * zoom, top + y * zoom


def click(page: Page, x: float, y: float, button: Literal["left", "right"] = "left") -> None:
    page.mouse.click(*locate(page, x, y), button=button)


def wait_for(page: Page, state: str = "settled") -> None:
    """Wait until the status line shows `state` and the stage has drawn all that it was sent."""
    at_rest = f".stage:has(#status[data-state={state}]):has(#surface[aria-busy=false])"
    page.evaluate(AT_REST, [at_rest, PATIENCE_SECONDS])
