"""`chaincut learn`, and its model in `segment` and `batch`."""

import re
from pathlib import Path

import numpy as np
import pytest
import tifffile

import chaincut
from chaincut.io import read_mask


@pytest.fixture
def truths(folder, command):
    """Three images, and a model from the scribbles of the first two."""
    truths = folder.add("a.png", "b.png", "c.png")
    Path("scribbles/c.png.png").unlink()
    status, messages = command("learn images --scribbles scribbles --smoothing 2 -o model.json")
    assert status == 0
    assert "2 (Class 2), 7 (Class 7) from 2 of 3 images" in messages
    return truths


def test_the_commands_and_the_library_agree(folder, command, truths):
    model = chaincut.Model.load("model.json")
    assert model.options["smoothing"] == 2
    assert command("segment images/c.png --model model.json -o c.png")[0] == 0
    assert command("batch images --model model.json -o out")[0] == 0
    assert folder.agrees("c.png", truths[2])
    assert Path("out/c-labels.png").read_bytes() == Path("c.png").read_bytes()
    result = chaincut.segment(folder.scene(2)[0], model=model)
    assert np.array_equal(read_mask("c.png").labels, result.labels)


def test_a_new_model_or_new_scribbles_make_outputs_stale(folder, command, truths):
    batch = "batch images --model model.json --scribbles fixes -o out"
    Path("fixes").mkdir()
    command(batch)
    fix = np.zeros_like(truths[2])
    fix[-3:, -3:] = 7
    folder.save("fixes/c-scribbles.png", fix)
    assert "1 segmented, 2 up to date" in command(batch)[1]
    assert read_mask("out/c-labels.png").labels[-1, -1] == 7
    command("learn images/a.png --scribbles scribbles/a.png.png -o model.json")
    assert "3 segmented" in command(batch)[1]


def test_a_class_that_does_not_occur_has_a_row_and_a_probability(folder, command, truths):
    pixels = folder.scene(0)[0].copy()
    pixels[truths[0] == 7] = 60
    folder.save("bare/a.png", pixels)
    assert command("batch bare --model model.json --format probabilities -o out")[0] == 0
    assert [(row["class_id"], row["share"]) for row in folder.table()] == [
        ("2", "1.0"),
        ("7", "0.0"),
    ]
    assert tifffile.imread("out/a-probabilities.tif").shape == (2, *pixels.shape)


def test_a_colour_is_one_class_in_all_the_scribbles(folder, command):
    truth = folder.add("a.png", "b.png")[1]
    colours = np.zeros((8, 3), np.uint8)
    colours[2], colours[7] = (255, 0, 0), (0, 0, 255)
    for seed, (name, only) in enumerate({"a": 7, "b": 2}.items()):
        scribbles = folder.scene(seed)[1]
        folder.save(f"scribbles/{name}.png.png", colours[scribbles * (scribbles == only)])
    assert command("learn images --scribbles scribbles -o model.json")[0] == 0
    assert chaincut.Model.load("model.json").colors == {1: "#0000ff", 2: "#ff0000"}
    command("segment images/b.png --model model.json scribbles/b.png.png -o b.png")
    assert folder.agrees("b.png", np.where(truth == 7, 1, 2))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("learn images --scribbles images -o m.json", "no scribbles in images are named after"),
        ("learn images --scribbles scribbles -o images/a.png", "would be overwritten"),
        ("segment images/a.png --model model.json -o model.json", "would be overwritten"),
        ("segment images/a.png -o a.png", "or a --model"),
        ("segment images/a.png --model model.json -o a.nii.gz", "picture cannot be saved as nifti"),
    ],
)
def test_mistakes_are_named(folder, command, truths, line, cause):
    before = folder.files(".")
    status, messages = command(line)
    assert status == 1
    assert re.search(cause, messages)
    assert folder.files(".") == before


@pytest.mark.slow
def test_a_deep_model_is_learnt_and_applied(folder, command, truths, weights):
    assert command("learn images --scribbles scribbles --features deep -o deep.json")[0] == 0
    assert chaincut.Model.load("deep.json").features == "deep"
    assert command("batch images --model deep.json -o out")[0] == 0
    assert folder.agrees("out/c-labels.png", truths[2])


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "learn images --scribbles scribbles --features deep -o other.json",
        "segment images/c.png --model deep.json -o c.png",
        "batch images --model deep.json -o out",
    ],
)
def test_without_the_weights_a_deep_command_does_not_start(
    folder, command, truths, weights, monkeypatch, line
):
    command("learn images --scribbles scribbles --features deep -o deep.json")
    before = folder.files(".")
    monkeypatch.setenv("CHAINCUT_WEIGHTS", "nowhere")
    status, messages = command(line)
    assert status == 1
    assert re.search("DINOv2.*chaincut download", messages)
    assert folder.files(".") == before
