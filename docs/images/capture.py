"""Retake the screenshots in this folder: ``python -m docs.images.capture``."""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from benchmarks.browser import chromium, serving, wait_for

FOLDER = Path(__file__).parent


def save(page: Page, name: str) -> None:
    page.mouse.move(0, 0)
    screenshot = Image.open(io.BytesIO(page.screenshot(animations="disabled"))).convert("RGB")
    if name.endswith(".png"):
        # A palette makes the file a third of the size.
        screenshot.quantize(256, kmeans=2).save(FOLDER / name, optimize=True)
    else:
        screenshot.save(FOLDER / name, quality=82)


def open_sample(page: Page, url: str, title: str) -> None:
    page.goto(url)
    page.get_by_role("button", name=title, exact=True).click()
    wait_for(page)


def main() -> None:
    with serving() as url, chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 840})
        open_sample(page, url, "Astronaut")
        save(page, "editor.png")

        page.emulate_media(color_scheme="dark")
        open_sample(page, url, "Espresso")
        page.keyboard.type("un")
        page.wait_for_timeout(1000)
        wait_for(page)
        save(page, "uncertainty.webp")

        page.emulate_media(color_scheme="light")
        page.goto(url)
        page.wait_for_load_state("networkidle")
        save(page, "home.webp")


if __name__ == "__main__":
    main()
