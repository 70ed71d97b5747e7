"""Retake the screenshots and the animation in this folder: ``python -m docs.images.capture``.

It needs the weights, and the packages of the tests.
"""

import tempfile
from pathlib import Path

from benchmarks.browser import PATIENCE_SECONDS, chromium, serving
from docs.images.film import FilmedReader, screenshot
from docs.tutorials import data, steps

FOLDER = Path(__file__).parent


def open_sample(reader, title):
    reader.go_home()
    reader.button(title).click()
    reader.wait("settled")


def show_the_guide(reader):
    page = reader.page
    open_sample(reader, "Astronaut")
    reader.look("editor")

    page.get_by_role("heading", name="Solver").click()
    reader.button("Compare solvers").click()
    reader.button("Run").click()
    page.get_by_text("cold start").wait_for()
    screenshot(page.get_by_role("dialog")).save(FOLDER / "comparison.webp", quality=82)
    reader.press("Escape")

    page.emulate_media(color_scheme="dark")
    open_sample(reader, "Espresso")
    reader.press("u", "n")
    page.get_by_text("Paint here next").wait_for()
    reader.look("uncertainty")

    page.emulate_media(color_scheme="light")
    reader.go_home()
    page.wait_for_load_state("networkidle")
    reader.photograph("home")


def main():
    with tempfile.TemporaryDirectory() as name, serving() as url, chromium() as browser:
        folder = Path(name)
        data.write_all(folder)
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.set_default_timeout(PATIENCE_SECONDS * 1000)

        def photograph(name):
            page.mouse.move(0, 0)
            page.evaluate("document.querySelector('#toasts').replaceChildren()")
            page.evaluate("document.activeElement.blur()")
            screenshot(page).save(FOLDER / f"{name}.webp", quality=82)

        filmed = FilmedReader(page, url, photograph)
        steps.cut_out_a_photo(filmed, folder / "coffee.png")
        steps.count_nuclei(filmed, folder / "nuclei")
        steps.measure_a_lesion(filmed, folder / "scan")
        filmed.save(FOLDER / "tour.webp")

        reader = steps.Reader(page, url, photograph)
        steps.label_a_set(reader, folder / "coins")
        show_the_guide(reader)


if __name__ == "__main__":
    main()
