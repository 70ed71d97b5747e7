"""Each export, read back by a library that knows nothing of ours."""

import csv
import json
from base64 import b64decode
from io import BytesIO, StringIO
from zipfile import ZipFile

import numpy as np
import png
import pytest
import shapely
import tifffile
from PIL import Image, ImageDraw
from pycocotools import mask as coco_mask
from pycocotools.coco import COCO
from skimage import measure

from chaincut.io import (
    EXPORT_FORMATS,
    LabelClass,
    Picture,
    PixelSize,
    Segmentation,
    read_mask,
    read_picture,
)
from chaincut.io.classes import default_class
from chaincut.io.exports import format_for_path

CLASSES = (
    LabelClass(2, "Zellkern µ", "#ff0000"),
    LabelClass(5, "never painted", "#00ff00"),
    LabelClass(7, '=HYPERLINK("x")', "#000000"),
    LabelClass(200, "../細胞 <b>\n", "#0000ff"),
)


@pytest.fixture
def segmentation(photo, awkward_labels):
    planes = np.stack([0.1 + 0.7 * (awkward_labels == id) for id in (2, 7, 200)]).astype(np.float32)
    picture = Picture(photo, pixel_size=PixelSize(0.5, 0.25, "µm"))
    return Segmentation(picture, awkward_labels, CLASSES, "猫 1.jpg", lambda: planes)


def export(name, segmentation):
    return EXPORT_FORMATS[name].write(segmentation)


def plain(labels, **options):
    return Segmentation(Picture(np.zeros(labels.shape, np.uint8)), labels, **options)


def noise(seed):
    """Random labels hold every local arrangement, and sides from 1 up."""
    rng = np.random.default_rng(seed)
    shape = [(1, 1), (1, 17), (13, 1)][seed] if seed < 3 else rng.integers(2, 30, 2)
    return rng.choice(np.array([3, 9, 0], np.uint8), shape, p=[0.6, 0.3, 0.1])


def table(name, segmentation):
    return list(
        csv.DictReader(StringIO(export(name, segmentation).decode("utf-8-sig"), newline=""))
    )


def test_label_png_has_the_ids_as_indices_and_the_class_colours(segmentation):
    _, _, rows, info = png.Reader(bytes=export("labels", segmentation)).read()
    assert np.array_equal(list(rows), segmentation.labels)
    assert [info["palette"][c.id] for c in CLASSES] == [c.rgb for c in CLASSES]


def test_masks_are_one_safely_named_file_for_each_class(segmentation):
    with ZipFile(BytesIO(export("masks", segmentation))) as archive:
        names = archive.namelist()
        assert names[0] == "2-Zellkern µ.png"
        assert names[3] == "200-.._細胞 _b__.png"
        for name, label_class in zip(names, CLASSES, strict=True):
            mask = np.asarray(Image.open(BytesIO(archive.read(name))))
            assert np.array_equal(mask, 255 * (segmentation.labels == label_class.id))


def test_label_tiff_keeps_ids_colours_and_pixel_size(segmentation):
    data = export("labels-tiff", segmentation)
    image = Image.open(BytesIO(data))
    assert np.array_equal(image, segmentation.labels)
    assert image.tag_v2[320][2::256] == (65535, 0, 0)
    assert (image.tag_v2[282], image.tag_v2[283]) == (4, 2)
    assert read_picture(data).pixel_size == PixelSize(0.5, 0.25, "µm")


def test_probability_tiff_has_a_named_channel_for_each_class(segmentation):
    with tifffile.TiffFile(BytesIO(export("probabilities", segmentation))) as tiff:
        planes = tiff.asarray()
        assert tiff.series[0].axes == "CYX"
        assert tiff.imagej_metadata["Labels"] == [c.name for c in CLASSES]
    assert np.array_equal(planes[[0, 2, 3]], segmentation.probabilities())
    assert not planes[1].any()


def test_probabilities_that_are_missing_or_do_not_fit_are_refused(awkward_labels):
    with pytest.raises(ValueError, match="no probabilities"):
        export("probabilities", plain(awkward_labels))
    with pytest.raises(ValueError, match=r"\(3, 48, 64\)"):
        export("probabilities", plain(awkward_labels, probabilities=lambda: np.ones((2, 48, 64))))


def test_numpy_export(segmentation):
    assert np.array_equal(np.load(BytesIO(export("npy", segmentation))), segmentation.labels)


def test_pycocotools_reads_the_coco_export(segmentation, tmp_path):
    (tmp_path / "coco.json").write_bytes(export("coco", segmentation))
    with (tmp_path / "coco.json").open() as file:
        dataset = COCO()
        dataset.dataset = json.load(file)
    dataset.createIndex()
    assert {id: c["name"] for id, c in dataset.cats.items()} == {c.id: c.name for c in CLASSES}
    assert dataset.imgs[1]["file_name"] == "猫 1.jpg"
    assert [a["category_id"] for a in dataset.imgToAnns[1]] == [2, 7, 200]
    for annotation in dataset.imgToAnns[1]:
        runs = dataset.annToRLE(annotation)
        assert annotation["area"] == coco_mask.area(runs)
        assert annotation["bbox"] == coco_mask.toBbox(runs).tolist()


@pytest.mark.parametrize("seed", range(8))
def test_coco_runs_are_those_of_pycocotools(seed):
    labels = np.kron(noise(seed), np.ones((1 + 5 * (seed % 3),) * 2, np.uint8))
    annotations = json.loads(export("coco", plain(labels)))["annotations"]
    assert {a["category_id"] for a in annotations} == set(labels.flat) - {0}
    for annotation in annotations:
        expected = coco_mask.encode(np.asfortranarray(labels == annotation["category_id"]))
        assert annotation["segmentation"]["counts"] == expected["counts"].decode()


@pytest.mark.parametrize("seed", range(12))
def test_geojson_polygons_are_valid_and_cover_exactly_their_pixels(seed):
    labels = noise(seed)
    rows, cols = np.indices(labels.shape) + 0.5
    drawn = np.zeros_like(labels)
    features = json.loads(export("geojson", plain(labels)))["features"]
    for feature in features:
        polygon = shapely.geometry.shape(feature["geometry"])
        assert polygon.is_valid
        assert polygon.exterior.is_ccw
        inside = shapely.contains_xy(polygon, cols, rows)
        assert polygon.area == inside.sum()
        drawn[inside] += int(feature["properties"]["metadata"]["class_id"])
    assert np.array_equal(drawn, labels)
    assert len(features) == measure.label(labels, connectivity=1).max()


def test_geojson_has_inner_rings_and_qupath_properties(segmentation):
    features = json.loads(export("geojson", segmentation))["features"]
    frame = next(f for f in features if f["geometry"]["coordinates"][0][0] == [4, 4])
    assert [len(ring) for ring in frame["geometry"]["coordinates"]] == [5, 5]
    assert frame["properties"]["objectType"] == "annotation"
    assert frame["properties"]["classification"] == {"name": CLASSES[2].name, "color": [0, 0, 0]}


def test_labelme_shapes_fill_to_the_labels_in_any_order(segmentation, photo):
    document = json.loads(export("labelme", segmentation))
    ids = {c.name: c.id for c in CLASSES}
    drawn = Image.new("L", (document["imageWidth"], document["imageHeight"]))
    for shape in reversed(document["shapes"]):
        points = [tuple(point) for point in shape["points"]]
        if shape["shape_type"] == "polygon":
            ImageDraw.Draw(drawn).polygon(points, fill=ids[shape["label"]])
        else:
            mask = Image.open(BytesIO(b64decode(shape["mask"]))).point(lambda value: 255 * value)
            drawn.paste(ids[shape["label"]], (*points[0], *np.add(points[1], 1)), mask)
    assert np.array_equal(drawn, segmentation.labels)
    assert {shape["shape_type"] for shape in document["shapes"]} == {"polygon", "mask"}
    assert np.array_equal(Image.open(BytesIO(b64decode(document["imageData"]))), photo)


@pytest.mark.parametrize("name", ["labels", "labels-tiff", "coco", "labelme"])
def test_ids_names_colours_and_unpainted_classes_survive_a_round_trip(name, segmentation):
    mask = read_mask(export(name, segmentation), (48, 64))
    assert np.array_equal(mask.labels, segmentation.labels)
    assert mask.classes == CLASSES
    assert mask.notes == ()


@pytest.mark.parametrize("name", ["labels", "labels-tiff", "npy", "coco", "labelme"])
@pytest.mark.parametrize("seed", range(6))
def test_any_labels_survive_a_round_trip_even_with_twin_classes(name, seed):
    labels = noise(seed) if seed < 5 else np.arange(256, dtype=np.uint8).reshape(16, 16)
    twins = [LabelClass(id, "same", "#000000") for id in (3, 9)]
    assert np.array_equal(read_mask(export(name, plain(labels, classes=twins))).labels, labels)


def test_overlay_tints_and_outlines_each_class(segmentation, photo):
    shown = np.asarray(Image.open(BytesIO(export("overlay", segmentation))))
    assert np.allclose(shown[40, 30], 0.6 * photo[40, 30] + 0.4 * np.array([255, 0, 0]), atol=0.5)
    assert shown[40, 10].tolist() == [0, 0, 255]


def test_region_measurements_match_scikit_image(photo, awkward_labels):
    rows = table("regions-csv", Segmentation(Picture(photo), awkward_labels))
    regions = measure.regionprops(measure.label(awkward_labels, connectivity=1), photo)
    regions.sort(key=lambda region: awkward_labels[tuple(region.coords[0])])
    for row, region in zip(rows, regions, strict=True):
        assert (row["unit"], float(row["area"])) == ("px", region.area)
        assert float(row["perimeter"]) == pytest.approx(region.perimeter_crofton)
        centre = [float(row[f"centroid_{axis}"]) - 0.5 for axis in "yx"]
        assert centre == pytest.approx(region.centroid)
        means = [float(row[f"mean_{name}"]) for name in ("Red", "Green", "Blue")]
        assert means == pytest.approx(region.intensity_mean)


def test_a_disc_on_oblong_pixels_measures_in_physical_units():
    rows, cols = np.indices((1200, 1000)) + 0.5
    disc = np.hypot(rows * 0.1 - 50, cols * 0.2 - 120) < 40
    values = np.where(disc, 1e6, 0).astype(np.float32)
    values[500, 600] = np.nan
    picture = Picture(values, pixel_size=PixelSize(0.1, 0.2, "µm"))
    (row,) = table("classes-csv", Segmentation(picture, disc))
    assert row["unit"] == "µm"
    assert float(row["area"]) == pytest.approx(np.pi * 40**2, rel=1e-3)
    assert float(row["perimeter"]) == pytest.approx(2 * np.pi * 40, rel=5e-3)
    assert [float(row["centroid_x"]), float(row["centroid_y"])] == pytest.approx([120, 50])
    assert float(row["mean_Grey"]) == 1e6


def test_class_measurements_list_unpainted_classes(segmentation):
    rows = table("classes-csv", segmentation)
    assert [(r["class_id"], r["regions"]) for r in rows] == [
        ("2", "3"),
        ("5", "0"),
        ("7", "3"),
        ("200", "3"),
    ]
    assert (rows[1]["pixels"], rows[1]["centroid_x"]) == ("0", "")
    assert sum(float(row["share"]) for row in rows) == pytest.approx(1)


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "\t=1", " =1"])
@pytest.mark.parametrize("name", ["classes-csv", "regions-csv"])
def test_names_stay_text_in_a_spreadsheet(name, text):
    classes = [LabelClass(1, text, "#ffffff")]
    (row,) = table(name, plain(np.ones((2, 2), np.uint8), classes=classes, name=text))
    assert row["class_name"] == row["image"] == "'" + text


@pytest.mark.parametrize("name", EXPORT_FORMATS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 300), (300, 1)])
def test_every_format_takes_a_sliver_of_one_class_and_repeats_itself(name, shape):
    sliver = plain(np.ones(shape, np.uint8), probabilities=lambda: np.ones((1, *shape)))
    assert export(name, sliver) == export(name, sliver) != b""


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ('猫 "1" <b>.JPG', '猫 "1" <b>-labels.png'),
        ("C:\\scans\\cells.ome.tif", "cells-labels.png"),
        ("../../a:b.png", "a:b-labels.png"),
        ("Sample 1.5", "Sample 1.5-labels.png"),
        ("", "image-labels.png"),
    ],
)
def test_exports_are_named_after_the_picture(source, expected):
    assert EXPORT_FORMATS["labels"].filename(source) == expected


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("out/LABELS.PNG", "labels"),
        ("cutout.png", "cutout"),
        ("a_overlay.png", "overlay"),
        ("a.tiff", "labels-tiff"),
        ("a.json", "coco"),
        ("a-labelme.json", "labelme"),
        ("a.geojson", "geojson"),
    ],
)
def test_the_format_follows_from_the_output_name(path, name):
    assert format_for_path(path).name == name


def test_an_unknown_extension_is_refused():
    with pytest.raises(ValueError, match=r"'a.jpg'.*\.png"):
        format_for_path("a.jpg")


@pytest.mark.parametrize("labels", [np.ones((3, 2), int), np.full((2, 3), 256), np.ones((2, 3))])
def test_labels_that_do_not_fit_are_refused(labels):
    with pytest.raises(ValueError, match="Expected labels"):
        Segmentation(Picture(np.zeros((2, 3))), labels)


def test_every_id_has_a_default_colour_of_its_own():
    assert len({default_class(id).color for id in range(1, 256)}) == 255


@pytest.mark.parametrize(("id", "colour"), [(0, "#ffffff"), (256, "#ffffff"), (1, "red")])
def test_a_bad_class_is_refused(id, colour):
    with pytest.raises(ValueError, match="Expected a"):
        LabelClass(id, "name", colour)
