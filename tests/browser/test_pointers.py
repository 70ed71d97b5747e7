"""Mouse, pen, fingers and keyboard, at each pixel ratio."""

import numpy as np
import pytest


class Hand:
    """Touch and pen input, which Playwright sends only through the DevTools protocol."""

    def __init__(self, person):
        self.person = person
        self.session = person.page.context.new_cdp_session(person.page)

    def touch(self, event, places=(), radius=4):
        contacts = [
            {"id": index, "x": x, "y": y, "radiusX": radius, "radiusY": radius}
            for index, (x, y) in enumerate(places)
        ]
        self.session.send("Input.dispatchTouchEvent", {"type": event, "touchPoints": contacts})

    def swipe(self, points, radius=4):
        first, last = self.person.locate(points)
        self.touch("touchStart", [first], radius)
        for place in np.linspace(first, last, 5):
            self.touch("touchMove", [place], radius)
        self.touch("touchEnd")

    def pen(self, event, point):
        [(x, y)] = self.person.locate([point])
        state = {"button": "left", "buttons": int(event != "mouseReleased"), "clickCount": 1}
        message = {"type": event, "x": x, "y": y, "pointerType": "pen", "force": 0.5, **state}
        self.session.send("Input.dispatchMouseEvent", message)


@pytest.fixture
def hand(arrive, scene):
    person = arrive(has_touch=True, viewport={"width": 820, "height": 1100})
    person.open(scene.picture)
    return Hand(person)


def bounds(mask):
    rows, columns = np.nonzero(mask)
    return np.array([rows.min(), rows.max(), columns.min(), columns.max()])


@pytest.mark.parametrize("ratio", [1, 1.5, 2])
def test_a_one_pixel_brush_paints_the_pixel_that_is_seen_under_it(arrive, ratio):
    picture = np.zeros((600, 900, 3), np.uint8)
    picture[300, 531] = 0, 255, 0
    person = arrive(device_scale_factor=ratio)
    person.open(picture)
    person.page.mouse.move(*person.locate([(531, 300)])[0])
    person.page.mouse.wheel(0, -1300 * ratio)
    person.page.set_viewport_size({"width": 1001, "height": 701})
    person.page.get_by_role("slider", name="Size").press("Home")
    person.page.mouse.move(0, 0)

    # The target is found on the screen, so nothing here trusts the page's own arithmetic.
    before = person.screen()
    green = (before == (0, 255, 0)).all(axis=-1)
    top, bottom, left, right = bounds(green)
    assert right - left > 8 * ratio
    person.page.mouse.click((left + 2) / ratio, (bottom - 1) / ratio)
    assert np.argwhere(person.scribbles()).tolist() == [[300, 531]]

    person.page.get_by_role("slider", name="Opacity").press("Home")
    person.page.mouse.move(0, 0)
    # Only the painted pixel has a white rim, and it has to hug the green square on every side.
    around = person.screen()[top - 8 : bottom + 9, left - 8 : right + 9]
    rim, width = around.min(axis=-1) > 100, round(ratio + 0.01)
    wanted = [8 - width, 8 + bottom - top + width, 8 - width, 8 + right - left + width]
    assert bounds(rim).tolist() == wanted


def test_the_view_stays_when_a_stroke_ends_or_a_setting_changes(painter, scene):
    start = painter.placement()
    painter.button("Zoom out").click()
    painter.page.keyboard.down("Space")
    painter.drag([(100, 60), (110, 70)])
    painter.page.keyboard.up("Space")
    moved = painter.placement()
    assert moved[2] == pytest.approx(start[2] / 2**0.5, rel=0.01)
    assert not painter.scribbles().any()

    painter.cut_out_disc(scene)
    painter.page.get_by_role("slider", name="Smoothing").press("End")
    painter.wait("settled")
    assert painter.placement() == moved
    painter.press("0")
    assert painter.placement() == start


def test_one_finger_paints_and_the_page_does_not_scroll(hand):
    before = hand.person.placement()
    hand.swipe([(100, 100), (100, 20)])
    assert (hand.person.scribbles()[20:100, 100] == 1).all()
    assert hand.person.placement() == before


def test_two_fingers_pan_and_zoom_without_painting(hand):
    person = hand.person
    zoom = person.placement()[2]
    held = [(80, 60), (120, 60)]
    start = np.array(person.locate(held))
    end = start.mean(axis=0) + 2 * (start - start.mean(axis=0)) + (20, 40)
    hand.touch("touchStart", start[:1])
    hand.touch("touchStart", start)
    for places in np.linspace(start, end, 6):
        hand.touch("touchMove", places)
    hand.touch("touchEnd")
    assert person.placement()[2] == pytest.approx(2 * zoom, rel=0.02)
    assert np.array(person.locate(held)) == pytest.approx(end, abs=3)
    assert not person.scribbles().any()


def test_a_resting_palm_does_not_paint_but_the_pen_does(hand):
    person = hand.person
    before = person.placement()
    hand.swipe([(150, 100), (160, 90)], radius=50)
    # The side of a hand can be as small as a finger, and lands before the pen does.
    hand.touch("touchStart", person.locate([(170, 100)]))
    hand.pen("mousePressed", (20, 30))
    hand.touch("touchMove", person.locate([(160, 80)]))
    hand.pen("mouseMoved", (80, 30))
    hand.pen("mouseReleased", (80, 30))
    hand.touch("touchEnd")
    painted = person.scribbles()
    assert (painted[30, 20:80] == 1).all()
    assert not painted[40:].any()
    assert person.placement() == before


def test_painting_and_downloading_with_the_keyboard_alone(painter, scene):
    def tab_to(selector, key="Tab"):
        for _ in range(40):
            painter.press(key)
            if painter.page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"The Tab key never reaches {selector}")

    tab_to("#surface")
    painter.press("2", "Enter", *["Shift+ArrowUp"] * 4, "Enter", *["Shift+ArrowDown"] * 4)
    painter.press(*["Shift+ArrowLeft"] * 3, "1", "Enter", "ArrowLeft", "ArrowDown", "Enter")
    tab_to("#download", "Shift+Tab")
    with painter.page.expect_download():
        painter.press("Space")
    painted = painter.scribbles()
    assert scene.disc[painted == 1].all()
    assert (painted == 1).any()
    assert (painted[15:60, 100] == 2).all()
