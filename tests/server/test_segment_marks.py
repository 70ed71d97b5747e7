"""Boxes, a background, previous labels and deep features, over REST and by command."""

import json

import httpx
import numpy as np
import pytest
from PIL import Image
from skimage import data

import chaincut
from chaincut.segmentation.features.pretrained.weights import WEIGHTS
from chaincut_server.cli import download, main
from tests.segmentation.test_weights import CONTENTS, TINY, hub  # noqa: F401

BOXES = [(1, 100, 180, 150, 230), (3, 95, 250, 145, 300)]
WRITTEN = [",".join(map(str, box)) for box in BOXES]


@pytest.fixture(autouse=True)
def coins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(data.coins()).save("coins.png")


@pytest.fixture
def post(server, images):
    def send(arrays, **fields):
        files = {name: (f"{name}.png", images.encode(array)) for name, array in arrays.items()}
        with httpx.Client(base_url=server.url, trust_env=False, timeout=120) as client:
            return client.post("/api/v1/segment", files=files, data=fields)

    return send


def read(name):
    with Image.open(name) as file:
        return np.array(file)


@pytest.mark.parametrize("features", ["basic", pytest.param("deep", marks=pytest.mark.slow)])
def test_boxes_give_the_same_labels_every_way(post, images, features, request):
    if features == "deep":
        request.getfixturevalue("weights")
    expected = chaincut.segment(data.coins(), boxes=BOXES, background=2, features=features).labels
    assert expected[[125, 120, 200], [205, 275, 100]].tolist() == [1, 3, 2]
    answer = post({"image": data.coins()}, box=WRITTEN, background=2, features=features)
    np.testing.assert_array_equal(images.decode(answer.content), expected)
    flags = [*(f"--box={box}" for box in WRITTEN), "--background=2", f"--features={features}"]
    assert main(["segment", "coins.png", *flags, "-o", "out.png"]) == 0
    np.testing.assert_array_equal(read("out.png"), expected)


def test_a_correction_gives_the_same_labels_every_way(post, images):
    previous, scribbles = np.full((2, 303, 384), [[[2]], [[0]]], np.uint8)
    previous[:40, :40], scribbles[122:128, 202:208] = 7, 1
    expected = chaincut.segment(data.coins(), scribbles, background=2, previous=previous).labels
    assert (expected[:40, :40] == 7).all()
    arrays = {"image": data.coins(), "scribbles": scribbles, "previous": previous}
    np.testing.assert_array_equal(images.decode(post(arrays, background=2).content), expected)
    for name, array in arrays.items():
        Image.fromarray(array).save(f"{name}.png")
    command = ["segment", "image.png", "scribbles.png", "--previous=previous.png", "--background=2"]
    assert main([*command, "-o", "out.png"]) == 0
    np.testing.assert_array_equal(read("out.png"), expected)


def test_the_background_is_named_so_in_exports(post):
    answer = post({"image": data.coins()}, box=WRITTEN[0], background=9, format="coco")
    names = {entry["id"]: entry["name"] for entry in json.loads(answer.content)["categories"]}
    assert names == {1: "Class 1", 9: "Background"}


def test_a_batch_is_redone_when_its_box_changes(capsys):
    for box, state in zip([*WRITTEN, WRITTEN[1]], ["1 seg", "1 seg", "1 up to date"], strict=True):
        flags = [f"--box={box}", "--background=2", "--workers=1"]
        assert main(["batch", "coins.png", *flags, "-o", "out"]) == 0
        assert state in capsys.readouterr().err


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"box": "1,2,3", "background": 2}, "expected a box as class,top,left,bottom,right"),
        ({"box": "1,0,0,nan,9", "background": 2}, "expected a box as"),
        ({"box": "1,500,0,600,9", "background": 2}, "holds no pixel of the picture"),
        ({"box": "300,0,0,9,9", "background": 2}, "class must be a class id"),
        ({"box": "1,0,0,9,9"}, "give a background"),
    ],
)
def test_a_bad_box_is_named(post, fields, message):
    answer = post({"image": data.coins()}, **fields)
    assert (answer.status_code, message in answer.text) == (422, True)


def test_deep_features_without_the_weights_stop_the_command_at_once(monkeypatch, capsys):
    monkeypatch.setenv("CHAINCUT_WEIGHTS", "nowhere")
    assert main(["batch", "coins.png", "--box=1,0,0,9,9", "--features=deep", "-o", "out"]) == 1
    assert "run `chaincut download`" in capsys.readouterr().err


def test_the_download_command_fetches_once_and_names_a_failure(hub, monkeypatch, capsys):  # noqa: F811
    monkeypatch.setenv("CHAINCUT_WEIGHTS", "weights")
    monkeypatch.setattr(download, "WEIGHTS", [TINY])
    assert [main(["download"]) for _ in range(2)] == [0, 0]
    assert (TINY.read(), len(hub.asked)) == (CONTENTS, 1)
    monkeypatch.setattr(download, "WEIGHTS", WEIGHTS)
    hub.answer = (503, 0, b"")
    assert main(["download"]) == 1
    assert "SAM 2.1 tiny could not be downloaded" in capsys.readouterr().err
