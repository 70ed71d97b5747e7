import doctest
import tracemalloc

import numpy as np
import pytest
from scipy import ndimage
from skimage import data, measure

from benchmarks import instance_scenes as scenes
from benchmarks.instance_scenes import matches, photograph
from chaincut import split_instances
from chaincut.instances import split


def is_exact(found, truth):
    return len(set(matches(found, truth))) == 1


def test_the_example_runs():
    assert doctest.testmod(split) == (0, 4)


@pytest.mark.parametrize("radius", [4, 9, 25, 70])
@pytest.mark.parametrize("seen", [False, True], ids=["by shape", "with the picture"])
def test_overlapping_discs_of_any_size_are_divided(radius, seen):
    truth = scenes.pairs((9 * radius, 13 * radius), radius)
    found = split_instances(truth > 0, photograph(truth) if seen else None)
    assert found.dtype == np.int32
    assert is_exact(found, truth)
    assert np.array_equal(found > 0, truth > 0)


def test_large_and_small_objects_share_a_picture():
    large, small = scenes.pairs((220, 400), 45), scenes.pairs((60, 400), 6)
    truth = np.vstack([large, (small + large.max()) * (small > 0)])
    assert is_exact(split_instances(truth > 0), truth)


@pytest.mark.parametrize("pitch", [14, 60])
def test_grains_that_fill_the_mask_are_told_apart_by_the_picture(pitch):
    truth = scenes.grains(6 * pitch, pitch)
    assert is_exact(split_instances(truth > 0, photograph(truth)), truth)


@pytest.mark.parametrize(
    "convert",
    [
        lambda grey: 255 - grey,
        lambda grey: grey * 1e-9,
        lambda grey: grey.astype(np.int64) + 10**12,
        lambda grey: np.dstack([np.full_like(grey, 9), grey, 255 - grey, np.full_like(grey, 255)]),
        lambda grey: np.where(np.random.default_rng(0).random(grey.shape) < 0.01, np.nan, grey),
        lambda grey: np.asfortranarray(grey.astype(">u2")),
        lambda grey: grey.astype(np.float16),
    ],
    ids=["dark", "tiny", "offset", "RGBA", "missing", "big-endian", "half"],
)
def test_the_kind_of_picture_does_not_matter(convert):
    truth = scenes.grains(100, 20)
    truth[truth <= 5] = 0
    assert is_exact(split_instances(truth, convert(photograph(truth))), truth)


@pytest.mark.parametrize("halo", [0, 4, 8])
def test_there_are_24_coins(halo):
    image, mask = scenes.coins()
    rough = ndimage.distance_transform_edt(~mask) <= halo
    rough ^= np.random.default_rng(0).random(mask.shape) < 0.005
    found = split_instances(rough, image)
    assert found.max() == 24
    assert is_exact(found, measure.label(mask))
    assert not found[~rough].any()


def test_a_minimum_of_zero_gives_every_pixel_an_id():
    image, mask = scenes.coins()
    rough = ndimage.distance_transform_edt(~mask) <= 8
    rough[0, 0] = True
    assert np.array_equal(split_instances(rough, image, min_size=0) > 0, rough)
    assert (split_instances(rough, image) > 0).sum() < 0.8 * rough.sum()


def test_the_minimum_size_applies_to_the_divided_objects():
    truth = scenes.balls((60, 120), [(30, 30), (30, 58), (30, 100)], [20, 12, 5])
    counts = [split_instances(truth, min_size=size).max() for size in (1, 200, 600, 5000)]
    assert counts == [3, 2, 1, 0]


Y, X = np.mgrid[:200, :300]
WAVE = abs(Y - 100 - 50 * np.sin(X / 40)) / np.hypot(1, 1.25 * np.cos(X / 40))
SINGLE = {
    "horse": ~data.horse(),
    "hair": WAVE < 0.7,
    "fibre": WAVE < 2,
    "worm": WAVE < 10,
    "diagonal": Y == X,
    "ring": abs(np.hypot(Y - 100, X - 150) - 70) < 9,
    "plank": (abs(Y - 100) < 20) & (abs(X - 150) < 130),
    "cross": (abs(Y - 100) < 8) | (abs(X - 150) < 8),
    "pixel": (Y == 5) & (X == 5),
    "everything": Y >= 0,
}


@pytest.mark.parametrize("name", SINGLE)
def test_one_object_that_is_not_round_stays_whole(name):
    mask = SINGLE[name]
    noise = np.random.default_rng(0).normal(0, 0.05, mask.shape)
    for image in None, mask + noise:
        assert np.array_equal(split_instances(mask, image), mask)


@pytest.mark.parametrize("spacing", [(1, 1, 1), (3, 1, 1), (1, 1, 2.5)])
def test_balls_are_divided_in_true_proportions(spacing):
    truth = scenes.pairs(
        tuple(int(n / s) for n, s in zip((44, 84, 84), spacing, strict=True)), 9, spacing
    )
    assert truth.max() == 8
    for image in None, photograph(truth):
        assert is_exact(
            split_instances(truth > 0, image, spacing=np.multiply(spacing, 1e-6)), truth
        )


@pytest.mark.parametrize("thickness", [10, 1e6])
def test_objects_may_lie_in_one_thick_slice(thickness):
    truth = np.zeros((3, 45, 45), np.int32)
    truth[1] = scenes.pairs((45, 45), 10)
    assert is_exact(split_instances(truth, spacing=(thickness, 1, 1)), truth)


@pytest.mark.parametrize("slices", [1, 2, 5])
def test_a_thin_stack_is_divided_like_its_slices(slices):
    truth = np.stack([scenes.pairs((90, 90), 10)] * slices)
    assert is_exact(split_instances(truth > 0), truth)


@pytest.mark.parametrize(
    "shape", [(0, 5), (4, 0, 3), (1, 1), (1, 9), (1, 1, 1), (2, 2, 2), (7, 1, 1)]
)
def test_masks_with_hardly_any_pixels(shape):
    for value in 0, 1:
        mask = np.full(shape, value)
        assert np.array_equal(split_instances(mask, mask), mask)


def test_ids_are_connected_and_in_reading_order():
    rng = np.random.default_rng(0)
    image = ndimage.gaussian_filter(rng.normal(size=(150, 150)), 3)
    mask, before = image > 0, image.copy()
    found = split_instances(mask, image)
    assert np.array_equal(found, measure.label(found))
    assert np.array_equal(found, split_instances(mask, image))
    assert np.array_equal(image, before)
    assert np.array_equal(mask, before > 0)


def test_a_change_in_one_corner_leaves_the_other_objects():
    picture = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(300, 300)), 4)
    mask = picture > 0.02
    changed = mask.copy()
    changed[:40, :50] = scenes.balls((40, 50), [(20, 25)], 12) > 0
    before, after = (split_instances(m, picture)[110:] for m in (mask, changed))
    assert len(np.unique(before)) > 30
    assert is_exact(after, before)


@pytest.mark.parametrize(
    "truth",
    [scenes.grains(200, 20), scenes.pairs((44, 84, 84), 9), SINGLE["worm"] * 1],
    ids=["grains", "balls", "worm"],
)
def test_tiles_leave_no_seams(truth, monkeypatch):
    image = photograph(truth)
    whole = split_instances(truth, image)
    monkeypatch.setattr(split, "_PIXELS", {2: 70, 3: 45})
    tiled = split_instances(truth, image)
    assert is_exact(tiled, whole)
    assert np.array_equal(tiled > 0, whole > 0)


@pytest.mark.slow
def test_working_memory_does_not_grow_with_the_picture(monkeypatch):
    monkeypatch.setattr(split, "_PIXELS", {2: 500})
    tile = scenes.pairs((500, 500), 56) > 0
    peaks = []
    for times in 3, 6:
        mask = np.tile(tile, (times, times))
        tracemalloc.start()
        count = split_instances(mask, mask).max()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert count == 8 * times**2
    # The result and the mask's pieces take four bytes for each pixel.
    assert peaks[1] - peaks[0] < 9 * (6**2 - 3**2) * tile.size


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mask": [1, 0]}, "two or three axes"),
        ({"mask": [["a"]]}, "mask must be real numbers"),
        ({"image": np.ones((4, 3))}, r"mask's shape, \(3, 4\).*got \(4, 3\)"),
        ({"image": np.ones((3, 4, 0))}, "mask's shape"),
        ({"image": np.ones((3, 4), complex)}, "image must be real numbers"),
        ({"spacing": (1, 1, 1)}, "spacing must be 2 numbers above zero"),
        ({"spacing": (1, 0)}, "spacing must be 2 numbers above zero"),
        ({"spacing": (1, np.nan)}, "spacing must be 2 numbers above zero"),
        ({"min_size": -1}, "min_size must be"),
        ({"min_size": "5"}, "min_size must be"),
        ({"min_size": np.nan}, "min_size must be"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        split_instances(**{"mask": np.ones((3, 4)), **arguments})
