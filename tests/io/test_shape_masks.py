"""Shapes as QuPath, ImageJ, YOLO, COCO and LabelMe write them."""

import json

import numpy as np
import pytest
import shapely
from roifile import ROI_TYPE, ImagejRoi

from chaincut.io import Picture, pack_slices, read_mask

SHAPE = (40, 50)
ROWS, COLS = np.indices(SHAPE) + 0.5
DISC = shapely.Point(20.3, 19.6).buffer(9)
RING = shapely.box(2, 2, 48, 38) - shapely.box(40, 30, 45, 35)


def covered(shape):
    return shapely.contains_xy(shape, COLS, ROWS)


def feature(shape, **properties):
    return {"type": "Feature", "geometry": shape.__geo_interface__, "properties": properties}


def read(document, **options):
    return read_mask(json.dumps(document).encode(), options.pop("image", SHAPE), **options)


def by_name(mask):
    return {c.name: mask.labels == c.id for c in mask.classes}


@pytest.mark.parametrize("colour", [{"color": [200, 0, 0]}, {"colorRGB": -3670016}])
@pytest.mark.parametrize("is_list", [False, True])
def test_qupaths_annotations_keep_holes_and_lie_over_larger_ones(colour, is_list):
    features = [
        feature(DISC, objectType="annotation", classification={"name": "Tumor", **colour}),
        feature(RING, objectType="annotation", classification={"names": ["Stroma", "dense"]}),
    ]
    mask = read(features if is_list else {"type": "FeatureCollection", "features": features})
    assert np.array_equal(by_name(mask)["Tumor"], covered(DISC))
    assert np.array_equal(by_name(mask)["Stroma: dense"], covered(RING - DISC))
    assert mask.classes[1].color == "#c80000"
    assert not mask.has_own_ids


def test_lines_and_points_are_strokes_and_a_null_class_has_no_name():
    line, points = shapely.LineString([(1.5, 3.5), (9.5, 3.5)]), shapely.MultiPoint([(5, 7, 99)])
    mask = read([feature(line, classification=None), feature(points, Class="seed")])
    assert {name: np.argwhere(own).tolist() for name, own in by_name(mask).items()} == {
        "Class 1": [[3, col] for col in range(1, 10)],
        "seed": [[7, 5]],
    }


def test_a_region_of_a_slide_gets_only_its_own_shapes():
    region = Picture(np.zeros(SHAPE), offset=(1000, 2000), scale=(2, 2))
    features = [feature(shapely.box(2010, 1004, 2020, 1008)), feature(DISC)]
    mask = read(features, image=region)
    assert np.array_equal(mask.labels > 0, covered(shapely.box(5, 2, 10, 4)))
    assert mask.notes == ("Shapes outside the picture were left out: 1.",)
    with pytest.raises(ValueError, match="for another picture"):
        read(features[1:], image=region)


def test_an_object_that_was_reclassified_elsewhere_goes_by_its_name():
    classes = [{"id": id, "name": name, "color": "#000000"} for id, name in ((4, "a"), (9, "b"))]
    moved = feature(DISC, classification={"name": "b"}, metadata={"class_id": "4"})
    table = json.dumps({"version": 1, "classes": classes})
    mask = read({"type": "FeatureCollection", "features": [moved], "chaincut": table})
    assert np.array_equal(mask.labels, 9 * covered(DISC))


def test_imagejs_rois_are_objects_with_classes_by_name():
    outline = np.array(DISC.exterior.coords)
    rois = {
        "cell-1": ImagejRoi.frompoints(outline),
        "cell-2": ImagejRoi(roitype=ROI_TYPE.RECT, left=0, top=0, right=5, bottom=3),
        "0012-0034": ImagejRoi(roitype=ROI_TYPE.OVAL, left=34, top=24, right=46, bottom=36),
    }
    for name, roi in rois.items():
        roi.name = name
    mask = read_mask(pack_slices({f"{n}.roi": roi.tobytes() for n, roi in rois.items()}), SHAPE)
    oval, box = np.hypot(ROWS - 30, COLS - 40) < 6, covered(shapely.box(0, 0, 5, 3))
    assert np.array_equal(by_name(mask)["cell"], covered(DISC) | box)
    assert np.array_equal(by_name(mask)["Class 1"], oval)
    assert len(np.unique(mask.instances)) == 4
    assert np.array_equal(read_mask(rois["cell-2"].tobytes(), SHAPE).labels, box)


def yolo_line(index, shape):
    return f"{index} " + " ".join(map(str, (np.array(shape.exterior.coords) / (50, 40)).flat))


@pytest.mark.parametrize("names", ["names: [cat, dog]", "names:\n  0: cat\n  1: dog"])
def test_a_yolo_data_set_gives_the_pictures_own_polygons(names):
    files = {
        "set/data.yaml": names,
        "set/README.txt": "A data set",
        "set/labels/train/a.txt": yolo_line(1, DISC) + " 0.93\r\n0 0.5 0.5 0.1 0.1\r\n",
        "set/labels/val/b.txt": "",
    }
    archive = pack_slices({name: text.encode() for name, text in files.items()})
    mask = read_mask(archive, SHAPE, image_name="a.jpg")
    assert np.array_equal(mask.labels, 2 * covered(DISC))
    assert [c.name for c in mask.classes] == ["dog"]
    assert "only a box" in mask.notes[0]
    assert not read_mask(archive, SHAPE, image_name="b.jpg").labels.any()


def test_a_lone_yolo_file_counts_classes_from_one():
    assert np.array_equal(read_mask(yolo_line(0, DISC).encode(), SHAPE).labels, covered(DISC))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"0 0.5 0.5 0.1 0.1\n", "only boxes"),
        (b"0 10 10 20 10 20 20\n", "Line 1 .* fractions"),
        (b"Iout\0\xe3\1", "ImageJ ROI file is damaged"),
        (b'{"type": "FeatureCollection"}', "GeoJSON file is damaged"),
        (b'{"type": "Polygon", "coordinates": [[[0, 0], [1e30, 0], [5, 5]]]}', "not pixel"),
        (b'{"images": [], "annotations": [{"segments_info": []}]}', "panoptic COCO"),
        (pack_slices({"a.doc": b""}), "holds no ImageJ ROIs"),
    ],
)
def test_what_is_no_segmentation_is_refused_with_the_cause(content, cause):
    with pytest.raises(ValueError, match=cause):
        read_mask(content, SHAPE)


def test_cocos_shapes_go_only_to_the_picture_that_it_names():
    document = {
        "images": [{"id": 1, "file_name": "photos/A.jpg"}],
        "categories": [{"id": 3, "name": None}],
        "annotations": [{"image_id": 1, "category_id": 3, "segmentation": [[0, 0, 4, 0, 4, 4]]}],
    }
    assert [c.name for c in read(document, image_name="a.png").classes] == ["Class 3"]
    with pytest.raises(ValueError, match=r"only for 'A\.jpg', and none for 'b\.png'"):
        read(document, image_name="b.png")


def test_labelmes_background_and_ignored_shapes():
    boxes = {"_background_": [0, 9], "cat": [10, 19], "__ignore__": [15, 29]}
    shapes = [
        {"label": label, "shape_type": "rectangle", "points": [[left, 0], [right, 39]]}
        for label, (left, right) in boxes.items()
    ]
    mask = read({"shapes": shapes})
    assert {name: own.sum() for name, own in by_name(mask).items()} == {
        "Background": 400,
        "cat": 200,
    }
    assert np.array_equal(mask.void, (COLS > 15) & (COLS < 30))
