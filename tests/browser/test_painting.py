"""From strokes to the downloaded mask, with each tool."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect


def agreement(found, wanted):
    return (found == wanted).mean()


def test_three_classes_from_strokes_to_a_palette_png(painter, scene):
    expect(painter.status).to_contain_text("Click the object")
    painter.paint(1, scene.on_disc)
    painter.paint(2, scene.on_ground)
    painter.button("Add class").click()
    painter.page.keyboard.type("Lawn 2b\n")
    painter.page.get_by_label("Colour of Lawn 2b").fill("#112233")
    painter.drag(scene.on_square)

    # No waiting: the download itself has to wait for the last stroke.
    name, content = painter.download()
    mask = Image.open(io.BytesIO(content))
    wanted = np.select([scene.disc, scene.square], [1, 3], 2)
    assert name.startswith("scene")
    assert mask.mode == "P"
    assert mask.getpalette()[9:12] == [0x11, 0x22, 0x33]
    assert agreement(np.asarray(mask), wanted) > 0.99
    painter.wait("settled")
    shares = np.bincount(np.ravel(mask))[1:] / wanted.size
    assert painter.shares() == pytest.approx(shares, abs=6e-4)


def test_the_result_updates_mid_stroke_and_escape_drops_the_stroke(painter, scene):
    painter.paint(2, scene.on_ground)
    painter.wait("one-class")
    before = painter.scribbles()
    share = painter.page.locator(".share").first
    expect(share).to_have_text("0%")
    painter.press("1")
    painter.drag(scene.on_disc, lift=False)
    expect(share).not_to_have_text("0%")
    painter.press("Escape")
    painter.page.mouse.up()
    expect(share).to_have_text("0%")
    assert np.array_equal(painter.scribbles(), before)


def test_eraser_undo_and_redo_also_across_a_reload(painter, scene):
    expect(painter.button("Undo")).to_be_disabled()
    painter.paint(1, [(20, 60), (180, 60)])
    whole = painter.scribbles()
    painter.press("e", "]", "]")
    painter.drag([(100, 30), (100, 90)])
    erased = painter.scribbles()
    assert (whole[60, 100], erased[60, 100], erased[60, 50]) == (1, 0, 1)

    painter.page.reload()
    painter.wait()
    painter.press("Control+z")
    assert np.array_equal(painter.scribbles(), whole)
    painter.press("Control+Shift+z")
    assert np.array_equal(painter.scribbles(), erased)
    expect(painter.button("Redo")).to_be_disabled()


def test_lasso_polygon_and_box_in_a_project_without_a_background(person, scene):
    painter = person.open_as_released(scene.picture)
    expect(painter.status).to_contain_text("Paint on the picture")
    painter.press("l")
    painter.drag([(40, 40), (70, 40), (70, 70), (40, 70)])
    expect(painter.status).to_contain_text("Now paint Background")
    painter.press("p")
    for corner in [(130, 40), (160, 40), (160, 70), (100, 100)]:
        painter.drag([corner])
    painter.press("Backspace")
    painter.drag([(130, 40)])
    painter.press("x")
    painter.drag([(90, 90)])
    painter.drag([(180, 100), (20, 15)])

    painted = painter.scribbles()
    assert (painted[41:70, 41:70] == 1).all()
    assert (painted[45, 155], painted[65, 135], painted[80, 120]) == (1, 0, 0)
    assert not (painted[16:100, 21:180] == 2).any()
    for outside in (painted[:15], painted[101:], painted[:, :20], painted[:, 181:]):
        assert (outside == 2).all()


def test_a_locked_region_stays_while_one_paints_across_it(painter, scene):
    painter.cut_out_disc(scene)
    region = painter.labels() == 1
    painter.button("Lock Object").click()
    painter.paint(1, scene.on_square)
    expect(painter.page.locator("#toasts")).to_contain_text("Object is locked")
    painter.paint(2, [(10, 45), (110, 45)])
    assert np.array_equal(painter.labels() == 1, region)
    painter.button("Unlock Object").click()
    painter.paint(2, [(10, 45), (110, 45)])
    assert painter.labels()[45, 55] == 2


def test_removing_a_class_keeps_the_other_ids_and_can_be_undone(painter, scene):
    painter.cut_out_disc(scene)
    painter.press("1")
    painter.button("Remove Object").click()
    assert set(np.unique(painter.labels())) == {2}
    painter.button("Undo").click()
    assert agreement(painter.labels() == 1, scene.disc) > 0.99
    painter.press("2")
    painter.button("Erase all strokes of Background").click()
    assert set(np.unique(painter.scribbles())) == {0, 1}


def test_a_sample_shows_a_result_at_the_first_click(person):
    person.go_home()
    person.page.locator("#samples button").first.click()
    person.wait("settled")
    assert sum(share > 0.01 for share in person.shares()) >= 2


def test_downloading_before_painting_says_what_to_do(painter):
    painter.button("Download labels").click()
    expect(painter.complaint).to_contain_text("paint", ignore_case=True)


def test_the_cursor_shows_the_size_that_the_brush_paints(painter):
    painter.press("]", "]", "]", "]", "[")
    painter.drag([(100, 60)])
    width = painter.scribbles()[60].astype(bool).sum()
    shown = painter.page.locator(".cursor").bounding_box()["width"] / painter.placement()[2]
    assert width > 4
    assert shown == pytest.approx(width, abs=1.1)


@pytest.mark.parametrize("shape", [(1, 1), (1, 3000)])
def test_the_smallest_and_thinnest_pictures(person, shape):
    person.open(np.full(shape, 90, np.uint8))
    person.page.get_by_role("slider", name="Size").press("End")
    person.paint(2, [(shape[1] // 2, 0)])
    assert np.array_equal(person.labels(), np.full(shape, 2))
