"""Retake the screenshots and the animation in this folder: ``python -m docs.images.capture``.

It needs the weights, and the packages of the tests. The guide's comparison of solvers shows
times, so take it on a quiet machine.
"""

import argparse
import tempfile
from functools import partial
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


def show_the_tutorials(reader):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        data.write_all(folder)
        filmed = FilmedReader(reader.page, reader.url, reader.photograph)
        steps.cut_out_a_photo(filmed, folder / "coffee.png")
        steps.count_nuclei(filmed, folder / "nuclei")
        steps.measure_a_lesion(filmed, folder / "scan")
        filmed.save(FOLDER / "tour.webp")
        steps.label_a_set(reader, folder / "coins")


def photograph(page, name):
    page.mouse.move(0, 0)
    page.evaluate("document.querySelector('#toasts').replaceChildren()")
    page.evaluate("document.activeElement.blur()")
    screenshot(page).save(FOLDER / f"{name}.webp", quality=82)


def main():
    parts = {"guide": show_the_guide, "tutorials": show_the_tutorials}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    with serving() as url, chromium() as browser:
        for part in [only] if only else parts:
            with browser.new_page(viewport={"width": 1280, "height": 800}) as page:
                page.set_default_timeout(PATIENCE_SECONDS * 1000)
                parts[part](steps.Reader(page, url, partial(photograph, page)))


if __name__ == "__main__":
    main()
