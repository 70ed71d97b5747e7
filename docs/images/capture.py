"""Retake the screenshots in this folder: ``python -m docs.images.capture``.

It needs the weights.
"""

import io
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL import Image
from playwright.sync_api import Locator, Page
from scipy import ndimage
from skimage import data

from benchmarks.browser import PATIENCE_SECONDS, chromium, locate, serving, wait_for
from benchmarks.cutout_jobs import cut_out

FOLDER = Path(__file__).parent
# Slice, row, column and radius.
CELLS = [(14, 60, 62, 32), (24, 138, 208, 36), (20, 158, 70, 28), (17, 44, 190, 30)]


def save(part: Page | Locator, name: str) -> None:
    (part if isinstance(part, Page) else part.page).mouse.move(0, 0)
    screenshot = Image.open(io.BytesIO(part.screenshot(animations="disabled"))).convert("RGB")
    if name.endswith(".png"):
        # A palette makes the file a third of the size.
        screenshot.quantize(256, kmeans=2).save(FOLDER / name, optimize=True)
    else:
        screenshot.save(FOLDER / name, quality=82)


def open_sample(page: Page, url: str, title: str) -> None:
    page.goto(url)
    page.get_by_role("button", name=title, exact=True).click()
    wait_for(page)


def paint(page: Page, key: str, points: list[tuple[int, int]]) -> None:
    """Draw a stroke through pixels of the picture."""
    page.keyboard.press(key)
    for index, (x, y) in enumerate(points):
        page.mouse.move(*locate(page, x, y))
        if index == 0:
            page.mouse.down()
    page.mouse.up()


def show_volume(page: Page, url: str, folder: Path) -> None:
    """Generated cells: noisy balls in 40 slices, each twice as deep as a pixel is wide."""
    random = np.random.default_rng(3)
    slices, rows, columns = np.ogrid[:40, :200, :280]
    cells = np.zeros((40, 200, 280))
    for z, y, x, radius in CELLS:
        distance = np.sqrt((2 * (slices - z)) ** 2 + (rows - y) ** 2 + (columns - x) ** 2)
        wobble = 40 * ndimage.gaussian_filter(random.normal(size=cells.shape), (2, 6, 6))
        cells = np.maximum(cells, distance + wobble < radius)
    volume = 50 + 110 * ndimage.gaussian_filter(cells, 1) + random.normal(0, 14, cells.shape)
    sizes: dict[str, Any] = {
        "resolution": (4, 4),
        "metadata": {"axes": "ZYX", "spacing": 0.5, "unit": "um"},
    }
    path = folder / "cells.tif"
    tifffile.imwrite(path, volume.clip(0, 255).astype(np.uint8), imagej=True, **sizes)
    page.goto(url)
    page.set_input_files("input[type=file]", path)
    wait_for(page, "empty")
    page.keyboard.type("," * 6)
    paint(page, "1", [(45, 55), (78, 66)])
    page.get_by_role("button", name="Add class").click()
    page.keyboard.type("Neighbour\n")
    page.keyboard.type("." * 3)
    paint(page, "3", [(175, 40), (205, 50)])
    wait_for(page)
    page.wait_for_function("() => !document.querySelector('[aria-busy=true]')")


def show_set(page: Page, url: str, folder: Path) -> None:
    tissue = folder / "Tissue"
    tissue.mkdir()
    for number in range(8):
        row, column = 85 * (number // 2), 192 * (number % 2)
        field = data.immunohistochemistry()[row : row + 240, column : column + 320]
        Image.fromarray(field).save(tissue / f"field {number + 1}.png")
    page.goto(url)
    page.set_input_files("[webkitdirectory]", tissue)
    page.get_by_role("button", name="Open", exact=True).click()
    wait_for(page, "empty")
    page.get_by_role("radio", name="Materials").check()
    paint(page, "1", [(15, 20), (40, 60), (30, 110)])
    paint(page, "2", [(270, 215), (300, 232)])
    page.get_by_role("button", name="Label the rest").click()
    page.get_by_role("button", name="Stop using").wait_for()
    page.keyboard.press("d")
    page.get_by_role("heading", name="field 2").wait_for()
    wait_for(page)
    page.locator("#set-progress:not([data-state=working])").wait_for()
    page.locator(".toast").wait_for(state="detached")


def show_count(page: Page, url: str, folder: Path) -> None:
    Image.fromarray(data.coins()).save(folder / "coins.png")
    page.goto(url)
    page.set_input_files("input[type=file]", folder / "coins.png")
    wait_for(page, "empty")
    page.get_by_role("radio", name="Materials").check()
    paint(page, "1", [(320, 42), (348, 48)])
    paint(page, "2", [(60, 88), (130, 90)])
    page.get_by_label("Separate objects").check()
    page.keyboard.press("g")
    page.locator("#objects[aria-busy=false] tbody tr").first.wait_for()
    wait_for(page)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, serving() as url, chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 840})
        open_sample(page, url, "Astronaut")
        save(page, "editor.png")

        page.get_by_role("heading", name="Solver").click()
        page.get_by_role("button", name="Compare solvers").click()
        page.get_by_role("button", name="Run").click()
        page.get_by_text("cold start").wait_for(timeout=PATIENCE_SECONDS * 1000)
        save(page.get_by_role("dialog"), "comparison.webp")

        show_set(page, url, Path(folder))
        save(page, "set.webp")

        show_count(page, url, Path(folder))
        save(page, "counting.webp")

        page.emulate_media(color_scheme="dark")
        open_sample(page, url, "Espresso")
        page.keyboard.type("un")
        page.wait_for_timeout(1000)
        wait_for(page)
        save(page, "uncertainty.webp")

        page.keyboard.type("n")
        show_volume(page, url, Path(folder))
        save(page, "volume.webp")

        page.emulate_media(color_scheme="light")
        page.goto(url)
        page.wait_for_load_state("networkidle")
        save(page, "home.webp")

        cut_out(page, url, "coffee", Path(folder))
        save(page, "cutout.webp")


if __name__ == "__main__":
    main()
