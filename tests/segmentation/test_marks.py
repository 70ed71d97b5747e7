"""A background that needs no paint, boxes, and corrections, with both kinds of features."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from chaincut import Model, Segmenter, segment
from chaincut.options import OPTIONS
from tests.segmentation.test_segmenter import discs

MODES = list(OPTIONS["mode"].choices)
SHAPE = (391, 625)
LEFT, RIGHT = (195, 169), (195, 456)


@pytest.fixture(scope="module", params=["basic", pytest.param("deep", marks=pytest.mark.slow)])
def features(request):
    if request.param == "deep":
        request.getfixturevalue("weights")
    return request.param


@pytest.fixture(scope="module")
def scene():
    """Two discs, with one segmenter for all tests, so that they are embedded once."""
    image, _, truth = discs(SHAPE)
    return Segmenter(image), truth


@pytest.fixture(scope="module")
def cup():
    return Segmenter(data.coffee())


def clicks(shape, **places):
    """Scribbles with a dab at each place. A keyword such as `c7` names the class."""
    scribbles = np.zeros(shape, np.uint8)
    for name, (row, column) in places.items():
        scribbles[row - 2 : row + 3, column - 2 : column + 3] = int(name[1:])
    return scribbles


def iou(a, b):
    return (a & b).sum() / (a | b).sum()


def test_one_click_selects_one_object(scene, features):
    segmenter, truth = scene
    result = segmenter.segment(clicks(SHAPE, c2=LEFT), background=200, features=features)
    assert result.classes == (2, 200)
    assert iou(result.labels == 2, truth == 2) > 0.97


def test_a_click_for_each_of_two_classes(scene, features):
    segmenter, truth = scene
    found = segmenter.segment(clicks(SHAPE, c2=LEFT, c7=RIGHT), background=200, features=features)
    assert (found.labels == truth).mean() > 0.99


@pytest.mark.parametrize("second", [2, 7])
def test_each_box_selects_what_fills_it(scene, features, second):
    segmenter, truth = scene
    boxes = [(2, 90, 60, 300, 275), (second, 110.4, 370, 280, 545)]
    labels = segmenter.segment(boxes=boxes, background=200, features=features).labels
    assert (labels == np.where(truth == 7, second, truth)).mean() > 0.985


def test_marks_add_up_one_object_after_another(scene, features):
    segmenter, truth = scene
    keywords = {"background": 200, "features": features, "boxes": [(2, 90, 60, 300, 275)]}
    first = segmenter.segment(**keywords).labels
    scribbles = clicks(SHAPE, c2=RIGHT)
    both = segmenter.segment(scribbles, previous=first, **keywords).labels
    assert iou(both == 2, truth != 200) > 0.95
    # Taking from one of them leaves the other as it is.
    scribbles[150:240, 470:500] = 200
    less = segmenter.segment(scribbles, previous=both, **keywords).labels
    assert (less == 2).sum() < (both == 2).sum()
    np.testing.assert_array_equal(less[:, :312], both[:, :312])


def test_a_box_of_background_takes_an_object_away(scene, features):
    segmenter, truth = scene
    previous = np.where(truth == 7, 2, truth)
    keywords = {"background": 200, "features": features, "previous": previous}
    labels = segmenter.segment(boxes=[(200, 105, 365, 285, 548)], **keywords).labels
    assert iou(labels == 2, truth == 2) > 0.95


def test_an_old_box_does_not_bring_back_what_was_taken_from_it(scene):
    segmenter, truth = scene
    boxes = [(2, 90, 60, 300, 275), (200, 85, 55, 305, 280), (2, 110, 370, 280, 545)]
    previous = np.full(SHAPE, 200)
    previous[:5, :5] = 2
    labels = segmenter.segment(boxes=boxes, background=200, previous=previous).labels
    assert iou(labels == 2, truth == 7) > 0.95


def test_random_corrections_only_ever_give_to_their_own_class(cup, features):
    random, scribbles = np.random.default_rng(0), clicks((400, 600), c1=(150, 290))
    labels, moved = cup.segment(scribbles, background=2, features=features).labels, 0
    for _ in range(10):
        label, (row, column) = random.integers(1, 4), random.integers(3, (397, 597))
        scribbles[row - 2 : row + 3, column - 2 : column + 3] = label
        before = labels
        labels = cup.segment(scribbles, background=2, previous=before, features=features).labels
        assert (labels[labels != before] == label).all()
        np.testing.assert_array_equal(labels[scribbles > 0], scribbles[scribbles > 0])
        moved += (labels != before).sum()
    assert moved > 5000


def test_a_result_is_the_same_whatever_came_before(cup, features):
    keywords = {"background": 2, "features": features}
    scribbles = clicks((400, 600), c1=(150, 290), c2=(330, 200))
    first = cup.segment(scribbles, **keywords).labels
    cup.segment(clicks((400, 600), c1=(300, 380)), smoothing=5, **keywords)
    np.testing.assert_array_equal(cup.segment(scribbles, **keywords).labels, first)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("shape", [(60, 80), (700, 900), (9, 70, 90)])
def test_the_rule_holds_for_slivers_in_every_mode_and_after_a_polish(shape, mode):
    random = np.random.default_rng(0)
    image = ndimage.gaussian_filter(random.normal(size=shape), 3)
    previous = np.where(image > 0, 1, 2)
    previous[..., 31], previous[..., 17, :] = 3, 4
    previous.flat[random.choice(previous.size, 50)] = 5
    scribbles = np.zeros(shape, np.uint8)
    scribbles[..., 40:45, 25:60] = 1
    segmenter = Segmenter(image, spacing=(1, 1, 1) if len(shape) == 3 else None)
    for solve in (segmenter.segment, segmenter.polish):
        result = solve(scribbles, previous=previous, mode=mode, smoothing=10)
        assert set(result.labels[result.labels != previous]) == {1}
        assert result.classes == (1, 2, 3, 4, 5)


def test_paint_that_agrees_changes_nothing(cup):
    previous = np.random.default_rng(0).integers(1, 4, (400, 600))
    scribbles = np.zeros_like(previous)
    scribbles[100:110] = previous[100:110]
    np.testing.assert_array_equal(cup.segment(scribbles, previous=previous).labels, previous)


def test_where_there_is_no_previous_label_any_class_may_go(scene):
    segmenter, truth = scene
    previous = np.where(np.arange(625) < 450, truth, 0)
    labels = segmenter.segment(discs(SHAPE)[1], previous=previous).labels
    assert (labels == truth).mean() > 0.98


def test_a_click_makes_no_island_on_a_twin_far_away():
    y, x = np.indices((200, 500))
    left, right = np.hypot(y - 100, x - 70) < 40, np.hypot(y - 100, x - 430) < 40
    labels = segment(left | right, clicks(y.shape, c1=(100, 70)), background=2).labels
    assert iou(labels == 1, left) > 0.97


@pytest.mark.parametrize("mode", MODES)
def test_every_mode_does_without_paint_on_the_background(mode):
    image, scribbles, truth = discs()
    labels = segment(image, scribbles * (scribbles != 200), background=200, mode=mode).labels
    assert (labels == truth).mean() > 0.97
    labels = segment(image, boxes=[(2, 28, 10, 92, 76)], background=200, mode=mode).labels
    assert iou(labels == 2, truth == 2) > 0.9


def test_a_volume_and_a_model_do_without_it_too():
    image, scribbles, truth = discs()
    strokes = np.stack([0 * scribbles, scribbles * (scribbles != 200), 0 * scribbles])
    assert (segment(np.stack([image] * 3), strokes, background=200).labels == truth).mean() > 0.97
    model = Model.learn([(image, scribbles * (scribbles != 200))])
    assert (segment(image, model=model, background=200).labels == truth).mean() > 0.97


def test_with_no_marks_all_is_background():
    assert segment(np.eye(4), background=3).labels.tolist() == [[3] * 4] * 4


@pytest.mark.parametrize("shape", [(1, 2), (1, 300), (300, 1), (17, 33)])
def test_tiny_pictures_and_paint_all_round_the_border(shape):
    scribbles = np.ones(shape, int)
    scribbles[1:-1, 1:-1] = 0
    result = segment(np.zeros(shape), scribbles, background=2, boxes=[(3, 0, 0, 1, 1)])
    assert np.isfinite(result.probabilities).all()
    assert (result.labels[scribbles > 0] == 1).all()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"background": 0}, "background must be a class id from 1 to 255; got 0"),
        ({"background": True}, "background must be a class id"),
        ({"background": 1.5}, "background must be a class id"),
        ({"boxes": (1, 0, 0, 2, 2)}, r"each of boxes must be \(class, top, left, bottom, right\)"),
        ({"boxes": [(1, 0, 0, 2)]}, "each of boxes must be"),
        ({"boxes": [(1, 0, 0, 2, np.nan)]}, "each of boxes must be"),
        ({"boxes": [(1, 3, 0, 1, 2)]}, "holds no pixel of the picture"),
        ({"boxes": [(1, 4, 0, 9, 2)]}, "holds no pixel of the picture"),
        ({"boxes": [(256, 0, 0, 2, 2)]}, "a box's class must be a class id"),
        ({"boxes": [(1, 0, 0, 2, 2)]}, "a box needs a class for what lies around it"),
        ({"previous": np.ones((5, 4))}, r"previous labels have shape \(5, 4\)"),
        ({"previous": np.full((4, 5), -1)}, "previous labels must be 0 where .* got -1"),
        ({"candidate": -1}, "candidate must be a whole number"),
    ],
)
def test_bad_marks_are_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        segment(np.zeros((4, 5)), np.eye(4, 5), **keywords)
