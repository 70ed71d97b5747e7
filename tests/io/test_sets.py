import csv
import gc
import json
import weakref
from io import BytesIO, StringIO
from zipfile import ZipFile

import numpy as np
import pytest
from pycocotools.coco import COCO

from chaincut.io import SET_FORMATS, LabelClass, Picture, Segmentation, read_mask

NAMES = ("a.png", "A.jpg", "sub/a.png", "=b.png")


def labels_of(number):
    return np.random.default_rng(number).integers(1, number + 3, (5 + number, 8), np.uint8)


def segmentation(number):
    labels = labels_of(number)
    pixels = np.dstack([labels] * 3) if number % 2 else labels
    return Segmentation(Picture(pixels), labels, [LabelClass(1, "é", "#123456")], NAMES[number])


def export(name):
    file = BytesIO()
    writer = SET_FORMATS[name].begin(file)
    for number in range(len(NAMES)):
        writer.add(segmentation(number))
    writer.finish()
    return file.getvalue()


def test_every_picture_has_its_own_mask_in_the_archive():
    with ZipFile(BytesIO(export("labels"))) as archive:
        names = archive.namelist()
        assert names == ["a-labels.png", "A (2)-labels.png", "a (3)-labels.png", "=b-labels.png"]
        for number, name in enumerate(names):
            assert np.array_equal(read_mask(archive.read(name)).labels, labels_of(number))


def test_one_coco_file_holds_them_all():
    data, coco = export("coco"), COCO()
    coco.dataset = json.loads(data)
    coco.createIndex()
    assert sorted(coco.cats) == [1, 2, 3, 4, 5]
    assert len(coco.anns) == len(coco.dataset["annotations"]) == 2 + 3 + 4 + 5
    names = [image["file_name"] for image in coco.imgs.values()]
    assert names == ["a.png", "A.jpg", "a (2).png", "=b.png"]
    for number, name in enumerate(names):
        assert np.array_equal(read_mask(data, image_name=name).labels, labels_of(number))


def test_one_table_has_the_columns_of_all():
    data = export("classes-csv")
    assert data.startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader(StringIO(data.decode("utf-8-sig"))))
    firsts = [(r["image"], r["mean_Grey"], r["mean_Red"]) for r in rows if r["class_id"] == "1"]
    assert firsts == [
        ("a.png", "1.0", ""),
        ("A.jpg", "", "1.0"),
        ("a (2).png", "1.0", ""),
        ("'=b.png", "", "1.0"),
    ]


@pytest.mark.parametrize("name", SET_FORMATS)
def test_a_writer_keeps_no_picture_and_can_be_dropped(name):
    with BytesIO() as file:
        writer, added = SET_FORMATS[name].begin(file), segmentation(0)
        pixels = weakref.ref(added.image.pixels)
        writer.add(added)
    del added
    gc.collect()
    assert pixels() is None
    del writer
