"""Separate objects: counted, corrected, stored and exported."""

import csv
import io
import json
import zipfile

import numpy as np
import pytest
import tifffile
from scipy import ndimage
from skimage import data

from tests.server.conftest import encode

# (x, y, radius): two that touch, two alone, a small one, and one on the border.
DISCS = [(40, 40, 18), (73, 40, 18), (130, 40, 18), (60, 100, 18), (120, 100, 11), (172, 90, 18)]
CENTRES = [[x, y] for x, y, _ in DISCS]
BY_MARKS = {"split": False}


def discs(found=DISCS, shape=(130, 180)):
    rows, columns = np.indices(shape)
    depth = np.array([radius - np.hypot(columns - x, rows - y) for x, y, radius in found])
    return np.where(depth.max(axis=0) > 0, depth.argmax(axis=0) + 1, 0)


def photograph(ids):
    noise = np.random.default_rng(0).normal(0, 3, ids.shape)
    return encode((np.where(ids > 0, 200, 40) + noise).astype(np.uint8))


def dab(point, paint=1):
    return {"class": paint, "size": 5, "points": [point]}


def stroke_materials(user, project):
    user.edit(project, "options", options={"mode": "materials"})
    on_disc = {"class": 1, "size": 5, "points": [[114, 40], [146, 40]]}
    user.paint(project, on_disc, {"class": 2, "size": 5, "points": [[5, 68], [140, 68]]})


def edit(user, project, type, **fields):
    return user.edit(project, type, **fields).raise_for_status().json()


def separate(user, project, **rules):
    return edit(user, project, "separate", **{"class": 1}, objects=rules)


def export(user, path, name, **query):
    return user.http.get(f"{path}/exports/{name}", params=query).raise_for_status().content


def instances(user, project, **query):
    content = export(user, f"/projects/{project}", "instances-tiff", **query)
    return tifffile.imread(io.BytesIO(content))


def at(ids, points=CENTRES):
    return [int(ids[y, x]) for x, y in points]


def census(tab):
    """The header of the objects that belong to the newest state."""
    while True:
        wanted = (
            [tab.project[name] for name in ("revision", "object_revision")] if tab.project else []
        )
        for message in tab.messages[::-1]:
            if message["type"] == "objects":
                if [message["revision"], message["object_revision"]] == wanted:
                    return message
                break
        tab.receive()


@pytest.fixture(params=[{"background": 2}, {}], ids=["with a background", "as released"])
def counted(user, request):
    project = user.create(photograph(discs()), **request.param)
    stroke_materials(user, project)
    separate(user, project)
    return project


def test_touching_objects_are_counted_and_measured_in_real_units(user, counted):
    edit(user, counted, "spacing", spacing=[0.5, 0.5], unit="µm")
    table = user.http.get(f"/projects/{counted}/objects").json()
    ids, columns = instances(user, counted), table["columns"]
    assert (table["counts"], table["unit"]) == ({"1": 6}, "µm")
    assert sorted(at(ids)) == columns["id"] == [ids[*place] for place in table["places"]]
    assert columns["area"] == pytest.approx(np.bincount(ids.ravel())[1:] / 4)
    alone = at(ids)[2] - 1
    assert columns["area"][alone] == pytest.approx(np.pi * 9**2, rel=0.1)
    (mean,) = (values for name, values in columns.items() if name.startswith("mean_"))
    assert mean[alone] == pytest.approx(200, abs=10)


def test_corrections_outlast_strokes_undo_and_the_archive(user, counted):
    before, revision = instances(user, counted), user.state(counted)["revision"]
    edit(user, counted, "merge", points=CENTRES[:2])
    edit(user, counted, "split", points=[[60, 75], [60, 125]])
    edit(user, counted, "delete", points=[CENTRES[2]])
    assert separate(user, counted, min_size=450, drop_border=True)["revision"] == revision

    def check(project):
        ids = instances(user, project)
        assert at(ids, [*CENTRES[:3], [50, 100], [70, 100], *CENTRES[4:]]) == [1, 1, 0, 2, 3, 0, 0]
        labels = user.image(f"/projects/{project}/exports/labels")
        assert np.array_equal(labels, np.where(ids > 0, 1, 2))
        return ids

    corrected = check(counted)
    for _ in range(4):
        edit(user, counted, "undo")
    assert np.array_equal(instances(user, counted), before)
    for _ in range(4):
        edit(user, counted, "redo")
    assert np.array_equal(instances(user, counted), corrected)
    user.paint(counted, dab([10, 120], 2))
    check(counted)
    check(user.create(user.http.get(f"/projects/{counted}/archive").content, "a.chaincut"))

    user.paint(counted, dab(CENTRES[2]))
    assert at(instances(user, counted))[2] > 0


def test_every_tab_is_sent_the_objects_and_colours_stay_in_place(user, counted):
    first, second = user.tab(counted), user.tab(counted)
    assert census(first)["counts"] == {"1": 6}
    shades = at(first.layers["objects"])
    assert len(set(shades)) == 6
    first.edit("delete", points=[CENTRES[0]])
    assert census(first)["counts"] == {"1": 5}
    assert at(first.layers["objects"]) == [1, *shades[1:]]
    second.until("objects", object_revision=first.project["object_revision"])
    assert np.array_equal(second.layers["objects"], first.layers["objects"])
    assert np.array_equal(first.layers["objects"] > 1, instances(user, counted) > 0)


def test_an_edit_of_objects_leaves_the_chain_of_corrections_alone(user):
    results = []
    for is_counted in (False, True):
        project = user.create(photograph(discs()), background=2)
        for mark in (dab(CENTRES[2]), dab(CENTRES[3]), dab([60, 112], 2)):
            user.paint(project, mark)
            if is_counted:
                separate(user, project, **BY_MARKS, min_size=0)
                edit(user, project, "merge", points=[[1, 1], [2, 2]])
        results.append(user.image(f"/projects/{project}/exports/labels"))
    assert at(results[0])[2] == 1
    assert np.array_equal(*results)


@pytest.mark.slow
def test_the_coins_are_counted_whole_after_two_strokes(user, weights):
    project = user.create(encode(data.coins()), background=2, features="deep")
    user.edit(project, "options", options={"mode": "materials"})
    on_coin = {"class": 1, "size": 8, "points": [[320, 42], [348, 48]]}
    user.paint(project, on_coin, {"class": 2, "size": 8, "points": [[60, 88], [130, 90]]})
    separate(user, project)
    diameters = user.http.get(f"/projects/{project}/objects").json()["columns"]["longest_diameter"]
    assert len(diameters) == 24
    assert 33 < min(diameters) < max(diameters) < 72


def test_each_click_after_the_key_is_an_object_of_its_own(user):
    truth = discs()
    project = user.create(photograph(truth), background=2)
    for centre in CENTRES[:3]:
        user.paint(project, dab(centre))
        state = edit(user, project, "next_object", **{"class": 1})
    assert state["classes"][0]["objects"]["split"] is False
    for options in ({}, {"smoothing": 0.5}):
        edit(user, project, "options", options=options)
        ids = instances(user, project)
        assert at(ids)[:3] == [1, 2, 3]
        for number in (1, 2, 3):
            one, other = ids == number, truth == number
            assert (one & other).sum() / (one | other).sum() > 0.8
    edit(user, project, "clear")
    user.paint(project, dab(CENTRES[2]))
    assert at(instances(user, project))[2] > 0


@pytest.mark.parametrize(("side", "fields"), [(18, {}), (4, {"objects": "true"})])
def test_a_mask_of_ids_imports_as_objects(user, side, fields):
    ids = np.pad(np.arange(1, side**2 + 1).reshape(side, side).repeat(6, 0).repeat(6, 1), 8)
    project = user.create(photograph(ids), background=2)
    files = {"file": ("ids.png", encode(ids.astype(np.uint16)))}
    user.http.post(f"/projects/{project}/scribbles", files=files, data=fields).raise_for_status()
    assert np.array_equal(instances(user, project), ids)
    copy = user.create(user.http.get(f"/projects/{project}/archive").content, "a.chaincut")
    assert np.array_equal(instances(user, copy), ids)
    assert [entry["objects"] for entry in edit(user, project, "undo")["classes"]] == [None, None]


def test_several_shapes_of_a_class_stay_scribbles_unless_asked(user):
    project = user.create(photograph(discs()), background=2)
    lines = [{"type": "LineString", "coordinates": [[x, y], [x + 5, y]]} for x, y in CENTRES[:2]]
    features = [{"type": "Feature", "geometry": g, "properties": {"class": "a"}} for g in lines]
    content = json.dumps({"type": "FeatureCollection", "features": features})
    answer = user.http.post(
        f"/projects/{project}/scribbles", files={"file": ("a.geojson", content)}
    )
    assert not any(entry["objects"] for entry in answer.raise_for_status().json()["classes"])


def test_a_set_shares_the_rules_and_exports_each_picture_as_it_is_shown(user):
    path = "/sets/" + user.http.post("/sets", json={"name": "a", "background": 2}).json()["id"]
    pictures = (photograph(discs(found)) for found in (DISCS, DISCS[:4]))
    members = [user.create(p, f"{n}.png", set=path[6:]) for n, p in enumerate(pictures)]
    for project in members:
        stroke_materials(user, project)
    separate(user, members[0])
    edit(user, members[1], "delete", points=[CENTRES[3]])

    def counts():
        rows = csv.DictReader(io.StringIO(export(user, path, "summary-csv").decode()))
        with zipfile.ZipFile(io.BytesIO(export(user, path, "yolo"))) as archive:
            names = sorted(name for name in archive.namelist() if name.startswith("labels/"))
            lines = [len(archive.read(name).splitlines()) for name in names]
        assert [int(row["objects"]) for row in rows] == lines
        return lines

    assert counts() == [6, 3]
    edit(user, members[0], "undo")
    assert counts() == [5, 3]
    assert user.state(members[1])["classes"][0]["objects"] is None


def test_formats_of_objects_leave_out_specks_and_the_others_keep_them(user):
    project = user.create(
        photograph(discs([(130, 40, 35), (30, 30, 6), (30, 100, 6)])), background=2
    )
    stroke_materials(user, project)
    user.paint(project, dab([30, 100]))
    labels = user.image(f"/projects/{project}/exports/labels")
    assert ndimage.label(labels == 1)[1] == instances(user, project, specks=0).max() == 3
    assert at(instances(user, project), [[130, 40], [30, 30], [30, 100]]) == [1, 0, 2]


def test_a_volume_is_counted_and_corrected_on_any_plane(user, stack):
    project = user.create(stack.tiff, "a.tif")
    user.paint(project, *stack.strokes)
    separate(user, project)
    tab = user.tab(project)
    assert census(tab)["counts"] == {"1": 1}
    tab.edit("split", slice=35, axis=1, points=[[40, -1], [40, 13]])
    assert census(tab)["counts"] == {"1": 2}
    ids = instances(user, project)
    assert 0 != ids[6, 35, 30] != ids[6, 35, 50] != 0
    assert np.array_equal(tab.layers["objects"] > 1, ids[6] > 0)
    table = user.http.get(f"/projects/{project}/objects").json()
    assert table["columns"]["volume"] == pytest.approx(np.bincount(ids.ravel())[1:] * 0.5)


@pytest.mark.parametrize(
    ("type", "fields", "cause"),
    [
        ("separate", {"class": 2}, "is the background"),
        ("separate", {"class": 9}, "no class 9"),
        ("separate", {"class": 1, "objects": {"min_size": -1}}, "min_size"),
        ("next_object", {"class": 2}, "is the background"),
        ("delete", {"points": [[1, 1]]}, "needs a class that is separate objects"),
        ("split", {"points": [[1, 1]]}, "points"),
    ],
)
def test_a_bad_edit_of_objects_changes_nothing(user, scene, type, fields, cause):
    project = user.create(scene.png, background=2)
    before = user.state(project)
    assert cause in user.edit(project, type, **fields).json()["detail"]
    assert user.state(project) == before
