"""Selecting with clicks and boxes, and cutting the object out."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from chaincut.segmentation.features.pretrained.weights import DINO, SAM

AROUND_DISC, AROUND_SQUARE = [(21, 26), (89, 94)], [(117, 32), (173, 88)]


def picture(content):
    return np.asarray(Image.open(io.BytesIO(content)).convert("RGBA"))


def select(person, corners):
    person.press("x")
    person.drag(corners)
    person.wait("settled")


def test_a_box_selects_and_the_background_stays_untinted(painter, scene):
    expect(painter.status).to_contain_text("Click the object")
    bare = painter.sees((55, 60), (100, 10))
    select(painter, AROUND_DISC)
    tinted = painter.sees((55, 60), (100, 10))
    assert (tinted != bare).any(axis=1).tolist() == [True, False]
    assert ((painter.labels() == 1) == scene.disc).mean() > 0.98

    painter.drag(AROUND_SQUARE)
    painter.page.keyboard.down("Alt")
    expect(painter.button("Remove")).to_have_attribute("aria-pressed", "true")
    painter.drag(AROUND_DISC)
    painter.page.keyboard.up("Alt")
    labels = painter.labels()
    assert ((labels == 1) == scene.square).mean() > 0.98
    painter.press("Control+z", "Control+Shift+z")
    painter.wait()
    painter.page.reload()
    assert np.array_equal(painter.labels(), labels)


def test_a_box_stays_drawn_until_the_eraser_touches_it(painter, scene):
    drawn = painter.page.locator(".boxes path")
    select(painter, AROUND_DISC)
    select(painter, AROUND_SQUARE)
    expect(drawn).to_have_count(2)
    painter.press("s")
    expect(drawn).to_have_count(0)
    painter.press("s", "e")
    painter.drag([(15, 60), (25, 60)])
    expect(drawn).to_have_count(1)
    assert ((painter.labels() == 1) == scene.square).mean() > 0.98
    painter.press("Control+z")
    expect(drawn).to_have_count(2)


def test_alt_the_right_button_the_remove_button_and_the_keyboard_remove(painter):
    first, second, third, fourth = painter.locate([(20, 60), (50, 60), (80, 60), (110, 60)])
    painter.page.mouse.click(*first, button="right")
    painter.page.keyboard.down("Alt")
    painter.page.mouse.click(*second)
    painter.page.keyboard.up("Alt")
    painter.button("Remove").click()
    painter.page.mouse.click(*third)
    painter.button("Add").click()
    painter.page.mouse.click(*fourth)
    assert painter.scribbles()[60, [20, 50, 80, 110]].tolist() == [2, 2, 2, 1]

    painter.page.locator("#surface").focus()
    painter.press("Shift+ArrowUp", "Alt+Enter", "Enter")
    assert 2 in painter.scribbles()[:58, 110]


def test_the_cut_out_follows_the_marks_and_is_downloaded_and_copied(arrive, scene):
    person = arrive(permissions=["clipboard-read", "clipboard-write"])
    person.open(scene.picture)
    person.button("Cut out").click()
    panel = person.page.get_by_role("complementary", name="Cut-out")
    expect(panel).to_contain_text("Nothing is selected yet")
    expect(person.button("Copy")).to_be_disabled()
    select(person, AROUND_DISC)
    preview = panel.get_by_role("img", name="Preview")
    expect(preview).to_be_visible()
    name, content = person.download("Download PNG")
    disc = picture(content)
    assert name == "scene-cutout.png"
    assert disc.shape[:2] == pytest.approx((64, 64), abs=8)
    assert (disc[0, 0, 3], disc[30, 30, 3]) == (0, 255)

    panel.get_by_label("Crop to the object").uncheck()
    expect(preview).to_have_js_property("naturalWidth", 200)
    panel.get_by_label("Colour behind the object").fill("#102030")
    person.button("Copy").click()
    expect(person.page.locator("#toasts")).to_contain_text("Copied")
    copied = person.page.evaluate("""async () => {
        const [item] = await navigator.clipboard.read();
        return [...new Uint8Array(await (await item.getType("image/png")).arrayBuffer())];
    }""")
    whole = picture(bytes(copied))
    assert whole[60, 145].tolist() == [0x10, 0x20, 0x30, 255]
    assert np.array_equal(whole[60, 55, :3], scene.picture[60, 55])


@pytest.mark.slow
def test_one_click_downloads_the_weights_and_then_one_click_selects(
    weights, hub, start_server, arrive, scene, tmp_path
):
    (tmp_path / DINO.path.name).symlink_to(DINO.path)  # The mock serves one file.
    person = arrive(start_server(env={**hub.env, "CHAINCUT_WEIGHTS": str(tmp_path)}).url)
    person.open(scene.picture)
    offer = person.page.locator("#weights")
    expect(offer).to_contain_text("Apache-2.0")
    assert hub.asked == []
    person.button("Download (244 MB)").click()
    expect(offer).to_contain_text("answered 503")
    hub.content = SAM.read()
    person.button("Try again (244 MB)").click()
    expect(person.page.get_by_role("radio", name="Deep")).to_be_checked()
    expect(offer).to_be_hidden()

    person.drag([(55, 60)])
    person.wait("settled")
    assert ((person.labels() == 1) == scene.disc).mean() > 0.97
    before = person.sees((135, 45))
    person.page.mouse.move(*person.locate([(145, 60)])[0])
    for _ in range(300):
        if (person.sees((135, 45)) != before).any():
            break
    else:
        pytest.fail("Resting on the square shows no preview")
    assert person.labels()[45, 135] == 2

    expect(person.button("Part or whole")).to_be_visible()
    person.press("c")
    person.wait("settled")
    person.press("Control+z")
    assert person.scribbles().any()
    person.open(scene.picture)
    expect(person.page.get_by_role("radio", name="Deep")).to_be_checked()
