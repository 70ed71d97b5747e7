"""Objects in a volume with a background: the 3-D network's claims, and the solve on them."""

import numpy as np
import pytest
from scipy import ndimage, special

import chaincut
from chaincut.segmentation.features.pyramid import build_pyramid
from chaincut.segmentation.multiscale import frames
from chaincut.segmentation.multiscale.contested import contested_problem
from chaincut.segmentation.unaries.marks import check_marks
from chaincut.segmentation.unaries.paint import read_paint
from chaincut.segmentation.unaries.volume import inputs
from chaincut.segmentation.unaries.volume.claims import Claim
from chaincut.segmentation.unaries.volume.lattice import Lattice
from chaincut.segmentation.unaries.volume.tracing import Field
from tests.segmentation.test_volumes import balls, dice

REST = 1


def scene(*arguments, **keywords):
    """The balls, with paint on the bright one alone."""
    volume, scribbles, truth, twin = balls(*arguments, **keywords)
    return volume, scribbles * (scribbles == 5), truth, twin


def select(volume, scribbles=None, spacing=(1, 1, 1), **keywords):
    return chaincut.segment(volume, scribbles, spacing=spacing, background=REST, **keywords).labels


@pytest.mark.parametrize(
    ("shape", "spacing"),
    [((30, 50, 70), (1, 1, 1)), ((9, 50, 70), (4, 1, 1)), ((30, 17, 70), (1, 3, 1))],
)
def test_one_stroke_finds_its_object_and_not_the_twin(shape, spacing):
    volume, scribbles, truth, twin = scene(shape, spacing)
    result = chaincut.segment(volume, scribbles, spacing=spacing, background=REST)
    assert result.converged
    assert dice(result.labels == 5, truth == 5) > 0.85
    assert (result.labels[twin] == REST).all()
    assert np.array_equal(np.take(result.classes, result.probabilities.argmax(0)), result.labels)


@pytest.mark.parametrize("order", [(1, 0, 2), (1, 2, 0)])
def test_a_stroke_may_lie_in_any_plane(order):
    volume, scribbles, truth, _ = (part.transpose(order) for part in scene())
    assert dice(select(volume, scribbles) == 5, truth == 5) > 0.85


def test_the_region_grows_to_an_object_far_larger_than_the_stroke():
    inside = np.linalg.norm(np.moveaxis(np.indices((130,) * 3), 0, -1) - 64, axis=-1) < 50
    volume = inside + np.random.default_rng(0).normal(0, 0.2, inside.shape)
    scribbles = np.zeros(inside.shape, np.uint8)
    scribbles[64, 63:66, 58:70] = 5
    assert dice(select(volume, scribbles) == 5, inside) > 0.95


def test_several_structures_at_once_or_one_after_another():
    volume, scribbles, truth, twin = balls()
    scribbles[scribbles == REST] = 0
    first = select(volume, scribbles * (scribbles == 5))
    second = select(volume, scribbles, previous=first)
    assert np.array_equal(second == 5, first == 5)
    scribbles[16, 15, 53:59] = 5
    for labels in (select(volume, scribbles), select(volume, scribbles, previous=second)):
        assert dice(labels == 5, (truth == 5) | twin) > 0.85
        assert dice(labels == 9, truth == 9) > 0.85


def test_a_stroke_only_ever_adds_to_its_own_class():
    volume, scribbles, *_ = scene(noise=0.8)
    random, labels = np.random.default_rng(0), select(volume, scribbles)
    for label in (REST, 5, 9, REST, 5):
        near = ndimage.binary_dilation(labels == 5) & (labels != label) & (scribbles == 0)
        z, y, x = random.choice(np.argwhere(near))
        scribbles[z, y, x : x + 3] = label
        before, labels = labels, select(volume, scribbles, previous=labels)
        assert set(labels[labels != before].tolist()) == {label}
        assert np.array_equal(labels[scribbles > 0], scribbles[scribbles > 0])
    assert np.array_equal(select(volume, scribbles, previous=labels), labels)


def test_a_background_stroke_takes_a_leak_away_and_spares_other_objects():
    volume, scribbles, truth, twin = scene()
    previous = np.where(twin, 5, truth).astype(np.uint8)
    previous[10:20, 10:20, 24:38] = 5
    scribbles[15, 14:17, 27:36] = REST
    labels = select(volume, scribbles, previous=previous)
    assert (labels[10:20, 10:20, 24:38] == 5).mean() < 0.25
    assert (labels[truth == 5] == 5).mean() > 0.85
    assert (labels[twin] == 5).all()
    assert np.array_equal(labels == 9, truth == 9)


def test_voxels_with_no_previous_label_get_one():
    volume, scribbles, truth, _ = scene()
    labels = select(volume, scribbles, previous=truth * (truth == 9))
    assert dice(labels == 5, truth == 5) > 0.85
    assert np.array_equal(labels == 9, truth == 9)
    assert labels.all()


@pytest.mark.parametrize(
    "corners", [(5, 5, 4, 25, 25, 24), (15, 5, 4, 16, 25, 24), (5, 5, 14, 25, 25, 15)]
)
def test_a_box_selects_its_object_and_a_background_box_removes_it(corners):
    volume, _, truth, _ = scene()
    labels = select(volume, boxes=[(5, *corners)])
    assert dice(labels == 5, truth == 5) > 0.85
    assert np.array_equal(select(volume, boxes=[(5, *corners)], previous=labels), labels)
    labels = select(volume, boxes=[(REST, *corners)], previous=truth)
    assert np.array_equal(labels, np.where(truth == 5, REST, truth))


@pytest.mark.slow
def test_materials_learn_from_a_box_too():
    volume, _, truth, twin = scene(noise=0.1)
    labels = select(volume, boxes=[(5, 5, 5, 4, 25, 25, 24)], mode="materials")
    assert dice(labels == 5, (truth == 5) | twin) > 0.6


@pytest.mark.parametrize(
    ("box", "message"),
    [((5, 0, 0, 2, 2), r"must be \(class, start slice,"), ((5, 3, 0, 0, 4, 2, 2), "no voxel")],
)
def test_a_bad_box_is_named(box, message):
    with pytest.raises(ValueError, match=message):
        select(np.zeros((3, 4, 5)), boxes=[box])


def test_the_unit_offset_and_sign_of_the_values_do_not_matter():
    volume, scribbles, *_ = scene()
    other = 1e9 - 300 * volume.astype(float)
    assert dice(select(volume, scribbles) == 5, select(other, scribbles) == 5) > 0.99


@pytest.mark.parametrize("channels", [3, 9])
def test_the_object_may_show_in_one_channel_of_many_among_missing_values(channels):
    volume, scribbles, truth, _ = scene(noise=0.1)
    random = np.random.default_rng(1)
    stack = random.normal(0, 0.1, (*volume.shape, channels))
    stack[..., 1] = volume
    stack[random.random(volume.shape) < 0.01] = np.nan
    stack[:, :, :2], stack[0, 5, 9] = np.nan, np.inf
    assert dice(select(stack, scribbles) == 5, truth == 5) > 0.85


@pytest.mark.parametrize("spacing", [(1, 1, 1), (1e6, 1, 1), (1, 1, 50)])
@pytest.mark.parametrize("shape", [(1, 5, 7), (2, 1, 1), (40, 3, 2)])
def test_tiny_and_flat_volumes(shape, spacing):
    scribbles = np.zeros(shape, np.uint8)
    scribbles.flat[0] = 3
    first = select(np.zeros(shape), scribbles, spacing)
    scribbles.flat[-1] = REST
    labels = select(np.zeros(shape), scribbles, spacing, previous=first)
    assert labels.flat[[0, -1]].tolist() == [3, REST]


@pytest.mark.slow
def test_a_mask_as_paint_is_kept_and_scattered_paint_too():
    volume, _, truth, _ = scene((40, 50, 70))
    assert np.array_equal(select(volume, truth), truth)
    dots = np.zeros_like(truth)
    dots[::6, ::6, ::6] = 5
    assert (select(volume, dots)[dots > 0] == 5).all()


def test_frames_show_the_visible_slice_first_and_the_whole_volume_last(monkeypatch):
    monkeypatch.setattr(frames, "_WORTH_COPYING", 0)
    volume, scribbles, truth, _ = scene()
    segmenter = chaincut.Segmenter(volume, spacing=(1, 1, 1))
    *early, last = segmenter.iterate(scribbles, background=REST, visible=11, tolerance=1e-6)
    assert len(early) > 1
    assert all(dice(frame.labels == 5, truth[11] == 5) > 0.8 for frame in early)
    assert last.converged
    assert np.array_equal(last.labels, select(volume, scribbles, tolerance=1e-6))


@pytest.mark.slow
def test_doubt_polish_and_comparison_work_on_the_claims():
    volume, scribbles, truth, _ = scene(noise=0.6)
    segmenter = chaincut.Segmenter(volume, spacing=(1, 1, 1))
    polished = segmenter.polish(scribbles, background=REST)
    assert polished.certificate.optimal
    assert dice(polished.labels == 5, truth == 5) > 0.8
    chance = segmenter.doubt().chance
    assert ndimage.distance_transform_edt(truth != 5).flat[chance.argmax()] < 5
    assert not chance[..., 50:].any()
    samples = segmenter.compare(scribbles, background=REST, methods="chains")
    assert list(samples)[-1].converged


def test_without_smoothing_the_problem_is_the_claims_interpolated():
    shape, random = (12, 40, 53), np.random.default_rng(0)
    lattice = Lattice(np.array([-3.0, -4.5, -2.2]), np.array([2.0, 5.5, 6.1]), (9, 9, 10))
    logits = np.float32(ndimage.gaussian_filter(random.normal(0, 40, lattice.shape), 1)).clip(-7, 7)
    previous = random.choice(np.uint8([1, 1, 5, 9]), shape)
    scribbles = np.zeros(shape, np.uint8)
    scribbles[4, 10, 5:50] = 9
    marks = check_marks(shape, scribbles, background=REST, previous=previous)
    level = build_pyramid(np.zeros((*shape, 1)), (1, 1, 1))[0]
    problem = contested_problem(level, [Claim(5, (REST,), Field(lattice, logits))], marks, 0.0)
    probabilities = np.float32(problem.cropped_labels() == np.reshape([1, 5, 9], (3, 1, 1, 1)))
    costs = 1e3 - 1e3 * probabilities
    problem.scatter(problem.costs - 1e3, solved := np.zeros_like(costs))
    costs = np.where(solved.any(axis=0), solved + 1e3, costs)

    places = (np.moveaxis(np.indices(shape), 0, -1) + 0.5 - lattice.start) / lattice.step - 0.5
    claimed = ndimage.map_coordinates(logits, np.moveaxis(places, -1, 0), order=1, mode="nearest")
    is_open = (previous == REST) & (scribbles == 0)
    expected = np.where(scribbles, scribbles, np.where(is_open & (claimed > 0), 5, previous))
    is_clear = np.abs(claimed) > 1e-3
    assert np.array_equal(np.take([1, 5, 9], costs.argmin(axis=0))[is_clear], expected[is_clear])
    is_open &= solved.any(axis=0)
    np.testing.assert_allclose(
        special.softmax(-costs, axis=0)[1][is_open], special.expit(claimed[is_open]), atol=1e-3
    )


def test_a_lattice_samples_a_ramp_at_its_cells_middles():
    z, y, x = np.indices((60, 70, 80)) + 0.5
    lattice = Lattice(np.array([10.3, 20.0, 15.5]), np.array([0.4, 2.0, 6.0]), (8, 8, 8))
    a, b, c = np.ix_(*lattice.centres())
    np.testing.assert_allclose(lattice.sample(z + 2 * y - x), a + 2 * b - c, atol=0.01)


def test_paths_on_a_lattice_pay_for_each_step_and_each_change():
    field, marked = np.zeros((6, 7, 8), np.float32), np.zeros((6, 7, 8), bool)
    field[:, :, 5:], marked[2, 3, 1] = 0.5, True
    steps = np.abs(np.indices(field.shape) - np.reshape([2, 3, 1], (3, 1, 1, 1))).sum(axis=0)
    expected = 2 / (1 + 0.04 * steps + 4 * field**2)
    np.testing.assert_allclose(inputs._nearness(field, marked), expected, rtol=1e-5)


def test_a_small_stroke_is_listed_whole_beside_much_other_paint():
    ids = np.full((4, 30, 30), 2, np.uint8)
    ids[0], ids[2, 7, 3:9] = 0, 6
    points, found = read_paint(ids, ids.shape, "paint").points(100)
    assert np.array_equal(points[found == 6], np.argwhere(ids == 6))
    assert np.bincount(points[found == 2, 0]).tolist() == [0, 33, 33, 34]
