"""Polish and certify, and comparing solvers."""

import json

import numpy as np
import pytest

import chaincut
from chaincut_server.live.outcomes import percent_above


@pytest.fixture
def rough(user, scene, images):
    """A project whose solver stops so early that a polish has labels to change."""
    noisy = (scene.pixels + np.random.default_rng(0).normal(0, 90, (100, 150, 3))).clip(0, 255)
    pixels, options = noisy.astype(np.uint8), {"max_iterations": 1, "mode": "materials"}
    project = user.create(images.encode(pixels))
    user.http.post(f"/projects/{project}/scribbles", files={"file": images.encode(scene.scribbles)})
    user.edit(project, "options", options=options)
    return project, pixels, options


def test_polished_labels_are_shown_and_exported_until_the_next_edit(user, rough, scene, images):
    project, pixels, options = rough
    expected = chaincut.Segmenter(pixels).polish(scene.scribbles, **options)
    tab, path = user.tab(project), f"/projects/{project}/exports/labels"
    before = tab.settle()
    assert not np.array_equal(before, expected.labels)

    tab.send("polish")
    tab.until("status", state="polishing")
    certificate = tab.until("labels", final=True)["certificate"]
    tab.until("status", state="settled")
    assert certificate["excess"] == pytest.approx(expected.certificate.excess)
    assert certificate["changed"] == np.count_nonzero(before != expected.labels)
    assert all(s["lower_bound"] <= s["energy"] * (1 + 1e-6) for s in certificate["stages"])
    user.edit(project, "class", **{"class": 1}, name="Renamed")
    for labels in (tab.settle(), user.tab(project).settle(), user.image(path)):
        assert np.array_equal(labels, expected.labels)
    assert user.http.post(f"/projects/{project}/polish").json() == certificate

    answer = user.segment(
        images.encode(pixels), images.encode(scene.scribbles), polish=True, **options
    )
    assert json.loads(answer.headers["chaincut-certificate"])["stages"] == certificate["stages"]
    assert np.array_equal(images.decode(answer.content), expected.labels)

    tab.edit("options", options={"smoothing": 0})
    assert not np.array_equal(tab.settle(), expected.labels)
    assert tab.frame["certificate"] is None
    assert np.array_equal(user.image(path), tab.settle())


def test_a_polished_volume_is_sent_by_slice(user, stack):
    tab = user.tab(user.create(stack.tiff))
    tab.paint(*stack.strokes)
    tab.send("polish")
    assert tab.until("labels", final=True)["certificate"]["summary"] == "Optimal."
    tab.send("view", slice=4)
    assert tab.until("labels", slice=4)["certificate"]["optimal"]
    assert np.mean(tab.layers["labels"] == stack.truth[4]) > 0.95


def test_an_edit_during_a_polish_leaves_no_certificate(user, rough, scene):
    tab = user.tab(rough[0])
    tab.settle()
    tab.send("polish")
    tab.until("status", state="polishing")
    tab.paint(scene.strokes[0])
    assert tab.frame["certificate"] is None
    assert user.http.post(f"/projects/{rough[0]}/polish").status_code == 200
    assert not [message for message in tab.messages if message["type"] == "error"]


def test_there_is_nothing_to_polish_or_compare_without_paint(user, project):
    tab = user.tab(project)
    tab.send("polish")
    assert "Paint a stroke" in tab.until("error")["detail"]
    assert "Paint a stroke" in user.http.post(f"/projects/{project}/comparison", json={}).text


@pytest.mark.parametrize(
    ("share", "text"), [(0.001, "0.1%"), (0.001001, "0.11%"), (2e-6, "0.0002%"), (1.234, "130%")]
)
def test_a_bound_is_rounded_up(share, text):
    assert percent_above(share) == text


def test_solvers_are_compared_on_the_project(user, project, scene):
    path = f"/projects/{project}/comparison"
    user.paint(project, *scene.strokes)
    before = user.edit(project, "options", options={"max_iterations": 8, "tolerance": 0}).json()
    runs = user.http.post(path, json={"methods": ["pdhg", "chains"], "seconds": 60}).json()["runs"]
    assert [run["method"] for run in runs] == ["pdhg", "chains"]
    assert runs[0]["iterations"] == list(range(1, 9))
    assert runs[0]["seconds"] == sorted(runs[0]["seconds"])
    assert runs[1]["gaps"][-1] < runs[0]["gaps"][-1] < runs[0]["gaps"][0]
    assert user.state(project) == before
    assert user.http.post(path, json={"seconds": 61}).status_code == 422
    assert "pdhg_chains" in user.http.post(path, json={"methods": ["guess"]}).json()["detail"]
