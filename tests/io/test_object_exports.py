"""The exports of objects, each read back by a library that knows nothing of ours."""

import csv
import json
from dataclasses import replace
from io import BytesIO, StringIO
from zipfile import ZipFile

import numpy as np
import pytest
import shapely
import SimpleITK
import tifffile
import yaml
from PIL import Image
from pycocotools.coco import COCO
from roifile import ImagejRoi

from chaincut.io import EXPORT_FORMATS, SET_FORMATS, LabelClass, Picture, PixelSize, Segmentation

CLASSES = (
    LabelClass(1, "glass", "#101010"),
    LabelClass(4, "Kern: µ", "#ff0000"),
    LabelClass(9, "=dust", "#00ff00"),
)
ROWS, COLS = np.mgrid[:30, :40]


@pytest.fixture
def objects():
    """Two that touch, one with a hole and a second piece, and a lone pixel of another class."""
    ids = np.zeros((30, 40), np.int32)
    ids[2:10, 2:8], ids[4:12, 8:15] = 3, 5
    ids[15:28, 5:20], ids[18:22, 9:14], ids[0:3, 36:40] = 8, 0, 8
    ids[20, 30] = 9
    return ids


@pytest.fixture
def cells(objects):
    labels = np.select([objects == 9, objects > 0], [9, 4], 1)
    picture = Picture((ROWS + 3 * COLS).astype(np.uint8), pixel_size=PixelSize(2, 2, "µm"))
    return Segmentation(picture, labels, CLASSES, "a.png", instances=objects * (objects < 9))


def export(name, segmentation, **options):
    return EXPORT_FORMATS[name].write(segmentation, **options)


def export_set(name, segmentations, **options):
    writer = SET_FORMATS[name].begin(file := BytesIO(), **options)
    for segmentation in segmentations:
        writer.add(segmentation)
    writer.finish()
    return file.getvalue()


def rows_of(content):
    return list(csv.DictReader(StringIO(content.decode("utf-8-sig"), newline="")))


def inside(*rings):
    """The pixels whose centres are within an odd number of the rings."""
    found = [shapely.contains_xy(shapely.Polygon(ring), COLS + 0.5, ROWS + 0.5) for ring in rings]
    return np.logical_xor.reduce(found)


def read_coco(content):
    coco = COCO()
    coco.dataset = json.loads(content)
    coco.createIndex()
    return coco


def test_instances_keep_their_ids_and_the_regions_of_other_classes_follow(cells, objects):
    ids = tifffile.imread(BytesIO(export("instances-tiff", cells)))
    assert ids.dtype == np.uint16
    assert np.array_equal(ids, objects)


def test_an_id_over_65535_takes_32_bits(cells, objects):
    content = export("instances-tiff", replace(cells, instances=objects * 10_000))
    ids = tifffile.imread(BytesIO(content))
    assert ids.dtype == np.uint32
    assert np.array_equal(ids, objects * 10_000)


@pytest.mark.filterwarnings("ignore:__array__ implementation:DeprecationWarning")
def test_coco_has_an_annotation_for_each_object(cells, objects):
    coco = read_coco(export("coco-instances", cells))
    assert [(c["id"], c["name"]) for c in coco.cats.values()] == [(4, "Kern: µ"), (9, "=dust")]
    assert [a["category_id"] for a in coco.anns.values()] == [4, 4, 4, 9]
    for id, annotation in zip((3, 5, 8, 9), coco.anns.values(), strict=True):
        rows, cols = np.nonzero(objects == id)
        assert np.array_equal(coco.annToMask(annotation), objects == id)
        assert annotation["area"] == len(rows)
        assert annotation["bbox"] == [cols.min(), rows.min(), np.ptp(cols) + 1, np.ptp(rows) + 1]


def test_yolo_has_a_polygon_for_each_object_and_finds_its_pictures(cells, objects):
    archive = ZipFile(BytesIO(export_set("yolo", [cells] * 5)))
    settings = yaml.safe_load(archive.read("data.yaml"))
    assert settings["names"] == {0: "Kern: µ", 1: "=dust"}
    pictures = [name for name in archive.namelist() if name.startswith("images/")]
    assert [name.rpartition("/")[0] for name in pictures] == [settings["train"]] * 4 + [
        settings["val"]
    ]
    for name in pictures:
        assert Image.open(archive.open(name)).size == (40, 30)
        text = archive.read(name.replace("images/", "labels/").rpartition(".")[0] + ".txt")
        lines = [np.array(line.split(), float) for line in text.decode().splitlines()]
        assert [line[0] for line in lines] == [0, 0, 0, 1]
        for id, line in zip((3, 5, 8, 9), lines, strict=True):
            # The lines out to a hole or a piece have no width, so they hold no area.
            polygon = shapely.Polygon((line[1:].reshape(-1, 2) * (40, 30)).round(2))
            filled = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
            assert np.array_equal(
                shapely.contains_xy(filled, COLS + 0.5, ROWS + 0.5), objects == id
            )


def test_imagej_has_a_roi_for_each_object(cells, objects):
    archive = ZipFile(BytesIO(export("imagej-rois", cells)))
    rois = [ImagejRoi.frombytes(archive.read(name)) for name in archive.namelist()]
    assert [roi.group for roi in rois] == [4, 4, 4, 9]
    assert rois[0].name == "Kern_ µ-3"
    for id, roi in zip((3, 5, 8, 9), rois, strict=True):
        assert np.array_equal(inside(*roi.coordinates(multi=True)), objects == id)


def test_geojson_has_a_valid_detection_for_each_object(cells, objects):
    features = json.loads(export("objects-geojson", cells))["features"]
    for id, feature in zip((3, 5, 8, 9), features, strict=True):
        shape = shapely.geometry.shape(feature["geometry"])
        assert shape.is_valid
        assert np.array_equal(shapely.contains_xy(shape, COLS + 0.5, ROWS + 0.5), objects == id)
        assert feature["properties"]["measurements"]["area"] == 4 * shape.area


def test_a_set_has_one_table_of_objects_and_a_summary_of_each_picture(cells):
    empty = replace(cells, labels=np.ones((30, 40), int), instances=None, name="b.png")
    rows = rows_of(export_set("objects-csv", [cells, empty, cells]))
    assert [(row["image"], row["object"]) for row in rows[3:5]] == [
        ("a.png", "9"),
        ("a (2).png", "3"),
    ]
    assert [(row["class_name"], row["area"], row["unit"]) for row in rows[2:4]] == [
        ("Kern: µ", "748.0", "µm"),
        ("'=dust", "4.0", "µm"),
    ]
    rows = rows_of(export_set("summary-csv", [cells, empty]))
    assert [(r["image"], r["objects"], r["on_border"], r["area_median"]) for r in rows] == [
        ("a.png", "3", "1", "224.0"),
        ("a.png", "1", "0", "4.0"),
        *[("b.png", "0", "0", "")] * 2,
    ]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("coco", {}, [1, 4, 9]),
        ("coco", {"keep_background": False}, [4, 9]),
        ("coco-instances", {}, [4, 9]),
        ("coco-instances", {"keep_background": True}, [1, 4, 9]),
    ],
)
def test_only_the_new_formats_leave_the_background_out_by_default(cells, name, options, expected):
    for content in (export(name, cells, **options), export_set(name, [cells], **options)):
        coco = read_coco(content)
        assert sorted({a["category_id"] for a in coco.anns.values()}) == list(coco.cats) == expected


def test_the_background_is_given_or_named_or_holds_the_border_without_instances():
    labels = np.array([[2, 2, 2], [2, 1, 3], [2, 2, 1]])
    plain = Segmentation(Picture(np.zeros((3, 3))), labels)
    assert plain.background_id == 2
    assert replace(plain, instances=labels == 2).background_id == 1
    assert replace(plain, classes=[LabelClass(3, "background", "#000000")]).background_id == 3
    assert replace(plain, background=0).background_id == 0


def test_a_set_leaves_the_same_class_out_of_every_picture(cells):
    crowded = replace(cells, labels=np.where(cells.labels == 1, 4, 1), instances=None)
    assert {row["class_id"] for row in rows_of(export_set("objects-csv", [cells, crowded]))} == {
        "4",
        "9",
    }


def test_a_deleted_object_is_not_counted_as_a_region(cells, objects):
    none_left = replace(cells, instances=objects * 0, separate=[4])
    assert [row["objects"] for row in rows_of(export("summary-csv", none_left))] == ["0", "1"]


@pytest.mark.parametrize("name", [n for n, e in EXPORT_FORMATS.items() if not e.keeps_background])
def test_a_picture_without_objects_is_exported(cells, name):
    assert export(name, replace(cells, labels=np.ones((30, 40), int), instances=None))


def test_simpleitk_reads_ids_and_not_colours(cells, objects, tmp_path):
    large = replace(cells, instances=objects * 10_000)
    for name, expected in (("labels-tiff", cells.labels), ("instances-tiff", objects * 10_000)):
        (tmp_path / "out.tif").write_bytes(export(name, large))
        assert np.array_equal(
            SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(tmp_path / "out.tif")), expected
        )


def test_the_probability_tiff_is_as_imagej_needs_it_for_the_names(cells):
    planes = np.full((3, 30, 40), 1 / 3, np.float32)
    content = export("probabilities", replace(cells, probabilities=lambda: planes))
    with tifffile.TiffFile(BytesIO(content)) as tiff:
        assert tiff.series[0].dataoffset is not None
        assert tiff.imagej_metadata["Labels"] == [c.name for c in CLASSES]


def test_the_cutout_is_transparent_where_the_source_is():
    alpha = np.select([COLS < 15, COLS < 20], [0, 100], 255).astype(np.uint8)
    labels = np.where((ROWS > 5) & (ROWS < 25), 2, 1)
    pixels = np.dstack([labels * 100] * 3).astype(np.uint8)
    segmentation = Segmentation(Picture(pixels, alpha), labels, chosen=[2])
    cutout = np.array(Image.open(BytesIO(export("cutout", segmentation))))
    assert np.array_equal(cutout[..., 3], alpha * (labels == 2))
    assert not cutout[:, :15].any()
    preview = np.array(Image.open(BytesIO(export("cutout", segmentation, max_side=20))))
    assert preview[7, [2, 17], 3].tolist() == [0, 255]
