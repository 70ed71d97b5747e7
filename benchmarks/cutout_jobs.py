"""Cut out four of scikit-image's pictures in Chromium, with at most four clicks each.

    python -m benchmarks.cutout_jobs FOLDER [NAME ...]

It needs the weights. For each picture, the folder gets a screenshot after every click and the
downloaded cut-out, to be judged by eye. The clicks are model-chosen.
"""

import argparse
import time
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page
from skimage import data

from benchmarks.browser import PATIENCE_SECONDS, chromium, click, serving, wait_for
from chaincut.segmentation.features.pretrained.weights import SAM

# x, y and whether the click adds.
CLICKS = {
    "astronaut": [(170, 330, True)],
    "chelsea": [(220, 150, True)],
    "coffee": [(290, 250, True), (150, 280, True), (290, 140, True), (412, 78, True)],
    "rocket": [(322, 280, True), (322, 150, True)],
}


def cut_out(page: Page, url: str, name: str, folder: Path) -> str:
    """Do the job as a person would, and say how long its parts took."""
    source = folder / f"{name}.png"
    Image.fromarray(getattr(data, name)()).save(source)
    page.goto(url)
    page.set_input_files("input[type=file]", source)
    wait_for(page, "empty")
    page.get_by_role("button", name="Cut out").click()
    wait_for(page, "empty")
    seconds = []
    for number, (x, y, adds) in enumerate(CLICKS[name], 1):
        started = time.perf_counter()
        click(page, x, y, "left" if adds else "right")
        wait_for(page)
        seconds.append(time.perf_counter() - started)
        page.locator(".backdrop[aria-busy=false]").wait_for()
        page.screenshot(path=folder / f"{name}-click-{number}.png")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download PNG").click()
    download.value.save_as(folder / f"{name}-cutout.png")
    return (
        f"{name}: settled " + ", ".join(f"{each:.1f}" for each in seconds) + " s after each click"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(CLICKS)}; by default all")
    arguments = parser.parse_args()
    SAM.check()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    with serving() as url, chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 760})
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        for name in arguments.names or CLICKS:
            print(cut_out(page, url, name, arguments.folder), flush=True)


if __name__ == "__main__":
    main()
