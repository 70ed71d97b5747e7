"""Scribbles and masks that come as images."""

from io import BytesIO

import numpy as np
import png
import pytest
from PIL import Image, ImageDraw, PngImagePlugin
from scipy import ndimage

from chaincut.io import read_mask
from chaincut.io.classes import default_class

RAINBOW = np.array([(0, 0, 0), (255, 0, 0), (0, 200, 0), (0, 0, 255)], np.uint8)


@pytest.fixture
def strokes():
    """Classes 1 to 3, of which the last is a lone pixel."""
    labels = np.zeros((30, 40), np.uint8)
    labels[3:6, 4:30], labels[10:28, 20], labels[20, 5] = 1, 2, 3
    return labels


def indexed(indices, palette):
    image = Image.fromarray(np.asarray(indices, np.uint8))
    image.putpalette(np.asarray(palette, np.uint8).tobytes())
    return image


def brush(width, blur):
    """The opacity of three slanted, smoothly drawn strokes that lie apart."""
    layers = []
    for top in (30, 90, 150):
        image = Image.new("L", (160 * 4, 200 * 4))
        points = [(80, 4 * top), (300, 4 * top + 50), (560, 4 * top + 20)]
        ImageDraw.Draw(image).line(points, 255, round(4 * width), "curve")
        layers.append(ndimage.gaussian_filter(np.asarray(image.reduce(4)) / 255, blur))
    return np.array(layers)


def assert_follows_the_strokes(mask, opacity, ids, recall=0.95):
    assert [c.id for c in mask.classes] == sorted(ids)
    for id, layer in zip(ids, opacity, strict=True):
        assert (layer[mask.labels == id] > 0.2).all()
        assert np.mean(mask.labels[layer > 0.7 * layer.max()] == id) >= recall


def test_every_usual_encoding_gives_the_same_classes(strokes, save, save_tiff, save_npy):
    opaque, painted = np.full(strokes.shape, 255, np.uint8), (strokes > 0) * np.uint8(255)
    files = {
        "grey": save(strokes),
        "grey as RGB": save(np.dstack([strokes] * 3)),
        "grey, opaque alpha": save(np.dstack((strokes, opaque))),
        "grey, transparent": save(np.dstack((strokes, painted))),
        "16 bits": save(strokes.astype(np.uint16)),
        "8 bits stretched to 16": save(strokes.astype(np.uint16) * 257),
        "palette": save(indexed(strokes, [(128, 128, 128), (0, 0, 9), (0, 0, 0), (9, 0, 0)])),
        "palette, transparent": save(indexed(strokes, RAINBOW), transparency=0),
        "palette, shuffled": save(indexed(3 - strokes, RAINBOW[::-1])),
        "palette, shuffled, transparent": save(indexed(3 - strokes, RAINBOW[::-1]), transparency=3),
        "palette of greys": save(indexed(3 - strokes, [(3,) * 3, (2,) * 3, (1,) * 3, (0,) * 3])),
        "on black": save(RAINBOW[strokes]),
        "on black, opaque alpha": save(np.dstack((RAINBOW[strokes], opaque))),
        "on transparent": save(np.dstack((RAINBOW[strokes] | ~painted[..., None], painted))),
        "half-transparent": save(np.dstack((RAINBOW[strokes], painted // 3))),
        "on white": save(RAINBOW[strokes] | ~painted[..., None]),
        "dark colours": save((RAINBOW // 200)[strokes]),
        "BMP": save(RAINBOW[strokes], "BMP"),
        "GIF": save(RAINBOW[strokes], "GIF"),
        "WebP": save(RAINBOW[strokes], "WEBP", lossless=True),
        "TIFF": save_tiff(strokes.astype(np.int32), compression="lzw"),
        "float TIFF": save_tiff(strokes.astype(np.float32)),
        "NumPy": save_npy(np.asfortranarray(strokes, np.int64)),
        "NumPy with a channel axis": save_npy(strokes[..., None]),
    }
    for name, data in files.items():
        mask = read_mask(data, strokes.shape)
        assert mask.labels.dtype == np.uint8
        assert np.array_equal(mask.labels, strokes), name


@pytest.mark.parametrize("ids", [(2, 7, 200), (85, 170, 255), (255, 1, 128)])
def test_ids_never_change(ids, strokes, save, save_tiff, save_npy):
    labels = np.array([0, *ids], np.uint8)[strokes]
    colours = np.random.default_rng(0).integers(0, 256, (256, 3))
    for data in (save(labels), save(indexed(labels, colours)), save_tiff(labels), save_npy(labels)):
        assert np.array_equal(read_mask(data).labels, labels)


@pytest.mark.parametrize("ids", [(0, 1, 2, 3, 4, 5), (0, 2, 7, 200), (0, 50, 100, 150, 200, 250)])
def test_speckled_ids_are_not_taken_for_soft_edges(ids, save):
    labels = np.random.default_rng(0).choice(np.array(ids, np.uint8), (60, 60))
    assert np.array_equal(read_mask(save(labels)).labels, labels)


def test_hundreds_of_touching_cells_keep_their_ids(save):
    seeds = np.zeros((200, 200), np.uint8)
    seeds.flat[np.random.default_rng(0).choice(seeds.size, 255, replace=False)] = range(1, 256)
    cells = seeds[tuple(ndimage.distance_transform_edt(seeds == 0, return_indices=True)[1])]
    assert np.array_equal(read_mask(save(cells)).labels, cells)


def test_two_bit_grey_holds_ids_not_brightness(strokes):
    file = BytesIO()
    png.Writer(40, 30, greyscale=True, bitdepth=2).write(file, strokes.tolist())
    assert np.array_equal(read_mask(file.getvalue()).labels, strokes)


def test_binary_masks_have_one_class(strokes, save, save_tiff, save_npy):
    painted = strokes > 0
    assert np.array_equal(read_mask(save(painted * np.uint8(255))).labels, 255 * painted)
    for data in (save(painted), save(painted, "TIFF"), save_tiff(painted), save_npy(painted)):
        assert np.array_equal(read_mask(data).labels, painted)


def test_an_imagej_mask_shown_black_on_white_is_not_inverted(strokes, save_tiff):
    mask, description = (strokes > 0) * np.uint8(255), "ImageJ=1.54f\n"
    data = save_tiff(mask, photometric="miniswhite", description=description, metadata=None)
    assert np.array_equal(read_mask(data).labels, mask)


def test_black_is_a_class_on_a_transparent_ground(strokes, save):
    rgba = np.array([(0, 0, 0, 0), (255, 0, 0, 255), (0, 0, 0, 255), (255,) * 4], np.uint8)
    mask = read_mask(save(rgba[strokes]))
    assert np.array_equal(mask.labels, strokes)
    assert mask.classes[0].color == "#ff0000"


def test_our_default_colours_stand_for_their_ids(strokes, save):
    colours = np.array([(0, 0, 0), *(default_class(id).rgb for id in (7, 2, 200))], np.uint8)
    assert np.array_equal(
        read_mask(save(colours[strokes])).labels, np.array([0, 7, 2, 200])[strokes]
    )


def test_values_above_255_get_free_ids_and_a_note(strokes, save_tiff):
    mask = read_mask(save_tiff(np.array([0, 1, 1000, 70000])[strokes]))
    assert np.array_equal(mask.labels, strokes)
    assert [c.name for c in mask.classes] == ["Class 1", "Class 1000", "Class 70000"]
    assert "above 255" in mask.notes[0]


def test_an_empty_mask_has_no_classes(save):
    for channels in (3, 4):
        mask = read_mask(save(np.zeros((4, 5, channels), np.uint8)))
        assert (mask.labels.any(), mask.classes) == (False, ())


@pytest.mark.parametrize(("width", "blur"), [(1.5, 0), (3, 0), (9, 0), (9, 1), (14, 4), (4, 2)])
@pytest.mark.parametrize("ground", ["black", "white", "transparent", "palette"])
def test_soft_colour_strokes_give_no_extra_classes(width, blur, ground, save):
    opacity = brush(width, blur)
    cover, paint = opacity.sum(axis=0)[..., None], np.einsum("kij,kc->ijc", opacity, RAINBOW[1:])
    if ground == "transparent":
        # Paint programs keep colour premultiplied, which leaves it noisy where it is faint.
        alpha = np.rint(255 * cover)
        paint = np.dstack((np.rint(paint) * 255 / np.maximum(alpha, 1), alpha))
    elif ground == "white":
        paint += 255 * (1 - cover)
    image = Image.fromarray(np.rint(paint).clip(0, 255).astype(np.uint8))
    mask = read_mask(save(image.quantize(200) if ground == "palette" else image))
    assert_follows_the_strokes(mask, opacity, [1, 2, 3])
    assert "soft edges" in mask.notes[-1]


@pytest.mark.parametrize(("width", "blur"), [(7, 0), (12, 1), (20, 2)])
def test_the_soft_edge_of_a_bright_grey_does_not_become_a_darker_class(width, blur, save):
    opacity, ids = brush(width, blur), [85, 170, 255]
    grey = np.rint(np.tensordot(ids, opacity, 1)).astype(np.uint8)
    assert_follows_the_strokes(read_mask(save(grey)), opacity, ids)


def test_a_smoothly_resized_colour_mask_keeps_its_classes(awkward_labels, save):
    labels = np.searchsorted([0, 2, 7, 200], awkward_labels)
    image = Image.fromarray(RAINBOW[labels]).resize((512, 384), Image.Resampling.BILINEAR)
    mask = read_mask(save(image))
    assert np.mean(mask.labels == np.kron(labels, np.ones((8, 8)))) > 0.98
    assert [c.id for c in mask.classes] == [1, 2, 3]


@pytest.mark.parametrize("quality", [50, 75, 95])
def test_a_white_on_black_jpeg_is_recovered(quality, save):
    painted = brush(9, 0).sum(axis=0) > 0.5
    mask = read_mask(save(painted * np.uint8(255), "JPEG", quality=quality))
    assert np.array_equal(mask.labels, 255 * painted)
    assert "JPEG" in mask.notes[0]


@pytest.mark.parametrize("values", [np.arange(4), np.array([0, 30, 128, 255]), RAINBOW])
@pytest.mark.parametrize("format", ["JPEG", "WEBP"])
def test_other_lossy_masks_are_refused_with_the_cause(values, format, strokes, save):
    with pytest.raises(ValueError, match=r"lossy compression.*PNG"):
        read_mask(save(values.astype(np.uint8)[np.kron(strokes, np.ones((4, 4), int))], format))


@pytest.mark.parametrize("quality", [50, 75, 95])
@pytest.mark.parametrize(
    "values", [RAINBOW, np.array([0, 255, 255, 255]), np.array([0, 85, 170, 255])]
)
def test_a_jpeg_saved_again_as_png_gives_no_extra_classes(quality, values, save):
    labels = np.tensordot([1, 2, 3], brush(9, 0) > 0.5, 1)
    data = save(Image.open(BytesIO(save(values.astype(np.uint8)[labels], "JPEG", quality=quality))))
    try:
        outcome = len(read_mask(data).classes)
    except ValueError as error:
        outcome = "JPEG" in str(error) and "refused"
    assert outcome in (len(np.unique(values, axis=0)) - 1, "refused")


def test_a_photograph_is_not_taken_for_a_mask(photo, save):
    smooth = ndimage.zoom(ndimage.gaussian_filter(photo, (6, 6, 0)), (12, 12, 1), order=1)
    for pixels in (photo, smooth, photo[..., 0], Image.fromarray(photo).quantize(256)):
        with pytest.raises(ValueError, match="photograph"):
            read_mask(save(pixels))


def test_a_scan_on_a_black_ground_is_not_taken_for_a_mask(photo, save):
    with pytest.raises(ValueError, match="photograph"):
        read_mask(save(np.pad(ndimage.zoom(photo[..., 0], 3, order=1), 100)))


def test_another_size_is_refused_with_both_sizes(strokes, save):
    with pytest.raises(ValueError, match=r"40 × 30.*64 × 48\.$"):
        read_mask(save(strokes), (48, 64))
    with pytest.raises(ValueError, match=r"40 × 30.*30 × 40.*upright"):
        read_mask(save(strokes), (40, 30))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([-2, 1], "value -2"),
        ([0.5, 1], "value 0.5"),
        ([np.nan, 1], "value nan"),
    ],
)
def test_values_that_cannot_be_ids_are_refused(values, cause, save_npy):
    with pytest.raises(ValueError, match=cause):
        read_mask(save_npy(np.array([values])))


def test_a_class_table_from_a_later_release_is_refused(strokes, save):
    text = PngImagePlugin.PngInfo()
    text.add_text("chaincut", '{"version": 2}')
    with pytest.raises(ValueError, match="later release"):
        read_mask(save(strokes, pnginfo=text))


@pytest.mark.parametrize("maximum", [3, 7, 100, 254, 255, 1000, 65535])
def test_a_pgm_keeps_its_ids_whatever_its_maximum(strokes, maximum):
    binary = strokes.astype(">u2" if maximum > 255 else "u1").tobytes()
    plain = " ".join(map(str, strokes.ravel())).encode()
    for kind, samples in [(b"P5", binary), (b"P2", plain)]:
        data = b"%s 40 30 %d\n%s\n" % (kind, maximum, samples)
        assert np.array_equal(read_mask(data).labels, strokes)
