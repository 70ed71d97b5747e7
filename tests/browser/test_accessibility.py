"""axe-core and the layout, on every screen, in both themes, from a desktop to a phone."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

DESKTOP = {"viewport": {"width": 1440, "height": 900}, "color_scheme": "light"}
TABLET = {
    "viewport": {"width": 768, "height": 1024},
    "color_scheme": "dark",
    "device_scale_factor": 2,
    "has_touch": True,
}
PHONE = {"viewport": {"width": 390, "height": 780}, "color_scheme": "dark", "has_touch": True}


def findings(page):
    violations = Axe().run(page).response["violations"]
    return [(rule["id"], node["target"]) for rule in violations for node in rule["nodes"]]


@pytest.mark.parametrize("device", [DESKTOP, TABLET], ids=["desktop", "tablet"])
def test_axe_finds_nothing_and_the_controls_are_in_the_window(arrive, scene, device):
    person = arrive(reduced_motion="reduce", **device)
    page = person.page
    person.open(scene.picture)
    person.cut_out_disc(scene)
    for name in ("All projects", "Side panel", "Brush", "Fit to the window", "Lock Background"):
        expect(page.get_by_label(name, exact=True)).to_be_in_viewport(ratio=1)
    for name in ("Picture", "Solver"):
        page.get_by_role("heading", name=name).click()
    assert findings(page) == []
    for name in ("Help", "More exports"):
        person.button(name).click()
        assert findings(page) == []
        person.press("Escape")

    person.button("Cut out").click()
    expect(page.get_by_role("img", name="Preview")).to_be_visible()
    expect(person.button("Download PNG")).to_be_in_viewport(ratio=1)
    assert findings(page) == []

    person.go_home()
    person.pick("Open a picture", {"notes.txt": b"not a picture"})
    expect(person.complaint).to_be_visible()
    assert findings(page) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_axe_finds_nothing_in_volumes_sets_and_comparisons(arrive, scene, stack, device):
    person = arrive(reduced_motion="reduce", **device)
    page = person.page
    person.open(stack.tiff, "ball.tif")
    person.paint(1, stack.on_ball)
    page.get_by_role("heading", name="Picture").click()
    for name in ("Previous slice", "Slice", "Next painted slice"):
        expect(page.get_by_label(name, exact=True)).to_be_in_viewport(ratio=1)
    assert findings(page) == []

    person.go_home()
    person.pick("Open a picture", {"a.png": scene.picture, "b.png": scene.picture})
    expect(page.get_by_role("dialog")).to_be_visible()
    assert findings(page) == []
    person.answer("A set of pictures")
    person.arrive_at("a")
    for name in ("Previous picture", "Done", "Export set", "Side panel"):
        expect(person.button(name)).to_be_in_viewport(ratio=1)
    assert findings(page) == []
    page.get_by_role("heading", name="Solver").click()
    for name in ("Export set", "Compare solvers"):
        person.button(name).click()
        assert findings(page) == []
        person.press("Escape")


def test_the_theme_is_remembered_and_the_question_mark_opens_help(arrive, scene):
    painter = arrive()
    painter.open(scene.picture)
    light = painter.screen()[-5, -5].mean()
    painter.button("Switch between light and dark").click()
    painter.page.reload()
    painter.wait()
    assert painter.screen()[-5, -5].mean() < 60 < 200 < light
    painter.press("?")
    expect(painter.page.get_by_role("dialog", name="Help")).to_contain_text("Hide or show")
