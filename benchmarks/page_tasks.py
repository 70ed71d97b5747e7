"""The longest task on the page's main thread while drawing on, zooming and panning a 24 MP picture.

    python -m benchmarks.page_tasks [--picture FILE] [--ratio 2]

Tasks are read from Chromium's own trace. The exit status is 1 if one takes over 50 ms. Most of a
long task is spent waiting for a core, so it also says how busy other programs kept the machine.
"""

import argparse
import ctypes
import json
import math
import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from numpy.typing import NDArray
from PIL import Image
from playwright.sync_api import Browser, Page
from skimage import data

from benchmarks.browser import chromium, serving, wait_for

LIMIT_MS = 50
CENTRE = 570, 480
EVENT_INTERVAL_MS = 8
PR_CAPBSET_DROP, CAP_SYS_NICE = 24, 23


def give_up_priority_rights() -> None:
    """Have Chromium scheduled as it is for an ordinary user.

    As root on Linux it raises its compositor and workers above the page's main thread, which on
    few cores then spends most of each task waiting for one.
    """
    if sys.platform == "linux" and os.geteuid() == 0:
        ctypes.CDLL(None).prctl(PR_CAPBSET_DROP, CAP_SYS_NICE, 0, 0, 0)


def enlarged_photograph(folder: Path) -> Path:
    """scikit-image's espresso at 6000 × 4000, with grain so that its tiles are not trivial."""
    large = np.asarray(Image.fromarray(data.coffee()).resize((6000, 4000)), np.int16)
    grain = np.random.default_rng(0).integers(-5, 6, large.shape, np.int16)
    path = folder / "espresso.jpg"
    Image.fromarray((large + grain).clip(0, 255).astype(np.uint8)).save(path, quality=90)
    return path


def circle(page: Page, radius: float, button: str = "left") -> None:
    for step in range(60):
        angle = step / 60 * math.tau
        page.mouse.move(CENTRE[0] + radius * math.cos(angle), CENTRE[1] + radius * math.sin(angle))
        if step == 0:
            page.mouse.down(button=button)
        page.wait_for_timeout(EVENT_INTERVAL_MS)
    page.mouse.up(button=button)


def draw(page: Page) -> None:
    for key, radius in ("1", 90), ("2", 340), ("1", 150):
        page.keyboard.press(key)
        circle(page, radius)
    wait_for(page)


def zoom(page: Page) -> None:
    page.mouse.move(*CENTRE)
    for delta in [-40] * 60 + [40] * 30:
        page.mouse.wheel(0, delta)
        page.wait_for_timeout(EVENT_INTERVAL_MS)
    wait_for(page)


def pan(page: Page) -> None:
    for radius in 200, 340:
        circle(page, radius, "middle")
    wait_for(page)


def stall(page: Page) -> None:
    page.evaluate(
        """() => new Promise((done) => setTimeout(() => {
            for (const end = performance.now() + 80; performance.now() < end; );
            done();
        }))"""
    )
    page.wait_for_timeout(100)


def others_seconds() -> float:
    """Processor time so far, less that of this script, its server and its browser."""
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    ours = sum(sum(process.cpu_times()[:4]) for process in family)
    machine = psutil.cpu_times()
    return float(machine.user + getattr(machine, "nice", 0) + machine.system - ours)


def trace(browser: Browser, page: Page, action: Callable[[], None]) -> NDArray[np.float64]:
    """Two rows of milliseconds for the main thread's tasks: on the clock, and on a core."""
    browser.start_tracing(page=page, categories=["disabled-by-default-devtools.timeline"])
    action()
    events = json.loads(browser.stop_tracing())["traceEvents"]
    main_threads = {
        (event["pid"], event["tid"])
        for event in events
        if event["name"] == "thread_name" and event["args"]["name"] == "CrRendererMain"
    }
    tasks = [
        (event.get("dur", 0), event.get("tdur", 0))
        for event in events
        if event["name"] == "RunTask" and (event["pid"], event["tid"]) in main_threads
    ]
    return np.array(tasks).T / 1000


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--picture", type=Path, help="by default, an enlarged sample")
    parser.add_argument("--ratio", type=float, default=1, help="the device pixel ratio")
    arguments = parser.parse_args()
    give_up_priority_rights()
    with tempfile.TemporaryDirectory() as folder, serving() as url, chromium() as browser:
        window = {"width": 1440, "height": 900}
        page = browser.new_page(viewport=window, device_scale_factor=arguments.ratio)
        picture = arguments.picture or enlarged_photograph(Path(folder))
        upload = {"name": picture.name, "mimeType": "image/*", "buffer": picture.read_bytes()}
        project = page.request.post(f"{url}api/v1/projects", multipart={"file": upload}).json()
        page.goto(f"{url}#/projects/{project['id']}")
        wait_for(page, "empty")
        size = f"{project['width']} × {project['height']} pixels"
        print(f"{size}, Chromium {browser.version}, 1440 × 900 at ratio {arguments.ratio:g}\n")
        print("| Action | Tasks | 99th percentile, ms | Longest, ms | Most time on a core, ms |")
        print("|---|---|---|---|---|")
        start, others = time.monotonic(), others_seconds()
        longest = 0.0
        for action in draw, zoom, pan:
            clock, core = trace(browser, page, partial(action, page))
            longest = max(longest, clock.max())
            figures = [f"{ms:.1f}" for ms in (np.percentile(clock, 99), clock.max(), core.max())]
            print(f"| {action.__name__} | {len(clock)} | {' | '.join(figures)} |")
        others = (others_seconds() - others) / (time.monotonic() - start)
        control = trace(browser, page, partial(stall, page))[0].max()
        print(f"\nAs a control, a task made to last 80 ms was measured at {control:.0f} ms.")
        print(f"Other programs used {max(others, 0):.2f} cores meanwhile.")
    return int(longest > LIMIT_MS or control < LIMIT_MS)


if __name__ == "__main__":
    raise SystemExit(main())
