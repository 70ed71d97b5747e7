"""What each edit does to the scribbles and the result."""

import numpy as np
import pytest

import chaincut


def of(class_id, **fields):
    return {"class": class_id, **fields}


def test_undo_and_redo_retrace_any_history(user, project, scene):
    random = np.random.default_rng(1)
    tab = user.tab(project)
    tab.paint(*scene.strokes)

    def state():
        tab.settle()
        classes = [entry for entry in tab.project["classes"] if entry["id"] <= 3]
        return tab.layers["scribbles"].tobytes(), classes

    def path(count):
        return random.uniform(-10, 160, (count, 2)).tolist()

    edits = [
        ("lock", of(1, locked=True)),
        ("polygon", of(3, points=path(7))),
        ("brush", of(0, size=25, points=path(5))),
        ("box", of(2, points=[[20, 30], [120, 90]])),
        ("lock", of(1, locked=False)),
        ("brush", of(1, size=9, points=path(5))),
        ("remove_class", of(3)),
        ("clear", of(1)),
        ("clear", {}),
    ]
    states = [state()]
    for kind, fields in edits:
        assert tab.edit(kind, **fields)["type"] == "saved"
        states.append(state())
        assert states[-1] != states[-2], kind
    for expected in reversed(states[:-1]):
        tab.edit("undo")
        assert state() == expected
    for expected in states[1:]:
        tab.edit("redo")
        assert state() == expected
    assert not tab.project["can_redo"]


def test_a_new_stroke_drops_what_could_be_redone(user, project, scene):
    user.paint(project, *scene.strokes[:2])
    assert user.edit(project, "undo").json()["can_redo"]
    assert not user.edit(project, "brush", **scene.strokes[2]).json()["can_redo"]


@pytest.mark.parametrize(
    ("kind", "fields"), [("undo", {}), ("brush", of(0, size=9, points=[[100, 50], [130, 50]]))]
)
def test_erasing_or_undoing_gives_the_result_of_a_fresh_start(user, project, scene, kind, fields):
    tab = user.tab(project)
    tab.paint(*scene.strokes)
    tab.edit(kind, **fields)
    labels = tab.settle()
    assert 3 not in labels
    assert np.mean(labels == chaincut.segment(scene.pixels, tab.layers["scribbles"]).labels) > 0.998


def test_a_lone_pixel_keeps_its_class_and_id(user, project, scene):
    user.paint(project, *scene.strokes, of(200, size=1, points=[[70.2, 80.9]]))
    user.edit(project, "options", options={"smoothing": 10})
    assert np.argwhere(user.image(f"/projects/{project}/scribbles") == 200).tolist() == [[80, 70]]
    assert user.image(f"/projects/{project}/exports/labels")[80, 70] == 200


def test_a_locked_class_keeps_exactly_its_region(user, project, scene):
    tab = user.tab(project)
    region = tab.paint(*scene.strokes) == 1
    tab.edit("lock", **of(1, locked=True))
    assert tab.project["classes"][0]["locked"]
    tab.edit("options", options={"smoothing": 10})
    labels = tab.paint(of(3, size=30, points=[[0, 50], [150, 50]]))
    assert np.array_equal(labels == 1, region)
    assert 3 not in tab.layers["scribbles"][region]
    assert np.array_equal(user.image(f"/projects/{project}/exports/labels"), labels)
    assert "locked" in tab.edit("brush", **scene.strokes[0])["detail"]
    assert "locked" in tab.edit("remove_class", **of(1))["detail"]

    tab.edit("lock", **of(1, locked=False))
    assert tab.paint(of(3, size=3, points=[[40, 35]]))[35, 40] == 3


def test_a_class_with_no_region_cannot_be_locked(user, project):
    assert "Paint it first" in user.edit(project, "lock", **of(1, locked=True)).json()["detail"]


def test_imported_scribbles_are_one_undo_step_and_keep_their_ids(user, project, scene, images):
    scribbles = np.array([0, 2, 7, 200], np.uint8)[scene.scribbles]
    files = {"file": images.encode(scribbles)}
    state = user.http.post(f"/projects/{project}/scribbles", files=files).json()
    assert [entry["id"] for entry in state["classes"]] == [1, 2, 7, 200]
    assert np.array_equal(user.image(f"/projects/{project}/scribbles"), scribbles)
    user.edit(project, "undo")
    assert not user.image(f"/projects/{project}/scribbles").any()


def test_a_fully_painted_import_is_the_result(user, project, scene, images):
    mask = np.roll(scene.truth, 9, axis=1)
    user.http.post(f"/projects/{project}/scribbles", files={"file": images.encode(mask)})
    assert np.array_equal(user.image(f"/projects/{project}/exports/labels"), mask)


def test_refining_a_rough_mask_finds_the_edge_and_keeps_specks(user, project, scene, images):
    disc = scene.truth == 1
    rough = np.roll(disc, 3, axis=1)
    rough[90, 140] = True
    files, data = {"file": images.encode(rough.astype(np.uint8))}, {"refine": "true"}
    user.http.post(f"/projects/{project}/scribbles", files=files, data=data).raise_for_status()
    labels = user.image(f"/projects/{project}/exports/labels")
    assert set(np.unique(labels)) == {1, 2}
    assert labels[90, 140] == 1
    assert np.sum((labels == 1) != disc) < np.sum(rough != disc) / 5


def test_scribbles_of_another_size_are_refused_with_both_sizes(user, project, images):
    files = {"file": images.encode(np.ones((20, 30), np.uint8))}
    detail = user.http.post(f"/projects/{project}/scribbles", files=files).json()["detail"]
    assert "30 × 20" in detail
    assert "150 × 100" in detail
