"""Measurements of objects and classes, beside scikit-image and geometry."""

import csv
import math
from io import StringIO

import numpy as np
import pytest
import shapely
from scipy import ndimage
from scipy.spatial.distance import pdist
from skimage import measure

from chaincut.instances.measurements import measure_objects
from chaincut.io import Picture, Segmentation, Volume, formats_for, read_image


def blobs(shape, seed=0):
    smooth = ndimage.gaussian_filter(np.random.default_rng(seed).random(shape), 1.5)
    return 3 * measure.label(smooth > np.quantile(smooth, 0.8))


def table(name, image, labels):
    content = formats_for(image)[name].write(Segmentation(image, labels, background=0))
    return list(csv.DictReader(StringIO(content.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("spacing", [(1, 1), (0.5, 2), (3, 0.5, 0.7)])
def test_objects_agree_with_scikit_image(spacing):
    ids = blobs((60, 70) if len(spacing) == 2 else (14, 20, 22))
    image = np.random.default_rng(1).normal(1e6, 5, (*ids.shape, 2))
    columns = measure_objects(ids, image, spacing=spacing, channel_names=["a", "b"])
    regions = measure.regionprops(ids, image, spacing=spacing)
    assert len(regions) > 5
    assert columns["id"].tolist() == [region.label for region in regions]
    for row, region in enumerate(regions):
        values, points = image[ids == region.label, 1], region.coords * spacing
        expected = {
            "area" if ids.ndim == 2 else "volume": region.area,
            "equivalent_diameter": region.equivalent_diameter_area,
            "longest_diameter": pdist(points).max(initial=0),
            "centroid_x": region.centroid[-1] + spacing[-1] / 2,
            "centroid_y": region.centroid[-2] + spacing[-2] / 2,
            "left": region.bbox[ids.ndim - 1],
            "height": region.image.shape[-2],
            **{f"{f.__name__}_b": f(values) for f in (np.mean, np.std, np.min, np.max, np.sum)},
        }
        assert {name: columns[name][row] for name in expected} == pytest.approx(expected)


def test_perimeter_and_solidity_agree_with_their_definitions():
    ids = blobs((60, 70))
    columns = measure_objects(ids)
    for row, region in enumerate(measure.regionprops(ids)):
        corners = (region.coords[:, None] + [(0, 0), (0, 1), (1, 0), (1, 1)]).reshape(-1, 2)
        hull = shapely.MultiPoint(corners).convex_hull
        assert columns["solidity"][row] == pytest.approx(region.area / hull.area)
        assert columns["perimeter"][row] == pytest.approx(region.perimeter_crofton)


@pytest.mark.parametrize("spacing", [(1, 1), (0.5, 1)])
def test_the_shape_of_a_tilted_ellipse(spacing):
    down, right = np.mgrid[-60 : 60 : spacing[0], -60 : 60 : spacing[1]]
    along, across = right * 0.75**0.5 - down / 2, right / 2 + down * 0.75**0.5
    columns = measure_objects((along / 50) ** 2 + (across / 30) ** 2 < 1, spacing=spacing)
    expected = {"major_axis": 100, "minor_axis": 60, "eccentricity": 0.8, "orientation": 30}
    expected |= {"longest_diameter": 100, "perimeter": 255.3, "circularity": 0.909}
    assert {name: columns[name][0] for name in expected} == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("name", ["classes-csv", "regions-csv", "objects-csv", "summary-csv"])
def test_no_data_and_hidden_values_are_not_measured(name):
    pixels, unknown = np.array([[10, 20, 250, 250]], np.uint8), np.array([[0, 0, 1, 1]], bool)
    for picture in (
        Picture(pixels, missing=unknown[..., None]),
        Picture(pixels, alpha=np.uint8(255) * ~unknown),
        Picture(np.where(unknown, np.nan, pixels)),
    ):
        rows = table(name, picture, np.array([[1, 1, 1, 2]]))
        assert [row["mean_Grey"] for row in rows] == ["15.0", ""]
        assert name == "summary-csv" or [row["area_with_data"] for row in rows] == ["2.0", "0.0"]


@pytest.mark.parametrize(
    ("unit", "column", "expected"),
    [("mm", "volume_ml", 0.048), ("cm", "volume_ml", 48), ("nm", "volume_um3", 48e-9)],
)
def test_volumes_are_in_customary_units(unit, column, expected):
    volume = Volume(np.zeros((2, 2, 2)), (3, 2, 1), unit)
    for name in ("classes-csv", "objects-csv"):
        (row,) = table(name, volume, np.ones((2, 2, 2), int))
        assert float(row[column]) == pytest.approx(expected)


@pytest.mark.parametrize("shear", [0, 1.2])
def test_a_ball_on_a_tilted_gantry_keeps_its_size(save_nifti, shear):
    affine = np.diag([-0.8, 0.8, 1.5, 1])
    affine[1, 2] = shear
    places = np.moveaxis(np.indices((36, 70, 20)), 0, -1) - (17.5, 34.5, 9.5)
    ball = np.linalg.norm(places @ affine[:3, :3].T, axis=-1) < 12
    volume = read_image(save_nifti(ball * np.int16(40), affine))
    labels = (volume.pixels > 0).astype(int)
    # A stray voxel is a region of its own, and does not stretch the diameter.
    labels[0, 0, 0] = 1
    (row,) = table("classes-csv", volume, labels)
    assert float(row["volume"]) == pytest.approx(labels.sum() * 0.96, rel=1e-5)
    assert float(row["mean_Grey"]) == pytest.approx(40 * ball.sum() / labels.sum())
    expected = {"volume_ml": 4 / 3 * math.pi * 1.2**3, "longest_diameter": 24}
    expected["surface"] = 4 * math.pi * 12**2
    for found in (row, table("objects-csv", volume, labels)[1]):
        assert {name: float(found[name]) for name in expected} == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"instances": [[0.5]]}, "integers"),
        ({"instances": [[1]], "spacing": (1, 0)}, "spacing"),
        ({"instances": [[1]], "image": np.zeros((2, 2))}, "image of shape"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        measure_objects(**arguments)
