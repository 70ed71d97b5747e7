"""Exports land on their source: on the map, by rasterio, and in the full slide."""

import csv
import json
from io import BytesIO, StringIO
from zipfile import ZipFile

import numpy as np
import pytest
import shapely
from rasterio import Affine, MemoryFile, features, warp
from roifile import ImagejRoi

from chaincut.io import EXPORT_FORMATS, Picture, Segmentation, read_mask, read_picture

# rasterio multiplies its own transforms in the way that affine has deprecated.
pytestmark = pytest.mark.filterwarnings("ignore:Use `@`:PendingDeprecationWarning")

UTM = ("EPSG:32633", Affine(0.5, 0, 500_000, 0, -0.5, 4_600_000))
MAPS = {
    "metres": UTM,
    "rotated": (UTM[0], Affine(0.4, 0.3, 500_000, 0.3, -0.4, 4_600_000)),
    "feet": ("EPSG:2263", Affine(2, 0, 990_000, 0, -2, 200_000)),
    "degrees": ("EPSG:4326", Affine(1e-4, 0, 15, 0, -1e-4, 60)),
    "no code": ("+proj=laea +lat_0=50 +lon_0=9 +ellps=WGS84", Affine(3, 0, 100, 0, -3, 900)),
}


def geotiff(crs, transform, values=None, **options):
    values = np.zeros((48, 64), np.uint8) if values is None else values
    with MemoryFile() as file:
        with file.open("GTiff", 64, 48, 1, crs, transform, values.dtype, **options) as target:
            target.write(values, 1)
        return file.read()


def export(name, picture, labels):
    def planes():
        return np.zeros((3, 48, 64), np.float32)

    return EXPORT_FORMATS[name].write(Segmentation(picture, labels, probabilities=planes))


def rows_of(content):
    return list(csv.DictReader(StringIO(content.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("kind", MAPS)
def test_a_geotiffs_exports_lie_on_it(kind, awkward_labels):
    crs, transform = MAPS[kind]
    source = geotiff(crs, transform)
    picture = read_picture(source)
    for name in ("instances-tiff", "probabilities", "labels-tiff"):
        content = export(name, picture, awkward_labels)
        with (
            MemoryFile(content) as a,
            a.open() as ours,
            MemoryFile(source) as b,
            b.open() as theirs,
        ):
            assert ours.crs == theirs.crs
            assert ours.transform.almost_equals(transform, 1e-9)
            assert name != "labels-tiff" or np.array_equal(ours.read(1), awkward_labels)

    document = json.loads(export("geojson", picture, awkward_labels))
    shapes = [
        (f["geometry"], int(f["properties"]["metadata"]["class_id"])) for f in document["features"]
    ]
    assert np.array_equal(features.rasterize(shapes, (48, 64), transform=transform), awkward_labels)
    assert all(shapely.geometry.shape(shape).exterior.is_ccw for shape, _ in shapes)
    if kind != "no code":
        name = document["crs"]["properties"]["name"]
        assert name.endswith("CRS84" if kind == "degrees" else crs.replace(":", "::"))

    # The true area, from a projection that keeps areas.
    own = [warp.transform_geom(crs, "EPSG:6933", shape) for shape, id in shapes if id == 7]
    row = rows_of(export("classes-csv", picture, awkward_labels))[1]
    area = sum(shapely.geometry.shape(shape).area for shape in own)
    assert (row["unit"], float(row["area"])) == ("m", pytest.approx(area, rel=2e-3))
    lone = next(
        r for r in rows_of(export("objects-csv", picture, awkward_labels)) if r["pixels"] == "1"
    )
    assert (float(lone["world_x"]), float(lone["world_y"])) == pytest.approx(
        transform * (10.5, 40.5), abs=transform.a / 100
    )


def test_a_geotiffs_no_data_is_not_measured(awkward_labels):
    values = np.full((48, 64), 300, np.int16)
    values[:, :20] = -9999
    picture = read_picture(geotiff(*UTM, values, nodata=-9999))
    assert {
        row["mean_Grey"] for row in rows_of(export("classes-csv", picture, awkward_labels))
    } == {"300.0"}


def test_shapes_from_a_gis_are_placed_or_refused(awkward_labels):
    picture = read_picture(geotiff(*UTM))
    found = list(features.shapes(awkward_labels, transform=UTM[1]))

    def collection(crs, name):
        shapes = [(warp.transform_geom(UTM[0], crs, shape), id) for shape, id in found]
        items = [
            {"type": "Feature", "geometry": g, "properties": {"class": int(id)}} for g, id in shapes
        ]
        system = name and {"type": "name", "properties": {"name": name}}
        return json.dumps({"type": "FeatureCollection", "crs": system, "features": items}).encode()

    for name in ("urn:ogc:def:crs:EPSG::32633", None):
        assert np.array_equal(read_mask(collection(UTM[0], name), picture).labels, awkward_labels)
    for name in ("EPSG:4326", None):
        with pytest.raises(ValueError, match="ogr2ogr -t_srs EPSG:32633"):
            read_mask(collection("EPSG:4326", name), picture)
    with pytest.raises(ValueError, match="picture has no place"):
        read_mask(collection(UTM[0], UTM[0]), (48, 64))


def test_shapes_of_a_region_are_in_the_full_slide():
    picture = Picture(np.zeros((10, 10)), offset=(70_000, 300), scale=(4, 4))
    labels = np.ones((10, 10), int)
    labels[2:4, 5:8] = 2
    box = (320, 70_008, 332, 70_016)
    for name in ("geojson", "objects-geojson"):
        feature = json.loads(export(name, picture, labels))["features"][-1]
        assert shapely.geometry.shape(feature["geometry"]).bounds == box
    archive = ZipFile(BytesIO(export("imagej-rois", picture, labels)))
    (outline,) = ImagejRoi.frombytes(archive.read("Class 2-1.roi")).coordinates(multi=True)
    assert shapely.Polygon(outline).bounds == box
    (row,) = rows_of(export("objects-csv", picture, labels))
    assert (float(row["slide_x"]), float(row["slide_y"])) == (326, 70_012)
