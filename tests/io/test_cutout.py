from io import BytesIO

import numpy as np
import pytest
from PIL import Image

from chaincut.io import EXPORT_FORMATS, Picture, Segmentation
from chaincut.io.exports import matting

RED, GREEN = np.array([200, 40, 40]), np.array([20, 230, 30])


def cut(pixels, labels, alpha=None, **options):
    data = EXPORT_FORMATS["cutout"].write(Segmentation(Picture(pixels, alpha), labels, **options))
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


def test_tiles_join_without_seams(monkeypatch, photo):
    labels = 1 + (photo[..., 0] > 150)
    whole = cut(photo, labels, chosen=[2])
    monkeypatch.setattr(matting, "_TILE", 7)
    assert np.abs(cut(photo, labels, chosen=[2]) - whole)[..., 3].max() <= 1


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
