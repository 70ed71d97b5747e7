"""Choosing what to open of a file, its pixel size, and objects in one-off results."""

import base64
import csv
import json
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pytest
import tifffile

from chaincut_server.projects import sources
from chaincut_server.refusals import NotFound
from tests.io import instrument_files as make
from tests.io.scans.phantom import ID, NAME, dataset, encoded, phantom, report, series

SLIDE = make.noise(256, 384, 3, dtype=np.uint8)


def rows(answer):
    return list(csv.DictReader(answer.raise_for_status().content.decode("utf-8-sig").splitlines()))


def many(files):
    return [("file", entry) for entry in files]


def test_a_part_of_a_slide_is_chosen_once_and_survives_the_archive(user, images):
    fields = {"level": 1, "region": "64,128,192,384"}
    project = user.create(make.svs(SLIDE), "slide.svs", **fields)
    copy = user.create(user.http.get(f"/projects/{project}/archive").content, "slide.chaincut")
    for each in (project, copy):
        assert np.array_equal(user.image(f"/projects/{each}/picture"), SLIDE[64:192:4, 128::4])
        state = user.state(each)
        assert state["pixel_size"] == {"height": 1.996, "width": 1.996, "unit": "µm"}
        assert "Aperio" in state["spacing_source"]
        assert state["selection"]["region"] == [64, 128, 192, 384]

    listed = user.http.get(f"/projects/{project}/images", params={"thumbnail": 48}).json()
    assert listed[0]["levels"] == [[256, 384], [64, 96]]
    assert images.decode(base64.b64decode(listed[0]["thumbnail"].split(",")[1])).shape[1] == 48
    label = user.http.post("/projects", data={"project": project, "series": "Label"}).json()
    user.http.delete(f"/projects/{project}")
    assert np.array_equal(user.image(f"/projects/{label['id']}/picture"), SLIDE[:20, :20])
    assert label["name"] == "slide, Label"
    for wrong in (
        {"series": "9"},
        {"time": 1},
        {"level": 2},
        {"region": "5,5,1,1"},
        {"upload": "a"},
    ):
        assert user.http.post("/projects", data={"project": copy, **wrong}).status_code == 422


@pytest.mark.slow
def test_a_file_too_large_is_sent_once_and_opened_in_parts(start_server, visit):
    server = start_server("--max-pixels", "1e6", "--max-open-projects", "1", until="healthz")
    user, pixels = visit(server), make.noise(3000, 3072, dtype=np.uint8)
    tifffile.imwrite(file := BytesIO(), pixels, tile=(256, 256))
    sent = {"file": ("large.tif", file.getvalue())}
    refusal = user.http.post("/projects", files=sent)
    assert (refusal.status_code, refusal.json()["levels"]) == (413, [[3000, 3072]])

    upload = user.http.post("/uploads", files=sent).json()["id"]
    made = [
        user.http.post("/projects", data={"upload": upload, "region": f"{top},0,{top + 9},50"})
        for top in (0, 2000)
    ]
    assert user.http.delete(f"/uploads/{upload}").status_code == 204
    assert user.http.get(f"/uploads/{upload}/images").status_code == 404
    for top, answer in zip((0, 2000), made, strict=True):
        shown = user.image(f"/projects/{answer.json()['id']}/picture")
        assert np.array_equal(shown[..., 0], pixels[top : top + 9, :50])
    assert list((server.data_dir / "uploads").iterdir()) == []
    assert len({path.stat().st_ino for path in server.data_dir.glob("pictures/*/source")}) == 1


def test_kept_uploads_are_few_and_expire(tmp_path, monkeypatch):
    staging = sources.Staging(tmp_path)
    ids = [staging.keep(sources.Source("a", b"a")) for _ in range(sources.MOST_KEPT + 1)]
    staging.expire()
    assert len(list(tmp_path.iterdir())) == sources.MOST_KEPT
    with pytest.raises(NotFound):
        staging.drop(ids[0])
    monkeypatch.setattr(sources, "KEPT_SECONDS", 0)
    staging.expire()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("version", [2, 3])
def test_the_files_of_a_zarr_are_one_image(user, version):
    files = make.ome_zarr(make.noise(2, 3, 12, 16), version)
    state = user.http.post("/projects", files=many(files.items())).raise_for_status().json()
    assert (state["name"], state["depth"], state["channels"]) == ("a", 3, ["DAPI", "GFP"])


@pytest.mark.parametrize("folders", [True, False])
def test_a_study_offers_its_series_and_tells_nobodys_name(user, server, folders):
    study = {"A": series(phantom()), "B": series(phantom(shape=(3, 7, 9)), SeriesNumber=4)}
    files = [
        (f"{NAME}/{folder}/" * folders + f"{ID}-{n}", encoded(each))
        for folder, slices in {**study, "C": [report()]}.items()
        for n, each in enumerate(slices)
    ]
    upload = user.http.post("/uploads", files=many(files)).json()["id"]
    listed = user.http.get(f"/uploads/{upload}/images").json()
    assert [(i["name"], i["main"]) for i in listed] == [("CT series 3", 1), ("CT series 4", 0)]
    answer = user.http.post("/projects", data={"upload": upload, "series": 1})
    assert (answer.json()["name"], answer.json()["depth"]) == ("CT series 4", 3)
    assert answer.json()["notes"] == ["Skipped: 1 report."]
    assert ID not in answer.text + server.log


def test_x_rays_in_a_set_have_distinct_names_that_are_nobodys(user, folder):
    films = [encoded(dataset(make.noise(8, 8, seed=seed), Modality="DX")) for seed in (1, 2)]
    names = {user.state(user.create(film, f"{ID}.dcm", set=folder.id))["name"] for film in films}
    assert len(names) == 2
    assert all(name.startswith("DX series 3 ") for name in names)


def test_a_corrected_pixel_size_is_measured_with_and_leaves_the_labels(user, project, scene):
    user.paint(project, *scene.strokes)
    path, revision = f"/projects/{project}", user.state(project)["revision"]
    for wrong in ({"spacing": [2, 2]}, {"spacing": [1, 2, 2], "unit": "mm"}):
        assert user.edit(project, "spacing", **wrong).status_code == 422
    state = user.edit(project, "spacing", spacing=[0.5, 4], unit="um").json()
    assert state["pixel_size"] == {"height": 0.5, "width": 4, "unit": "µm"}
    assert (state["spacing_source"], state["revision"]) == ("corrected", revision)
    archive = user.http.get(f"{path}/archive").content
    assert json.loads(ZipFile(BytesIO(archive)).read("project.json"))["version"] == 2
    for each in (project, user.create(archive)):
        for table in ("classes-csv", "regions-csv", "objects-csv"):
            row = rows(user.http.get(f"/projects/{each}/exports/{table}"))[0]
            assert (float(row["area"]), row["unit"]) == (2 * float(row["pixels"]), "µm")
    assert user.edit(project, "spacing", spacing=None).json()["pixel_size"] is None
    assert user.state(user.create(scene.png, spacing="3nm"))["pixel_size"]["width"] == 3


def test_one_request_counts_touching_objects_in_real_units(user, images):
    y, x = np.mgrid[:60, :90]
    discs = (np.hypot(y - 30, x - 28) < 20) | (np.hypot(y - 30, x - 62) < 20)
    scribbles = np.zeros(discs.shape, np.uint8)
    scribbles[30, 20:70], scribbles[2] = 1, 2
    files = images.encode(np.where(discs, 200, 40).astype(np.uint8)), images.encode(scribbles)
    joined = rows(user.segment(*files, format="objects-csv"))
    apart = rows(user.segment(*files, format="objects-csv", separate="1", spacing="2um"))
    assert (len(joined), len(apart)) == (1, 2)
    assert [float(row["area"]) for row in apart] == pytest.approx([2 * discs.sum()] * 2, rel=0.05)
    assert "no class 7" in user.segment(*files, separate="7").text


def test_one_request_chooses_a_time_point_and_tells_its_notes(user, scene, images):
    frames = np.stack([np.zeros_like(scene.pixels), scene.pixels])
    tifffile.imwrite(file := BytesIO(), frames, ome=True, metadata={"axes": "TYXS"})
    answer = user.segment(file.getvalue(), images.encode(scene.scribbles), time=1, axes="TYX")
    assert np.mean(images.decode(answer.raise_for_status().content) == scene.truth) > 0.99

    place = [(33550, 12, 3, (2, 2, 0)), (33922, 12, 6, (0, 0, 0, 5e5, 5e6, 0))]
    keys = (34735, 3, 12, (1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32633))
    tifffile.imwrite(file := BytesIO(), scene.pixels, extratags=[*place, keys])
    answer = user.segment(file.getvalue(), images.encode(scene.scribbles))
    assert "labels-tiff" in json.loads(answer.headers["Chaincut-Notes"])[-1]
    assert user.state(user.create(file.getvalue()))["exports"][0] == "labels-tiff"
