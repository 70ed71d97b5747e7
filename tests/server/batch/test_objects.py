"""Counting separate objects, and one data set for a whole batch."""

import csv
import json
from zipfile import ZipFile

import numpy as np
import tifffile
from pycocotools.coco import COCO


def cells(count):
    """A row of touching discs, each with its own id, and their picture."""
    y, x = np.mgrid[:60, :170]
    distances = np.stack([np.hypot(y - 30, x - 28 - 34 * n) for n in range(count)])
    ids = np.where(distances.min(axis=0) < 20, distances.argmin(axis=0) + 1, 0)
    return ids, np.where(ids, 200, 40).astype(np.uint8)


def test_a_batch_counts_objects_and_resumes_its_data_sets(command, folder):
    def add(name, count):
        ids, pixels = cells(count)
        scribbles = np.zeros(ids.shape, np.uint8)
        scribbles[30], scribbles[2] = ids[30] > 0, 2
        folder.save(f"images/{name}", pixels)
        folder.save(f"scribbles/{name}", scribbles)

    add("day1/a.png", 2)
    add("day2/a.png", 3)
    counting = "batch images --scribbles scribbles -o out --separate 1 --measure objects"
    batch = f"{counting} --dataset coco-instances --dataset yolo"
    assert command(counting)[0] == 0
    assert "wrote dataset-yolo.zip of 2" in command(batch)[1]
    assert "wrote" not in command(batch)[1]
    add("day2/b.png", 4)
    assert "1 segmented, 2 up to date" in command(batch)[1]

    counts = {"day1/a.png": 2, "day2/a.png": 3, "day2/b.png": 4}
    with (folder.path / "out/summary.csv").open() as file:
        assert {row["image"]: int(row["objects"]) for row in csv.DictReader(file)} == counts
    assert len(folder.table()) == 9
    coco = COCO(folder.path / "out/dataset-instances.json")
    assert {i["file_name"]: len(coco.getAnnIds(i["id"])) for i in coco.imgs.values()} == counts
    with ZipFile(folder.path / "out/dataset-yolo.zip") as archive:
        assert len(archive.read("labels/train/day2_a.txt").splitlines()) == 3

    assert "3 segmented" in command(f"{batch} --keep-background")[1]
    assert len(COCO(folder.path / "out/dataset-instances.json").cats) == 2
    assert "no data set 'png'" in command(f"{batch} --dataset png")[1]


def test_refining_keeps_the_objects_of_the_mask(command, folder):
    folder.save("a.png", cells(1)[1])
    # No seam in the picture or the outline tells these halves apart.
    halves = [[[11, 13], [27, 13], [27, 47], [11, 47]], [[28, 13], [45, 13], [45, 47], [28, 47]]]
    shapes = [{"label": "cell", "points": points} for points in halves]
    (folder.path / "a.json").write_text(json.dumps({"shapes": shapes}))
    assert command("segment a.png a.json --refine -o a-instances.tif")[0] == 0
    ids = tifffile.imread(folder.path / "a-instances.tif")
    assert ids[30, [9, 26, 29, 47]].tolist() == [1, 1, 2, 2]
    assert np.mean((ids > 0) == (cells(1)[0] > 0)) > 0.98
