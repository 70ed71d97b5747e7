"""Choosing a series or a region, folders that are one image, and the pixel size."""

import csv
from io import BytesIO

import numpy as np
import pytest
import tifffile
from PIL import Image
from playwright.sync_api import expect

from tests.io import instrument_files as make
from tests.io.scans.phantom import ID, NAME, dataset, phantom, report, series, shuffled


def open_folder(person, folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    person.go_home()
    with person.page.expect_file_chooser() as chooser:
        person.button("Open a folder").click()
    chooser.value.set_files(folder / next(iter(files)).split("/")[0])


def open_panel(person):
    person.page.locator("#picture-panel").evaluate("panel => panel.open = true")


def test_a_study_offers_its_series_and_the_other_is_a_click_away(person, tmp_path):
    second = series(phantom(shape=(3, 7, 9)), SeriesNumber=4)
    open_folder(
        person,
        tmp_path,
        shuffled([*series(phantom()), *second, report()]) | {f"{NAME}/viewer.exe": b"MZ"},
    )
    expect(person.page.locator("#images img")).to_have_count(2)
    person.answer("CT series 4")
    expect(person.page.get_by_text("Skipped 1 file that is not DICOM.")).to_be_visible()
    person.arrive_at("CT series 4")
    assert person.fetch().json()["depth"] == 3
    open_panel(person)
    expect(person.page.locator("#source-notes")).to_have_text("Skipped: 1 report.")
    person.button("Other images and regions").click()
    expect(person.page.get_by_role("dialog").get_by_label("CT series 4")).to_be_checked()
    person.answer("CT series 3")
    person.arrive_at("CT series 3")


def test_x_rays_become_a_set_that_tells_nobodys_name_and_shares_a_size(person, tmp_path):
    films = [dataset(make.noise(20, 20), Modality="DX", SOPInstanceUID=f"1.{n}") for n in (1, 2)]
    open_folder(person, tmp_path, shuffled(films))
    person.button("Open all as a set").click()
    person.wait()
    open_panel(person)
    person.page.get_by_label("Pixel width").fill("140")
    person.press("Enter")
    person.button("Use this size for the whole set").click()
    expect(person.page.get_by_text("Set the pixel size of 2 pictures.")).to_be_visible()
    listed = person.page.request.get(f"{person.url}api/v1/sets/{person.fetch().json()['set']}")
    assert ID not in listed.text()
    assert NAME not in listed.text()
    other = person.page.request.get(
        f"{person.url}api/v1/projects/{listed.json()['members'][1]['id']}"
    )
    assert other.json()["pixel_size"] == {"height": 140, "width": 140, "unit": "µm"}


def test_a_zarr_folder_opens_with_its_hidden_files(person, tmp_path):
    open_folder(person, tmp_path, make.ome_zarr(make.noise(2, 3, 12, 16), 2))
    person.arrive_at("a")
    assert person.fetch().json()["channels"] == ["DAPI", "GFP"]


@pytest.mark.slow
def test_a_region_of_a_slide_that_is_too_large_is_dragged_on_its_overview(arrive, start_server):
    person = arrive(start_server("--max-pixels", "30000", until="healthz").url)
    slide = make.noise(256, 384, 3, dtype=np.uint8)
    person.go_home()
    person.pick("Open a picture", {"slide.svs": make.svs(slide)})
    dialog = person.page.get_by_role("dialog")
    expect(dialog.get_by_role("status")).to_have_text("Opens as 96 × 64 pixels.")
    dialog.get_by_label("Level").select_option(index=0)
    expect(person.button("Open")).to_be_disabled()
    x, y, width, height = dialog.locator(".frame").bounding_box().values()
    person.page.mouse.move(x + 0.75 * width, y + 0.5 * height)
    person.page.mouse.down()
    person.page.mouse.move(x + 0.5 * width, y + 0.25 * height, steps=2)
    person.page.mouse.up()
    person.button("Open").click()
    expect(person.page.locator(".scale-bar")).to_contain_text("0.499 µm a pixel · Aperio")
    top, left, bottom, right = region = person.fetch().json()["selection"]["region"]
    assert region == pytest.approx([64, 192, 128, 288], abs=1)
    shown = Image.open(BytesIO(person.fetch("/picture").body()))
    assert np.array_equal(shown, slide[top:bottom, left:right])


def test_the_scale_bar_and_the_table_follow_a_corrected_pixel_size(person, scene):
    file = BytesIO()
    sizes = {"axes": "YXS", "PhysicalSizeX": 0.5, "PhysicalSizeY": 0.5}
    tifffile.imwrite(file, scene.picture, ome=True, metadata=sizes)
    person.open(file.getvalue(), "cells.tif")
    bar, width = person.page.locator(".scale-bar"), person.page.get_by_label("Pixel width")

    def micrometres_a_pixel():
        length, unit = bar.locator("span").inner_text().split()
        pixels = bar.locator("i").bounding_box()["width"] / person.placement()[2]
        return float(length) * {"µm": 1, "mm": 1000}[unit] / pixels

    expect(bar).to_contain_text("OME")
    assert micrometres_a_pixel() == pytest.approx(0.5, rel=0.01)
    person.cut_out_disc(scene)
    open_panel(person)
    width.fill("80")
    person.press("Enter")
    expect(bar).to_contain_text("80 µm a pixel · corrected")
    assert micrometres_a_pixel() == pytest.approx(80, rel=0.01)
    table = person.export("classes-csv")[1].decode("utf-8-sig").splitlines()
    area = float(next(csv.DictReader(table))["area"])
    assert area == pytest.approx(scene.disc.sum() * 80**2, rel=0.03)
    width.fill("")
    person.press("Enter")
    expect(bar).to_contain_text("0.5 µm a pixel · OME")
