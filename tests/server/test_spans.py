import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from chaincut_server.projects import edits
from chaincut_server.projects.footprint import Footprint
from chaincut_server.projects.region import Plane, Region
from chaincut_server.projects.spans import brush_spans, outside_spans, polygon_spans
from chaincut_server.refusals import TooLarge

SHAPE = (30, 40)
Y, X = np.mgrid[:30, :40] + 0.5
coordinates = st.floats(-20, 60) | st.integers(-5, 45).map(float)
points = st.tuples(coordinates, coordinates)
seeded = settings(derandomize=True, deadline=None, database=None)


def filled(spans):
    raster = np.zeros(SHAPE, np.uint8)
    Footprint(Plane(), spans).paint(raster, 1)
    assert raster.sum() == (spans[:, 2] - spans[:, 1]).sum()
    return raster > 0


def distance_to(path):
    distances = []
    for (x0, y0), (x1, y1) in zip(path, [*path[1:], path[-1]], strict=True):
        dx, dy = x1 - x0, y1 - y0
        along = np.clip(((X - x0) * dx + (Y - y0) * dy) / max(dx**2 + dy**2, 1e-30), 0, 1)
        distances.append(np.hypot(X - x0 - along * dx, Y - y0 - along * dy))
    return np.min(distances, axis=0)


@seeded
@given(st.lists(points, min_size=1, max_size=6), st.floats(2, 50))
def test_a_brush_paints_the_pixels_within_its_radius(path, size):
    margin = distance_to(path) - size / 2
    clear = abs(margin) > 1e-3
    assert np.array_equal(filled(brush_spans(path, size, SHAPE))[clear], margin[clear] < 0)


@seeded
@given(st.lists(points, min_size=3, max_size=8))
def test_a_polygon_fills_what_it_winds_around(path):
    angles = np.array([np.arctan2(y - Y, x - X) for x, y in [*path, path[0]]])
    turns = ((np.diff(angles, axis=0) + np.pi) % (2 * np.pi) - np.pi).sum(axis=0)
    clear = distance_to([*path, path[0]]) > 1e-3
    assert np.array_equal(filled(polygon_spans(path, SHAPE))[clear], abs(turns[clear]) > 1)


@pytest.mark.parametrize("point", [(7.0, 3.0), (7.5, 3.5), (7.99, 3.99)])
def test_a_one_pixel_brush_paints_one_pixel(point):
    assert brush_spans([point], 1, SHAPE).tolist() == [[3, 7, 8]]


@seeded
@given(st.lists(st.tuples(st.floats(0, 39), st.floats(0, 29)), min_size=2, max_size=4))
def test_a_one_pixel_line_has_no_gaps(path):
    assert ndimage.label(filled(brush_spans(path, 1, SHAPE)), np.ones((3, 3)))[1] == 1


@pytest.mark.parametrize("y", [10.0, 10.5])
def test_a_line_is_as_wide_as_its_brush(y):
    assert filled(brush_spans([(5, y), (30, y)], 4, SHAPE))[:, 20].sum() == 4


def test_a_box_paints_all_outside_it_from_any_two_corners():
    expected = np.ones(SHAPE, bool)
    expected[5:, 10:25] = False
    assert np.array_equal(filled(outside_spans([(25, 5), (10, 99)], SHAPE)), expected)


def test_a_long_stroke_is_the_union_of_its_parts():
    path = np.random.default_rng(0).uniform(-300, 300, (9000, 2))
    path[:, 0] = path[:, 0] / 100 + np.linspace(0, 25, 9000)
    parts = [filled(brush_spans(path[n : n + 1001], 2, SHAPE)) for n in range(0, 9000, 1000)]
    assert np.array_equal(filled(brush_spans(path, 2, SHAPE)), np.any(parts, axis=0))


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_stroke_lies_alike_on_each_of_a_volumes_three_planes(axis):
    path, shape = [(5, 3), (33, 20)], (*SHAPE[:axis], 7, *SHAPE[axis:])
    stroke = edits.Path.model_validate(
        {"id": "a", "class": 9, "size": 4, "points": path, "slice": 6, "axis": axis}
    )
    footprint = Footprint.of(stroke, shape)
    before = np.random.default_rng(0).integers(0, 3, shape, np.uint8)
    volume, covered = before.copy(), footprint.read(before)
    footprint.paint(volume, 9, frozen=(before == 2).astype(np.uint8))

    under = np.zeros(shape, bool)
    np.moveaxis(under, axis, 0)[6] = filled(brush_spans(path, 4, SHAPE))
    assert np.array_equal(volume == 9, under & (before != 2))
    assert [footprint.region.slices] == ndimage.find_objects(under.astype(int))
    assert Plane(6, axis).section(footprint.region) == Region((1, 3), (22, 35))
    assert Plane(5, axis).section(footprint.region).is_empty
    footprint.write(volume, covered)
    assert np.array_equal(volume, before)


def test_a_stroke_that_would_take_minutes_is_refused():
    with pytest.raises(TooLarge, match="in pieces"):
        brush_spans([(0, 0), (9999, 9999)] * 5000, 5, (10_000, 10_000))
