"""Pictures of masks, read as the tools that wrote them mean them."""

import nibabel
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from chaincut.io import read_image, read_mask
from chaincut.io.masks.conventions import voc_palette

ROWS, COLS = np.mgrid[:90, :120]
RADIUS = np.hypot(ROWS - 45, COLS - 60)
STROKES = ((abs(ROWS - 20) < 2) & (abs(COLS - 50) < 30)) | ((abs(COLS - 100) < 3) & (ROWS > 40))


@pytest.fixture
def saved(save, save_tiff, save_npy):
    return {"png": save, "tiff": save_tiff, "npy": save_npy}


@pytest.mark.parametrize("kind", ["palette", "rgb", "png", "tiff", "npy"])
def test_vocs_void_is_unpainted_and_its_zero_is_the_background(saved, kind):
    indices = np.select([RADIUS < 20, RADIUS < 23], [15, 255]).astype(np.uint8)
    image = Image.fromarray(indices)
    image.putpalette(voc_palette().tobytes())
    images = {"palette": image, "rgb": image.convert("RGB")}
    mask = read_mask(saved.get(kind, saved["png"])(images.get(kind, indices)))
    assert [(c.id, c.name) for c in mask.classes] == [(15, "Class 15"), (254, "Background")]
    assert np.array_equal(mask.labels, np.select([indices == 15, indices == 0], [15, 254]))
    assert "255" in mask.notes[0]


def test_a_class_255_beside_others_is_no_void(save):
    labels = np.select([RADIUS < 20, COLS < 9], [1, 255]).astype(np.uint8)
    assert np.array_equal(read_mask(save(labels)).labels, labels)


@pytest.mark.parametrize("kind", ["tiff", "npy"])
@pytest.mark.parametrize(("dtype", "ignored"), [("i1", -1), ("i4", -100), ("f4", -1)])
def test_a_negative_ignore_value_is_unpainted(saved, kind, dtype, ignored):
    values = np.select([STROKES, RADIUS < 5], [1, 2], ignored).astype(dtype)
    mask = read_mask(saved[kind](values))
    assert np.array_equal(mask.labels, values.clip(0))
    assert str(ignored) in mask.notes[0]


@pytest.mark.parametrize("form", ["1", "L", "RGB", "RGBA", "P", "JPEG", "soft", "16 bits"])
def test_black_strokes_on_white_are_the_paint(save, form):
    page = np.where(STROKES, 0, 255).astype(np.uint8)
    if form == "JPEG":
        content = save(page, "JPEG", quality=90)
    elif form == "soft":
        content = save(ndimage.gaussian_filter(page, 0.6))
    elif form == "16 bits":
        content = save(page * np.uint16(257))
    else:
        content = save(Image.fromarray(page).convert(form))
    mask = read_mask(content)
    assert len(mask.classes) == 1
    assert np.count_nonzero((mask.labels > 0) != STROKES) <= 8
    assert "white" in " ".join(mask.notes)


@pytest.mark.parametrize("white", [RADIUS > 15, (ROWS % 30 > 0) & (COLS % 30 > 0), RADIUS < 68])
def test_a_mask_that_is_mostly_its_white_class_stays_so(save, white):
    assert np.array_equal(read_mask(save(white)).labels > 0, white)


@pytest.mark.parametrize("kind", ["tiff", "npy"])
@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("u2", 65535), ("f4", 1), ("i8", 255)])
def test_soft_edges_make_no_classes_in_any_file(saved, kind, dtype, white):
    mask = read_mask(saved[kind]((((21 - RADIUS) / 2).clip(0, 1) * white).astype(dtype)))
    assert len(mask.classes) == 1
    assert np.count_nonzero((mask.labels > 0) != (RADIUS < 20)) <= 20
    assert "soft edges" in mask.notes[0]


@pytest.mark.parametrize("kind", ["png", "tiff", "npy"])
@pytest.mark.parametrize("depth", [ROWS, ROWS + COLS // 3 - 20, (ROWS + 6 * np.sin(COLS / 9)) // 1])
def test_thin_grey_layers_are_classes(saved, kind, depth):
    layers = (30 * (depth - 40).clip(1, 6)).astype(np.uint8)
    mask = read_mask(saved[kind](layers))
    assert np.array_equal(mask.labels, layers)
    assert not mask.notes


@pytest.mark.parametrize("dtype", ["u1", "i2"])
def test_nifti_labels_that_were_scaled_to_fill_their_type(save_nifti, dtype):
    ids = np.arange(60).reshape(3, 4, 5) % 8
    volume = read_image(save_nifti(ids.astype("i2"), np.eye(4)))
    image = nibabel.Nifti1Image(ids.astype("f4"), np.eye(4), dtype=dtype)
    assert np.array_equal(read_mask(image.to_bytes(), volume).labels, volume.pixels)


@pytest.mark.parametrize(("kind", "dtype"), [("png", "u2"), ("tiff", "u4"), ("npy", "f4")])
def test_more_than_255_ids_are_objects_of_one_class(saved, kind, dtype):
    ids = ((ROWS // 4 * 30 + COLS // 4) * (ROWS % 4 > 0)).astype(dtype)
    mask = read_mask(saved[kind](ids))
    assert np.array_equal(mask.instances, ids)
    assert np.array_equal(mask.labels, ids > 0)


def test_more_than_255_ids_in_a_volume_are_objects_too(save_nifti):
    ids = np.arange(600, dtype=np.int16).reshape(6, 10, 10)
    content = save_nifti(ids, np.diag([1, -1, 1, 1]))
    volume = read_image(content)
    assert np.array_equal(read_mask(content, volume).instances, volume.pixels)


@pytest.mark.parametrize("count", [60, 250])
def test_numbered_objects_that_touch_are_no_soft_edges(saved, count):
    ids = ((ROWS // 6 * 20 + COLS // 6 + 1) * (RADIUS < 50)).clip(0, count)
    for kind, dtype in (("npy", "i4"), ("tiff", "u2")):
        assert np.array_equal(read_mask(saved[kind](ids.astype(dtype))).labels, ids)
