"""What is drawn over the picture, and the controls of the solver."""

import io
import json
import re
import struct

import numpy as np
import pytest
import tifffile
from playwright.sync_api import expect

IN_DISC, IN_GROUND = (55, 40), (100, 90)
PLOTTED = "lines => lines.flatMap((line) => [...line.points].map((point) => point.y))"


def test_opacity_hiding_the_overlay_and_hiding_a_class(painter, scene):
    bare = painter.sees(IN_DISC, IN_GROUND)
    painter.cut_out_disc(scene)
    painter.page.get_by_label("Colour of Object").fill("#ffffff")
    painter.page.get_by_role("slider", name="Opacity").fill("50")
    tinted = painter.sees(IN_DISC, IN_GROUND)
    assert tinted[0] == pytest.approx((bare[0] + 255) / 2, abs=2)

    painter.press("h")
    assert np.array_equal(painter.sees(IN_DISC, IN_GROUND), bare)
    painter.press("h")
    painter.button("Hide Object").click()
    assert np.array_equal(painter.sees(IN_DISC, IN_GROUND), [bare[0], tinted[1]])
    assert painter.labels()[40, 55] == 1


@pytest.mark.parametrize(
    ("ground", "colour"),
    [((190, 120, 60), "#00c8ff"), ((60, 120, 190), "#e69f00"), ((150, 140, 130), "#e69f00")],
)
def test_a_new_object_has_a_colour_that_shows_on_its_picture(person, ground, colour):
    person.open(np.full((60, 80, 3), ground, np.uint8))
    expect(person.page.get_by_label("Colour of Object")).to_have_value(colour)


def test_outlines_follow_the_boundary(painter, scene):
    painter.cut_out_disc(scene)
    painter.page.get_by_label("Colour of Object").fill("#ff00ff")
    painter.page.get_by_role("slider", name="Opacity").fill("0")
    painter.press("s")
    left, top, zoom = painter.placement()

    def outline():
        on_stage = painter.screen()[int(top) :, : int(left + 200 * zoom)]
        return np.nonzero((on_stage == (255, 179, 255)).all(axis=-1))

    rows, columns = outline()
    radii = np.hypot(rows / zoom - 60.5, (columns - left) / zoom - 55.5)
    assert len(radii) > 2 * np.pi * 28 * zoom
    assert abs(radii - 30).max() < 2.5
    painter.press("o")
    assert len(outline()[0]) == 0


def test_materials_finds_an_unpainted_twin(person, scene):
    twin = np.roll(scene.disc, 90, axis=1)
    picture = scene.picture.copy()
    picture[scene.square] = picture[0, 0]
    picture[twin] = picture[scene.disc]
    person.open(picture)
    person.paint(1, scene.on_disc)
    person.paint(2, [(100, 10), *scene.on_ground, (100, 110), (100, 10)])
    expect(person.page.get_by_role("radio", name="Objects")).to_be_checked()
    person.page.get_by_role("radio", name="Materials").check()
    assert (person.labels()[twin] == 1).mean() > 0.9
    assert person.fetch().json()["options"]["mode"] == "materials"


def test_method_and_smoothing_reach_the_server_and_the_scrubber_replays(painter, scene):
    page = painter.page
    painter.cut_out_disc(scene)
    page.get_by_role("heading", name="Solver").click()
    page.get_by_role("combobox", name="Solver").select_option("pdhg")
    page.get_by_role("slider", name="Smoothing").press("End")
    page.get_by_label("Tolerance").fill("0")
    page.get_by_label("Iteration limit").fill("12")
    page.get_by_label("Iteration limit").blur()
    painter.wait("unsettled")
    wanted = {"method": "pdhg", "smoothing": 300, "tolerance": 0, "max_iterations": 12}
    assert wanted.items() <= painter.fetch().json()["options"].items()
    figures = page.locator("#figures")
    last = figures.inner_text()
    assert len(page.locator("#plot polyline").evaluate_all(PLOTTED)) > 5

    page.get_by_role("slider", name="Iteration shown").press("Home")
    painter.wait("replay")
    expect(figures).not_to_have_text(last)
    painter.button("Replay the last solve").click()
    painter.wait("unsettled")
    expect(figures).to_have_text(last)


def test_a_laptop_shows_the_plot_with_its_axes_beside_the_modes_and_smoothing(arrive, scene):
    painter = arrive(viewport={"width": 1366, "height": 650})
    page, plot = painter.page, painter.page.locator("#plot")
    painter.open(scene.picture)
    painter.cut_out_disc(scene)
    expect(plot).to_be_in_viewport(ratio=1)
    page.get_by_role("radio", name="Colour density").check()
    page.get_by_role("slider", name="Smoothing").click()
    painter.wait("settled")
    options = painter.fetch().json()["options"]
    assert (options["mode"], 3 < options["smoothing"] < 7) == ("density", True)
    expect(plot).to_be_in_viewport(ratio=1)
    labels = plot.locator("text").all_text_contents()
    assert {"Iteration", "Gap per pixel", "0", "Full"} <= set(labels)
    assert sum(label.startswith("1e") for label in labels) >= 2

    page.get_by_role("heading", name="Solver").click()
    expect(painter.button("Compare solvers")).to_be_in_viewport(ratio=1)
    button, docked = painter.button("Compare solvers").bounding_box(), plot.bounding_box()
    assert button["y"] + button["height"] < docked["y"]


def test_a_new_picture_has_round_outlines_and_one_as_released_square(painter, scene):
    page = painter.page
    expect(page.get_by_role("radio", name="Round outlines")).to_be_checked()
    painter.open_as_released(scene.picture)
    expect(page.get_by_role("radio", name="Square outlines")).to_be_checked()
    page.get_by_role("radio", name="Round outlines").check()
    painter.cut_out_disc(scene)
    assert painter.fetch().json()["options"]["connectivity"] == 8
    assert ((painter.labels() == 1) == scene.disc).mean() > 0.99


def uniform_frame(value, *, scale, **header):
    """A patch that fills the labels of the 200 × 120 scene with one class."""
    width, height = -(-200 // scale), -(-120 // scale)
    tiles = -(-width // 64) * -(-height // 64)
    header |= {"layer": "labels", "scale": scale, "width": width, "height": height, "gap": 0.1}
    header |= {"slice": None, "axis": 0, "draft": False, "certificate": None}
    text = json.dumps({**header, "tiles": tiles, "runs": tiles}).encode()
    text += b" " * (-len(text) % 4)
    body = struct.pack(f"<{tiles}I{tiles}H", *range(tiles), *[4096] * tiles)
    return struct.pack("<I", len(text)) + text + body + bytes([value] * tiles)


def test_a_preview_says_so_and_a_frame_of_an_old_edit_is_never_shown(arrive, scene):
    """A real solve is over too soon to look at, so this test plays the server."""
    painter = arrive()
    painter.open(scene.picture)
    project = {**painter.fetch().json(), "revision": 5}
    sockets = []
    painter.page.route_web_socket(re.compile("/stream"), lambda socket: sockets.append(socket))
    painter.page.reload()
    expect(painter.status).to_contain_text("Reading the picture")
    [socket] = sockets

    def send(value, sequence, **header):
        header = {"revision": 5, "solve": 1, "final": False, "converged": False, **header}
        socket.send(uniform_frame(value, sequence=sequence, iteration=sequence, **header))

    socket.send(json.dumps({"type": "project", "project": project}))
    socket.send(json.dumps({"type": "status", "state": "solving", "detail": ""}))
    send(1, 1, scale=4)
    painter.wait("preview")
    expect(painter.status).to_contain_text("Preview at 1/4 resolution")
    send(2, 2, scale=1)
    painter.wait("solving")
    assert painter.shares() == [0, 1]
    painter.page.get_by_role("slider", name="Iteration shown").press("Home")
    painter.wait("replay")
    assert painter.shares() == [1, 0]
    painter.press("End")

    socket.send(json.dumps({"type": "project", "project": {**project, "revision": 6}}))
    send(1, 3, scale=1)
    expect(painter.page.locator("#figures")).to_contain_text("Iteration 3")
    painter.wait("solving")
    assert painter.shares() == [0, 1]


def test_a_slow_solve_can_be_stopped_and_resumed(person):
    person.open(np.random.default_rng(0).integers(0, 256, (500, 500), np.uint8))
    options = {"method": "pdhg", "tolerance": 0, "smoothing": 10}
    edit = {"type": "options", "id": "slow", "options": options}
    person.page.request.post(person.fetch().url + "/edits", data=edit, fail_on_status_code=True)
    person.paint(1, [(100, 100), (100, 400)])
    person.paint(2, [(400, 100), (400, 400)])
    expect(person.page.locator("#saving")).to_have_text("Saved")
    person.button("Stop").click()
    person.wait("stopped")
    person.button("Resume").click()
    person.button("Stop").click()


def test_uncertainty_and_the_hint_point_at_what_no_stroke_explains(person):
    picture = np.full((120, 200), 128, np.uint8)
    picture[:, :70], picture[:, 130:] = 20, 236
    person.open_as_released(picture)
    person.paint(1, [(30, 10), (30, 110)])
    person.paint(2, [(170, 10), (170, 110)])
    person.press("u", "n")
    hint = person.page.locator("#surface .hint")
    expect(hint).to_be_visible()
    box = hint.bounding_box()
    (start, _), (end, _) = person.locate([(60, 0), (140, 0)])
    assert start < box["x"] + box["width"] / 2 < end
    person.press("n")
    # The outline may cross the grey band anywhere, so look at several places in it.
    side, *band = person.sees((185, 60), (85, 60), (95, 60), (105, 60), (115, 60))
    assert max(seen[0] - seen[1] for seen in band) > side[0] - side[1] + 20


def test_brightness_contrast_and_channels_change_the_picture_and_are_kept(person):
    stack = np.zeros((4, 60, 80), np.uint16)
    for channel in range(4):
        stack[channel, :, 20 * channel : 20 * channel + 20] = np.linspace(0, 4000, 60)[:, None]
    file = io.BytesIO()
    names = {"axes": "CYX", "Channel": {"Name": ["DAPI", "GFP", "RFP", "Cy5"]}}
    tifffile.imwrite(file, stack, ome=True, photometric="minisblack", metadata=names)
    person.open(file.getvalue(), "cells.ome.tif")
    first, second, dim = (10, 30), (30, 30), (30, 15)
    plain = person.sees(first, second, dim).max(axis=1)

    person.page.get_by_role("slider", name="Contrast").fill("40")
    assert person.sees(dim).max() < plain[2] - 10
    person.button("Reset").click()
    person.page.get_by_role("slider", name="Brightness").fill("40")
    person.page.get_by_label("DAPI").uncheck()
    person.wait()
    person.page.reload()
    person.wait()
    changed = person.sees(first, second).max(axis=1)
    assert changed[0] < plain[0] - 10
    assert changed[1] > plain[1] + 10
    person.page.get_by_text("Cy5").dblclick()
    person.wait()
    assert person.fetch().json()["display"]["channels"] == [3]


def test_the_tiles_of_a_large_picture_meet_without_seams(person):
    person.open(np.full((1500, 2300, 3), (200, 40, 40), np.uint8))
    for _ in range(4):
        middle = person.screen()[230:550, 100:650]
        assert (middle == (200, 40, 40)).all()
        person.press("+", "+")
