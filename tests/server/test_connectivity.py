"""Eight neighbours in projects and sets."""

import json

import numpy as np

import chaincut


def test_a_project_has_eight_neighbours_only_if_asked_and_its_file_keeps_them(user, scene, images):
    noise = np.random.default_rng(0).normal(0, 90, scene.pixels.shape)
    pixels, found = (scene.pixels + noise).clip(0, 255).astype(np.uint8), []
    for given in ({}, {"connectivity": 8}):
        project = user.create(images.encode(pixels), **given)
        files = {"file": images.encode(scene.scribbles)}
        user.http.post(f"/projects/{project}/scribbles", files=files).raise_for_status()
        copy = user.create(user.http.get(f"/projects/{project}/archive").content, "a.chaincut")
        found.append(user.image(f"/projects/{copy}/exports/labels"))
        assert np.array_equal(found[-1], chaincut.segment(pixels, scene.scribbles, **given).labels)
        for made in (project, copy):
            user.http.delete(f"/projects/{made}")
    assert not np.array_equal(*found)


def test_a_set_gives_its_neighbours_to_its_pictures_and_its_model(user, scene):
    assert user.http.post("/sets", json={"name": "a", "connectivity": 6}).is_client_error
    folder = user.http.post("/sets", json={"name": "a", "connectivity": 8}).json()["id"]
    first, second = (user.create(scene.png, set=folder) for _ in range(2))
    user.paint(first, *scene.strokes)
    user.http.post(f"/sets/{folder}/model").raise_for_status()
    assert user.state(second)["options"]["connectivity"] == 8
    model = json.loads(user.http.get(f"/sets/{folder}/model").content)
    assert model["options"]["connectivity"] == 8
    user.http.delete(f"/sets/{folder}")
