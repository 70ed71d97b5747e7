"""No stroke is lost: not to a reload, a lost connection, a restart, a full disk or a second tab."""

import json
import re

import numpy as np
from playwright.sync_api import expect

STREAM = re.compile("/stream")


def undo_steps(person):
    """Undo everything, counting the steps."""
    steps = 0
    while person.button("Undo").is_enabled():
        person.button("Undo").click()
        person.wait()
        steps += 1
    return steps


def test_strokes_painted_while_the_server_is_down_survive_a_reload(arrive, start_server, scene):
    server = start_server()
    person = arrive(server.url)
    person.open(scene.picture)
    person.paint(1, scene.on_disc)
    person.wait()
    server.kill()
    expect(person.status).to_contain_text("Reconnecting")
    person.paint(2, scene.on_ground)
    expect(person.page.locator("#saving")).to_have_text("1 unsaved")
    address = person.page.url
    leaver = arrive(beside=person)
    person.page.close()

    server.start(until="healthz")
    leaver.page.goto(address)
    leaver.wait("settled", "compiling")
    server.kill()
    leaver.paint(2, scene.on_square)
    server.start()
    leaver.wait("settled")
    assert ((leaver.labels() == 1) == scene.disc).mean() > 0.99
    assert undo_steps(leaver) == 3


def test_a_stroke_whose_answer_was_lost_is_applied_once(arrive, scene):
    person = arrive()
    sent = []

    def cut_before_the_first_answer(socket):
        upstream = socket.connect_to_server()

        def relay(message):
            if isinstance(message, str) and json.loads(message)["type"] == "saved":
                sent.append(json.loads(message)["id"])
                if len(sent) == 1:
                    return socket.close()
            return socket.send(message)

        upstream.on_message(relay)

    person.page.route_web_socket(STREAM, cut_before_the_first_answer)
    person.open(scene.picture)
    person.paint(1, scene.on_disc)
    person.wait("settled")
    assert sent == [sent[0]] * 2
    assert undo_steps(person) == 1


def test_a_full_disk_is_named_and_the_strokes_wait_in_order(arrive, scene):
    person = arrive()
    disk = {"full": True}

    def refuse_while_full(socket):
        upstream = socket.connect_to_server()

        def relay(message):
            edit = json.loads(message)
            if edit["type"] == "brush" and disk["full"]:
                refusal = {"error": "storage", "detail": "The disk is full.", "id": edit["id"]}
                socket.send(json.dumps({"type": "error", **refusal}))
            else:
                upstream.send(message)

        socket.on_message(relay)

    person.page.route_web_socket(STREAM, refuse_while_full)
    person.open(scene.picture)
    person.paint(1, [(20, 60), (180, 60)])
    person.paint(2, [(100, 20), (100, 100)])
    expect(person.status).to_contain_text("The disk is full")
    expect(person.page.locator("#saving")).to_have_text("2 unsaved")
    disk["full"] = False
    painted = person.scribbles()
    assert (painted[60, 50], painted[60, 100]) == (1, 2)


def test_two_tabs_stay_in_step(arrive, scene):
    painter = arrive()
    painter.open(scene.picture)
    other = arrive(beside=painter)
    other.page.goto(painter.page.url)
    other.wait("empty")
    painter.paint(1, scene.on_disc)
    other.wait("settled")
    first = other.shares()
    other.paint(2, scene.on_ground)
    other.page.get_by_label("Colour of Object").fill("#ff00ff")
    expect(painter.page.get_by_label("Colour of Object")).to_have_value("#ff00ff")
    for tab in (painter, other):
        tab.wait("settled")
    points = (55, 60), (55, 40), (100, 10), (100, 90)
    assert np.array_equal(painter.sees(*points), other.sees(*points))

    painter.button("Undo").click()
    expect(other.button("Redo")).to_be_enabled()
    other.wait("settled")
    assert other.shares() == first
    painter.page.request.delete(painter.fetch().url)
    expect(other.page.get_by_role("heading", level=1)).to_have_text("This project is not here")
