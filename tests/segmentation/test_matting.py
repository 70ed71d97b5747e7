"""Matting, against composites whose opacity and colours are known, and against PyMatting."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve
from skimage import data

from chaincut.segmentation.refine import matting, matting_laplacian
from chaincut.segmentation.refine.matting import matte
from chaincut.segmentation.refine.matting_trimap import find_trimap


def furry(size=240):
    """An orange ball with tapering hairs on a photograph: the picture, its opacity, its colour."""
    y, x = np.indices((size, size)) / size - 0.5
    radius, angle = np.hypot(y, x), np.arctan2(y, x)
    alpha = ((0.3 - radius + 0.02 * np.sin(45 * angle)) / 0.03 + 0.5).clip(0, 1)
    front = np.dstack((220 + 40 * x, 130 + 60 * y, 40 + 0 * x))
    back = data.rocket()[:size, 100 : 100 + size]
    mixed = alpha[..., None] * front + (1 - alpha[..., None]) * back
    return np.rint(mixed).astype(np.uint8), alpha, front


def error(rgba, alpha):
    return np.abs(rgba[..., 3] / 255 - alpha).sum()


def test_hair_that_the_labels_miss_gets_its_opacity_and_its_own_colour():
    image, alpha, front = furry()
    mask = ndimage.gaussian_filter(alpha, 4) > 0.5
    rgba = matte(image, mask)
    assert error(rgba, alpha) < 0.25 * np.abs(mask - alpha).sum()
    soft = (alpha > 0.2) & (alpha < 0.8)
    assert np.abs(rgba[..., :3] - front)[soft].mean() < 0.2 * np.abs(image - front)[soft].mean()
    assert (rgba[ndimage.binary_erosion(alpha == 1, iterations=2), 3] > 240).all()
    assert (rgba[ndimage.binary_erosion(alpha == 1, iterations=6), 3] == 255).all()
    assert not rgba[ndimage.binary_erosion(alpha == 0, iterations=6)].any()


@pytest.mark.parametrize("bound", ["_MOST_PIXELS", "_MOST_UNKNOWN"])
def test_a_picture_solved_at_a_reduced_size_gets_its_detail_back(monkeypatch, bound):
    image, alpha, _ = furry()
    mask = alpha > 0.5
    mask[120, 190:230], image[120, 190:230] = True, (220, 130, 40)
    alpha[120, 190:230] = 1
    monkeypatch.setattr(matting, bound, {"_MOST_PIXELS": 80 * 80, "_MOST_UNKNOWN": 1500}[bound])
    rgba = matte(image, mask)
    blurred = ndimage.zoom(
        alpha.reshape(80, 3, 80, 3).mean((1, 3)), 3, order=1, grid_mode=True, mode="nearest"
    )
    assert error(rgba, alpha) < 0.7 * np.abs(blurred - alpha).sum()
    assert (rgba[120, 205:230, 3] == 255).all()


def test_a_hole_is_opened_in_dense_paint_but_not_between_strokes():
    image, alpha, _ = furry()
    image[112:128, 112:128] = image[:16, :16]
    mask = alpha > 0.5
    dense = ndimage.binary_erosion((alpha == 0) | (alpha == 1), iterations=5, border_value=1)
    dense[104:136, 104:136] = False
    strokes = np.zeros_like(dense)
    strokes[[10, 100, 140], 90:150] = True
    assert matte(image, mask, dense)[115:125, 115:125, 3].max() < 25
    assert matte(image, mask, strokes)[115:125, 115:125, 3].min() == 255


@pytest.mark.parametrize("shape", [(1, 2), (1, 40), (2, 2), (40, 3), (30, 30)])
@pytest.mark.parametrize("density", [0, 0.5, 1])
def test_any_labels_on_any_picture_keep_their_paint(shape, density):
    rng = np.random.default_rng(0)
    image = rng.integers(0, 256, (*shape, 3), np.uint8)
    mask, painted = rng.random(shape) < 0.5, rng.random(shape) < density
    mask.flat[:2] = True, False
    rgba = matte(image, mask, painted)
    assert np.array_equal(rgba[painted, 3], 255 * mask[painted])
    assert np.array_equal(rgba[rgba[..., 3] == 255, :3], image[rgba[..., 3] == 255])


def test_several_threads_can_cut_out_at_once():
    image, alpha, _ = furry()
    alone = matte(image, alpha > 0.5)
    with ThreadPoolExecutor(3) as pool:
        assert all(
            np.array_equal(alone, r) for r in pool.map(matte, [image] * 3, [alpha > 0.5] * 3)
        )


@pytest.mark.slow
def test_the_solve_is_that_of_pymattings_laplacian(monkeypatch):
    from pymatting import cf_laplacian

    image = data.astronaut()[20:60, 150:200] / np.float32(255)
    mask = np.indices(image.shape[:2]).sum(axis=0) > 40
    unknown = find_trimap(mask, np.zeros_like(mask)).unknown
    free = unknown.ravel()
    weights, target = np.random.default_rng(0).random((2, free.sum()), np.float32)
    weights /= 50
    rows = cf_laplacian(image.astype(float), 1e-7)[free]
    pull = weights * target - rows[:, ~free] @ mask[~unknown]
    expected = spsolve(rows[:, free] + sparse.diags(weights), pull)

    monkeypatch.setattr(matting_laplacian, "_TOLERANCE", 1e-7)
    laplacian = matting_laplacian.MattingLaplacian(image, unknown, mask)
    np.testing.assert_allclose(
        laplacian.solve(weights, weights * target, target), expected, atol=1e-3
    )


@pytest.mark.slow
def test_with_a_trimap_opacity_and_colour_are_near_pymattings():
    """Smooth layers are just what its model assumes, and there rounding off the haze costs us."""
    from pymatting import estimate_alpha_cf, estimate_foreground_ml

    image, alpha, _ = furry()
    noise = np.random.default_rng(0).normal(0, 2, image.shape)
    image = np.rint(image + noise).clip(0, 255).astype(np.uint8)
    mask = alpha > 0.5
    painted = ndimage.distance_transform_edt((alpha == 0) | (alpha == 1)) > 8
    theirs = estimate_alpha_cf(image / 255, np.where(painted, mask, 0.5))
    their_front = 255 * estimate_foreground_ml(image / 255, theirs)
    rgba = matte(image, mask, painted)
    assert error(rgba, alpha) <= 1.25 * np.abs(theirs - alpha).sum()
    soft = (alpha > 0.2) & (alpha < 0.8)
    # Ours keeps the picture's grain, which theirs smooths away.
    assert np.abs(rgba[..., :3] - their_front)[soft].mean() < 4
