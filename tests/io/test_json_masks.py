"""LabelMe and COCO files as other tools and people's editors write them."""

import json

import numpy as np
import pytest
from PIL import Image, ImageDraw
from pycocotools import mask as coco_mask

from chaincut.io import LimitError, read_mask
from chaincut.io.text import parse_json

SQUARE = [[2, 2, 12, 2, 12, 12, 2, 12]]


def labelme(*shapes):
    keys = ("label", "shape_type", "points")
    shapes = [dict(zip(keys, shape, strict=True)) for shape in shapes]
    return {"shapes": shapes, "imageHeight": 60, "imageWidth": 80}


def coco(*annotations, categories=None):
    return {
        "images": [{"id": 4, "file_name": "data/a.jpg", "height": 60, "width": 80}],
        "categories": [
            {"id": id, "name": name} for id, name in (categories or {7: "Käfer"}).items()
        ],
        "annotations": [{"image_id": 4, "category_id": 7, **fields} for fields in annotations],
    }


def read(document, *arguments, **options):
    return read_mask(json.dumps(document).encode(), *arguments, **options)


def test_each_labelme_shape_is_drawn_with_later_ones_on_top():
    mask = read(
        labelme(
            ("sky", "rectangle", [[90, 20], [-5, -5]]),
            ("dog", "polygon", [[10, 10], [40.5, 15], [20, 50]]),
            ("cat", "circle", [[60, 40], [66, 48]]),
            ("cat", "point", [[70, 8]]),
            ("dog", "linestrip", [[0, 55], [30, 58], [79, 55]]),
            ("__ignore__", "line", [[50, 0], [50, 20]]),
            ("cat", "point", [[500, 500]]),
        )
    )
    expected = Image.new("L", (80, 60))
    pen = ImageDraw.Draw(expected)
    pen.rectangle([-5, -5, 90, 20], 3)
    pen.polygon([10, 10, 40.5, 15, 20, 50], 2)
    pen.circle((60, 40), 10, 1)
    pen.circle((70, 8), 5, 1)
    pen.line([0, 55, 30, 58, 79, 55], 2, 10)
    pen.line([50, 0, 50, 20], 0, 10)
    assert np.array_equal(mask.labels, expected)
    assert [c.name for c in mask.classes] == ["cat", "dog", "sky"]


def test_labels_that_look_alike_are_one_class():
    labels = "a Käfer", "a\u00a0Ka\u0308fer", " a Käfer "
    mask = read(labelme(*[(label, "point", [[9, 9]]) for label in labels]))
    assert [c.name for c in mask.classes] == ["a Käfer"]


def test_a_coco_id_may_be_spelled_in_several_ways():
    mask = read(
        coco({"segmentation": SQUARE, "image_id": 4.0, "category_id": "7"}, categories={7.0: "a"})
    )
    assert (mask.labels[5, 5], mask.classes[0].name) == (7, "a")


def test_a_numeric_label_is_its_id():
    mask = read(labelme(("200", "point", [[9, 9]]), ("b", "point", [[30, 30]])))
    assert (mask.labels[9, 9], mask.labels[30, 30]) == (200, 1)


@pytest.mark.parametrize("seed", range(6))
def test_coco_runs_are_read_as_pycocotools_writes_them(seed):
    rng = np.random.default_rng(seed)
    truth = np.zeros((60, 80), bool, order="F")
    truth[:, 7 * seed : 80 - 5 * seed] = rng.random((60, 80 - 12 * seed)) < seed / 5
    runs = coco_mask.encode(truth)
    changes = np.flatnonzero(np.diff(truth.ravel("F"), prepend=False))
    for counts in (runs["counts"].decode(), np.diff(changes, prepend=0, append=4800).tolist()):
        mask = read(coco({"segmentation": {"size": [60, 80], "counts": counts}}))
        assert np.array_equal(mask.labels, 7 * truth)


@pytest.mark.parametrize("polygons", [SQUARE, [[-9, 5.2, 70.7, 12, 95, 70, 30, 33.3], SQUARE[0]]])
def test_coco_polygons_agree_with_pycocotools(polygons):
    ours = coco_mask.encode(np.asfortranarray(read(coco({"segmentation": polygons})).labels == 7))
    theirs = coco_mask.merge(coco_mask.frPyObjects(polygons, 60, 80))
    assert coco_mask.iou([ours], [theirs], [0])[0, 0] > 0.98


def test_a_small_coco_object_is_not_hidden_by_a_large_one():
    large = {"segmentation": [[0, 0, 80, 0, 80, 60, 0, 60]], "area": 4800, "category_id": 1}
    assert np.sum(read(coco({"segmentation": SQUARE, "area": 100}, large)).labels == 7) == 100


def test_coco_ids_out_of_range_and_bare_boxes_are_noted():
    annotations = {"segmentation": SQUARE, "category_id": 0}, {"bbox": [0, 0, 5, 5]}
    mask = read(coco(*annotations, categories={0: "zero", 1: "one", 900: "far"}))
    assert [(c.id, c.name) for c in mask.classes] == [(1, "one"), (2, "zero"), (3, "far")]
    assert mask.labels[5, 5] == 2
    assert "only a box" in mask.notes[0]
    assert "0 is now 2" in mask.notes[1]


def test_one_of_several_coco_images_is_chosen_by_name():
    document = coco({"segmentation": SQUARE})
    document["images"].insert(0, {"id": 5, "file_name": "b.jpg", "height": 60, "width": 80})
    assert read(document, image_name="A.png").labels.any()
    assert not read(document, image_name="b.jpg").labels.any()
    with pytest.raises(ValueError, match=r"2 images.*'c.jpg'"):
        read(document, image_name="c.jpg")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_json_is_read_as_editors_save_it(encoding, newline):
    for document in (coco({"segmentation": SQUARE}), labelme(("Käfer", "point", [[5, 5]]))):
        text = "\n" + json.dumps(document, indent=2, ensure_ascii=False)
        mask = read_mask(text.replace("\n", newline).encode(encoding))
        assert mask.classes[0].name == "Käfer"
        assert np.array_equal(mask.labels, read(document).labels)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ('{\n"shapes": "Käfer"}'.encode("cp1252"), "Line 2.*UTF-8"),
        (b'{"shapes": [\n,]}', "not valid JSON.*line 2"),
        (b'{"type": "Topology"}', "neither LabelMe"),
        (labelme(("a", "star", [[1, 1]])), "'a' is a 'star'"),
        (labelme(("a", "point", [[1e300, 1]])), "not pixel coordinates"),
        (coco({"segmentation": {"size": [60, 80], "counts": [5, 10**12]}}), "runs cover"),
        (coco({"segmentation": {"size": [6, 8], "counts": [48]}}), "8 × 6.*80 × 60"),
    ],
)
def test_bad_files_are_refused_with_the_cause(data, cause):
    with pytest.raises(ValueError, match=cause):
        read_mask(data) if isinstance(data, bytes) else read(data)


@pytest.mark.parametrize("document", [labelme(), coco()])
def test_the_stated_size_is_checked(document):
    with pytest.raises(ValueError, match=r"80 × 60.*8 × 6"):
        read(document, (6, 8))
    with pytest.raises(LimitError, match="limit of 4,799 pixels"):
        read(document, max_pixels=4799)


def test_endless_overdrawing_is_refused():
    with pytest.raises(LimitError, match="to draw"):
        read(labelme(*[("a", "rectangle", [[0, 0], [80, 60]])] * 100), max_pixels=4800)
    zigzag = [x for step in range(100) for x in (step / 2, 60 * (step % 2))]
    with pytest.raises(LimitError, match="to draw"):
        read(coco({"segmentation": [zigzag]}), max_pixels=4800)


def test_depth_is_limited_but_brackets_in_text_do_not_count():
    assert parse_json(b'[["\\\\", "[[[\\"[[["]]', max_depth=2) == [["\\", '[[["[[[']]
    with pytest.raises(LimitError, match="3 deep, over the limit of 2"):
        parse_json(b'[["\\\\", {}]]', max_depth=2)
    with pytest.raises(LimitError, match="1,000,000 deep"):
        read_mask(b"[" * 1_000_000)
