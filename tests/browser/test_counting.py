"""Counting separate objects, correcting them, and finding them from their table."""

import io
import json

import numpy as np
import pytest
import tifffile
from playwright.sync_api import expect

# (x, y): two that touch, two alone, and one on the border.
CENTRES = [(40, 40), (73, 40), (130, 40), (60, 100), (172, 90)]


def discs():
    rows, columns = np.indices((130, 180))
    inside = np.any([np.hypot(columns - x, rows - y) < 18 for x, y in CENTRES], axis=0)
    noise = np.random.default_rng(0).normal(0, 3, inside.shape)
    return (np.where(inside, 200, 40) + noise).astype(np.uint8)


def counts(person, text):
    expect(person.page.locator("#count[aria-busy=false]")).to_have_text(text)


def instances(person):
    return tifffile.imread(io.BytesIO(person.export("instances-tiff")[1]))


def click(person, *points):
    for point in person.locate(points):
        person.page.mouse.click(*point)


def is_tinted(colours):
    return (np.ptp(colours, axis=1) > 15).tolist()


@pytest.mark.slow
def test_objects_are_counted_corrected_and_exported_as_they_are_shown(person, arrive):
    person.open(discs())
    person.page.get_by_label("Materials").check()
    person.paint(1, [(114, 46), (146, 46)])
    person.paint(2, [(5, 68), (140, 68)])
    person.wait("settled")
    expect(person.page.locator("[aria-busy=true]")).to_have_count(0)
    person.page.get_by_label("Separate objects").check()
    counts(person, "5 objects")
    colours = person.sees(*CENTRES)
    assert all(is_tinted(colours))
    assert all(abs(colours[k] - colours[:k]).max(axis=1).min() > 10 for k in range(1, 5))

    person.press("j")
    click(person, *CENTRES[:2])
    counts(person, "4 objects")
    person.press("i")
    person.drag([(66, 75), (66, 125)])
    counts(person, "5 objects")
    person.press("r")
    click(person, CENTRES[2])
    person.page.get_by_label("Drop those on the border").check()
    counts(person, "3 objects")
    assert is_tinted(person.sees(*CENTRES)) == [True, True, False, True, False]
    person.page.get_by_label("Drop those under").fill("450")
    person.press("Enter")
    counts(person, "2 objects")
    ids = instances(person)
    assert [ids[y, x] for x, y in CENTRES] == [1, 1, 0, 2, 0]

    other = arrive(beside=person)
    other.page.goto(person.page.url)
    counts(other, "2 objects")
    other.press("Control+z")
    counts(other, "3 objects")
    other.page.close()
    counts(person, "3 objects")


def test_a_key_between_clicks_makes_each_an_object(person):
    person.open(discs())
    for centre in CENTRES[:3]:
        click(person, centre)
        person.press("a")
    counts(person, "3 objects")
    ids = instances(person)
    assert [ids[y, x] for x, y in CENTRES[:3]] == [1, 2, 3]


@pytest.mark.slow
def test_a_row_of_a_long_table_finds_its_object(person):
    ids = np.pad(np.arange(1, 2501).reshape(50, 50).repeat(6, 0).repeat(6, 1), 6)
    ids[306:, 66:72] = ids[305, 66]
    person.open((ids % 7 * 30).astype(np.uint8))
    person.pick("Import", {"ids.png": ids.astype(np.uint16)})
    person.page.get_by_role("dialog").get_by_role("button", name="Import").click()
    counts(person, "2,500 objects")

    person.press("g")
    table = person.page.locator("#objects")
    table.get_by_role("button", name="Area").click()
    rows = table.locator("tbody tr")
    expect(rows.first.locator("th, td").nth(1)).to_have_text("72")
    expect(rows.first.locator("th")).to_have_text(str(ids[305, 66]))
    expect(table.locator("figcaption")).to_have_text("Area: median 36 px²")
    assert rows.count() < 40
    rows.first.click()
    frame = person.page.locator(".found")
    expect(frame).to_be_visible()
    ((x, y),), box = person.locate([(68.5, 305.5)]), frame.bounding_box()
    assert (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) == pytest.approx(
        (x, y), abs=2
    )
    table.locator(".rows").evaluate("rows => rows.scrollTo(0, rows.scrollHeight)")
    expect(rows.last.locator("th")).to_have_text("2500")
    expect(rows.last).to_be_in_viewport()


def test_dropped_shapes_become_objects(person):
    person.open(discs())
    rings = ([[x, 30], [x + 30, 30], [x + 30, 50], [x, 50], [x, 30]] for x in (26, 56))
    shapes = ({"type": "Polygon", "coordinates": [ring]} for ring in rings)
    features = [{"type": "Feature", "geometry": g, "properties": {"class": "cell"}} for g in shapes]
    content = json.dumps({"type": "FeatureCollection", "features": features})
    person.hand_over("drop", "cells.geojson", content.encode())
    person.page.get_by_label("Objects to count").check()
    person.page.get_by_role("dialog").get_by_role("button", name="Import").click()
    counts(person, "2 objects")
    assert np.bincount(instances(person).ravel())[1:].tolist() == [600, 600]
