from io import BytesIO

import numpy as np
import pytest
from PIL import Image

from chaincut.io import EXPORT_FORMATS, Picture, Segmentation

RED, GREEN = np.array([200, 40, 40]), np.array([20, 230, 30])


def cut(pixels, labels, alpha=None, chosen=None, scribbles=None, **options):
    segmentation = Segmentation(Picture(pixels, alpha), labels, chosen=chosen, scribbles=scribbles)
    data = EXPORT_FORMATS["cutout"].write(segmentation, **options)
    return np.asarray(Image.open(BytesIO(data))).astype(int)


def disc_on_green(radius=70):
    """A red disc with a blurred rim, its true opacity, and its distance from the rim."""
    depth = radius - np.hypot(*(np.indices((200, 230)) - 100.3))
    alpha = (0.5 + depth / 3).clip(0, 1)
    pixels = alpha[..., None] * RED + (1 - alpha[..., None]) * GREEN
    return np.rint(pixels).astype(np.uint8), alpha, depth


@pytest.mark.parametrize("misplaced", [-0.7, 0, 0.7])
def test_the_rim_gets_its_true_opacity_and_none_of_the_background(misplaced):
    pixels, alpha, depth = disc_on_green()
    rgba = cut(pixels, np.where(depth > misplaced, 1, 2))
    rim = np.abs(depth) < 1.5
    assert np.abs(rgba[..., 3] / 255 - alpha)[rim].mean() < 0.05
    assert np.abs(rgba[rgba[..., 3] > 25, :3] - RED).max() < 25


def test_the_inside_is_untouched_and_nothing_is_left_of_the_outside(photo):
    labels = np.full(photo.shape[:2], 1)
    labels[10:40, 10:50] = 2
    rgba = cut(photo, labels)
    assert np.array_equal(rgba[14:36, 14:46, :3], photo[14:36, 14:46])
    assert (rgba[14:36, 14:46, 3] == 255).all()
    assert not rgba[:6].any()


def test_a_hair_and_a_lone_pixel_survive():
    labels = np.full((40, 40), 2)
    labels[5:35, 20] = labels[20, 5] = 1
    rgba = cut(np.where(labels[..., None] == 1, RED, GREEN).astype(np.uint8), labels)
    assert np.array_equal(rgba[..., 3], 255 * (labels == 1))


def test_an_edge_without_contrast_is_smooth_and_stays_in_place():
    _, _, depth = disc_on_green()
    alpha = cut(np.full(depth.shape, 90, np.uint8), np.where(depth > 0, 1, 2))[..., 3]
    assert len(np.unique(alpha)) > 10
    assert alpha.sum() / 255 == pytest.approx((depth > 0).sum(), rel=0.002)


def test_a_textured_background_leaves_no_specks():
    _, _, depth = disc_on_green()
    grey = np.random.default_rng(0).normal(np.where(depth > 0, 140, 100), 30).clip(0, 255)
    alpha = cut(grey.astype(np.uint8), np.where(depth > 0, 1, 2))[..., 3]
    assert alpha[depth < -2].max() < 25
    assert alpha[depth > 2].min() > 230


def test_the_chosen_classes_are_kept_with_the_pictures_own_transparency():
    pixels, _, depth = disc_on_green()
    labels, half = np.where(depth > 0, 1, 2), np.full(depth.shape, 128, np.uint8)
    alpha = cut(pixels, labels, half, chosen=[2])[..., 3]
    assert (alpha[0, 0], alpha[100, 100]) == (128, 0)
    with pytest.raises(ValueError, match=r"among \[1, 2\], got \[3\]"):
        cut(pixels, labels, chosen=[3])


def test_paint_holds_against_the_colours():
    pixels, _, depth = disc_on_green()
    labels, scribbles = np.where(depth > -3, 1, 2), np.zeros(depth.shape, np.uint8)
    scribbles[100, 172] = 1
    assert cut(pixels, labels)[100, 172, 3] < 10
    assert cut(pixels, labels, scribbles=scribbles)[100, 172].tolist() == [*GREEN, 255]
    with pytest.raises(ValueError, match=r"scribbles of shape \(200, 230\)"):
        cut(pixels, labels, scribbles=scribbles[1:])


def test_cropping_leaves_off_just_what_is_transparent():
    pixels, _, depth = disc_on_green()
    labels = np.where(depth > 0, 1, 2)
    whole = cut(pixels, labels)
    seen = whole[..., 3] > 0
    assert np.array_equal(cut(pixels, labels, crop=True), whole[seen.any(1)][:, seen.any(0)])


@pytest.mark.parametrize("crop", [False, True])
def test_a_preview_looks_like_the_cutout_made_small(crop):
    pixels, _, depth = disc_on_green()
    labels, own = np.where(depth > 0, 1, 2), np.full(depth.shape, 200, np.uint8)
    preview = cut(pixels, labels, own, crop=crop, max_side=80)
    assert 78 <= max(preview.shape) <= 80
    full = Image.fromarray(cut(pixels, labels, own, crop=crop).astype(np.uint8))
    small = np.asarray(full.resize(preview.shape[1::-1], Image.Resampling.BOX))
    assert np.abs(preview[..., 3] - small[..., 3]).mean() < (5 if crop else 1)
    assert np.abs(preview[preview[..., 3] > 25, :3] - RED).max() < 25


def test_a_preview_is_never_enlarged_and_needs_a_size():
    pixels, _, depth = disc_on_green()
    labels = np.where(depth > 0, 1, 2)
    assert np.array_equal(cut(pixels, labels, max_side=1000), cut(pixels, labels))
    assert cut(pixels, labels, max_side=1).shape == (1, 1, 4)
    with pytest.raises(ValueError, match="max_side of at least 1, got 0"):
        cut(pixels, labels, max_side=0)


def test_everything_or_nothing_can_be_cut_out(photo):
    labels = np.ones(photo.shape[:2], np.uint8)
    assert np.array_equal(cut(photo, labels, crop=True)[..., :3], photo)
    assert cut(photo, 0 * labels, crop=True, max_side=9).tolist() == [[[0, 0, 0, 0]]]
