"""What `chaincut batch` reads and writes. test_workers.py has the processes."""

import re
import shutil
from pathlib import Path

import fsspec
import numpy as np
import pytest
import tifffile

from chaincut.io import SET_FORMATS, Picture, Segmentation, read_mask

BATCH = "batch images --scribbles scribbles -o out"


def tally(messages):
    found = re.findall(r"(\d+) segmented, (\d+) up to date, (\d+) failed", messages)
    return tuple(map(int, found[-1]))


def test_a_batch_gives_what_segment_gives_and_one_table(folder, command):
    truths = folder.add("a10.png", "a2.png", "=day 1/[b].tif")
    status, messages = command(BATCH, "--format", "labels", "--format", "coco")
    assert (status, tally(messages)) == (0, (3, 0, 0))
    assert len(folder.files("out")) == 7
    assert folder.agrees("out/=day 1/[b]-labels.png", truths[2])
    assert command("segment images/a2.png scribbles/a2.png.png -o a.png -o a.json")[0] == 0
    assert Path("out/a2-labels.png").read_bytes() == Path("a.png").read_bytes()
    assert Path("out/a2-coco.json").read_bytes() == Path("a.json").read_bytes()
    balls = [row for row in folder.table() if row["class_id"] == "7"]
    assert [row["image"] for row in balls] == ["'=day 1/[b].tif", "a2.png", "a10.png"]
    assert int(balls[1]["pixels"]) == np.sum(read_mask("a.png").labels == 7)


def test_a_second_run_does_only_what_has_changed(folder, command):
    folder.add(*(f"{k}.png" for k in range(6)))
    command(BATCH)
    first = folder.files("out")
    Path("images/5.png").touch()
    assert tally(command(BATCH, "--max-pixels", "5000")[1]) == (0, 6, 0)
    assert folder.files("out") == first

    pixels, scribbles, _ = folder.scene(0)
    folder.save("images/0.png", pixels + 1)
    scribbles = folder.scene(1)[1]
    scribbles[-1, -1] = 2
    folder.save("scribbles/1.png.png", scribbles)
    Path("out/2-labels.png").unlink()
    Path("out/3-labels.png").write_bytes(first["3-labels.png"][:-1])
    Path("images/4.png").unlink()
    assert tally(command(BATCH)[1]) == (4, 1, 0)
    command(BATCH.replace("out", "fresh"))
    assert folder.files("out") == folder.files("fresh") | {"4-labels.png": first["4-labels.png"]}

    for change in (
        "--smoothing 2",
        "--connectivity 8",
        "--measure regions",
        "--format npy",
        "--refine",
    ):
        assert tally(command(f"{BATCH} {change}")[1]) == (5, 0, 0)


def test_a_damaged_record_costs_only_its_image(folder, command):
    folder.add("a.png", "b.png")
    command(BATCH)
    next(Path("out/.chaincut").glob("*.json")).write_text("[")
    assert tally(command(BATCH)[1]) == (1, 1, 0)


def test_bad_files_are_reported_and_the_rest_is_done(folder, command):
    folder.add("cut.png", "good.png", "small.png", "twice.png", "unpainted\x1b.png")
    Path("images/cut.png").write_bytes(Path("images/cut.png").read_bytes()[:99])
    folder.save("scribbles/small.png.png", np.ones((4, 4), np.uint8))
    shutil.copy("scribbles/twice.png.png", "scribbles/twice.png.tif")
    Path("scribbles/unpainted\x1b.png.png").unlink()
    Path("images/notes.txt").write_text("not an image")
    Path("images/._good.png").write_text("not an image")
    status, messages = command(BATCH)
    assert (status, tally(messages)) == (1, (1, 0, 4))
    for expected in (
        "failed: cut.png: The PNG file is damaged",
        "failed: small.png: scribbles small.png.png: The mask is 4 × 4",
        "failed: twice.png: its scribbles could be twice.png.png and twice.png.tif",
        r"failed: unpainted\x1b.png: no scribbles",
        "passed over 1 file of another kind, such as notes.txt",
    ):
        assert expected in messages
    assert set(folder.files("out")) == {"good-labels.png", "measurements.csv"}
    assert {row["image"] for row in folder.table()} == {"good.png"}
    folder.add("cut.png")
    assert tally(command(BATCH)[1]) == (1, 1, 3)


def test_alike_names_keep_their_own_outputs(folder, command):
    names = "a.png", "a.tif", "b-coco.png", "b.png", "sub/a.png"
    truths = folder.add(*names)
    assert command(BATCH, "--format", "coco", "--format", "labelme")[0] == 0
    outputs = "a.png", "a.tif", "b-coco", "b.png", "sub/a"
    assert len(folder.files("out")) == 11
    for stem, truth in zip(outputs, truths, strict=True):
        for suffix in ("-coco.json", ".json"):
            assert np.mean(read_mask(f"out/{stem}{suffix}").labels == truth) > 0.98


def test_an_input_is_never_overwritten(folder, command):
    folder.add("a.png", "b.png")
    Path("out").mkdir()
    Path("images/b.png").rename("out/a-labels.png")
    Path("images/b.png").symlink_to("../out/a-labels.png")
    before = folder.files("images")
    assert command(BATCH)[0] == 0
    assert folder.files("images") == before
    assert "a.png-labels.png" in folder.files("out")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("images --scribbles scribbles -o images", "holds inputs"),
        ("images --scribbles scribbles -o scribbles", "holds inputs"),
        ("images --scribbles scribbles -o images/sub", "holds inputs"),
        ("images --scribbles scribbles -o images/a.png", "is a file"),
        ("images -o out", "--model, or a folder of --scribbles"),
        ("images/*.jpg --scribbles scribbles -o out", "no such file"),
        ("images --scribbles nowhere -o out", "no such file"),
        ("images --model nowhere.json -o out", "nowhere.json"),
        ("images --model images/a.png -o out", "images/a.png: "),
        ("images --scribbles scribbles -o out --format gif", "no format 'gif'"),
        ("images --scribbles scribbles -o out --smoothing 999", "smoothing must be"),
        ("images --scribbles scribbles -o out --axes ZZ", "Expected axes"),
    ],
)
def test_a_bad_command_writes_nothing(folder, command, line, cause):
    folder.add("a.png", "sub/b.png")
    before = sorted(folder.path.rglob("*"))
    status, messages = command(f"batch {line}")
    assert status == 1
    assert cause in messages
    assert sorted(folder.path.rglob("*")) == before


def test_outputs_and_scribbles_may_lie_among_the_images(folder, command):
    for seed, name in enumerate("ab"):
        pixels, scribbles, _ = folder.scene(seed)
        folder.save(f"data/{name}.png", pixels)
        folder.save(f"data/{name}-scribbles.png", scribbles)
    assert tally(command("batch data --scribbles data -o data/out")[1]) == (2, 0, 0)
    assert tally(command("batch data --scribbles data -o data/out")[1]) == (0, 2, 0)


@pytest.mark.parametrize(
    "images", ["images/*/x.png", "images/1/x.png images/2/x.png", "images/[12]"]
)
def test_patterns_and_files_keep_the_folders_that_tell_them_apart(folder, command, images):
    folder.add("1/x.png", "2/x.png", "3/y.png")
    assert command(f"batch {images} --scribbles scribbles -o out")[0] == 0
    assert set(folder.files("out")) == {"1/x-labels.png", "2/x-labels.png", "measurements.csv"}


def test_paths_may_be_urls(folder, command):
    folder.add("[a].png", "sub/b.png")
    command(BATCH)
    shutil.make_archive("images", "zip", "images")
    memory, root = fsspec.filesystem("memory"), f"/{folder.path.name}"
    line = f"batch zip://::images.zip --scribbles file://{folder.path}/scribbles -o memory:/{root}"
    try:
        assert tally(command(line)[1]) == (2, 0, 0)
        assert tally(command(line)[1]) == (0, 2, 0)
        written = {path: memory.cat_file(path) for path in memory.find(root) if "/." not in path}
        assert written == {f"{root}/{name}": data for name, data in folder.files("out").items()}
    finally:
        memory.rm(root, recursive=True)


def test_one_coco_file_may_hold_the_scribbles_of_all(folder, command):
    truths = folder.add("a.png", "b.png")
    with Path("all.json").open("wb") as file:
        writer = SET_FORMATS["coco"].begin(file)
        for seed, name in enumerate(("a.png", "b.png")):
            pixels, scribbles, _ = folder.scene(seed)
            writer.add(Segmentation(Picture(pixels), scribbles, name=name))
        writer.finish()
    assert command("batch images --scribbles all.json -o out")[0] == 0
    assert folder.agrees("out/a-labels.png", truths[0])
    assert folder.agrees("out/b-labels.png", truths[1])


def test_an_id_that_means_two_things_is_pointed_out(folder, command):
    folder.add("a.png", "b.png")
    for seed, (name, paint) in enumerate({"a": (0, 0, 255), "b": (0, 255, 0)}.items()):
        colours = np.zeros((8, 3), np.uint8)
        colours[2], colours[7] = (255, 0, 0), paint
        folder.save(f"scribbles/{name}.png.png", colours[folder.scene(seed)[1]])
    assert "class 2 has another name or colour" in command(BATCH)[1]


@pytest.mark.slow
def test_volumes_as_files_and_as_folders_of_slices(folder, command):
    pixels, scribbles, truth = folder.scene(0, (12, 40, 48))
    for index, page in enumerate(pixels):
        folder.save(f"stacks/one/z{index}.png", page)
        if scribbles[index].any():
            folder.save(f"scribbles/one/z{index}.png", scribbles[index])
    assert command("batch stacks --slices --scribbles scribbles -o out --spacing 2,2,2um")[0] == 0
    labels = tifffile.imread("out/one-labels.tif")
    assert np.mean(labels == truth) > 0.98
    ball = folder.table()[1]
    assert (ball["unit"], float(ball["volume"])) == ("µm", 8 * np.sum(labels == 7))

    np.save("two.npy", pixels)
    np.save("scribbles/two.npy", scribbles)
    status, messages = command("batch two.npy --scribbles scribbles -o out")
    assert status == 1
    assert re.search("--axes ZYX +12 slices of a volume", messages)
    assert command("batch two.npy --scribbles scribbles -o out --axes ZYX")[0] == 0
    assert np.array_equal(tifffile.imread("out/two-labels.tif"), labels)
