"""Whatever is exported as labels or shapes imports again unchanged."""

from dataclasses import replace
from io import BytesIO

import numpy as np
import pytest
from scipy import ndimage

from chaincut.io import (
    SET_FORMATS,
    LabelClass,
    Picture,
    Segmentation,
    Volume,
    formats_for,
    read_mask,
)
from chaincut.io.exports.objects import Objects
from chaincut.io.georeference import Georeference

OF_OBJECTS = ("instances-tiff", "coco-instances", "yolo", "imagej-rois", "objects-geojson")
NO_LABELS = ("probabilities", "overlay", "cutout", "csv", "stl")
NAMES = ("細胞 <b>", "a=b: c\\d", "twin", "twin", "7", "None", "🙂\n", "yes", "_")
PLACES = (
    {},
    {"offset": (40_000, 123.5), "scale": (4.0003, 3.9998)},
    {"offset": (64, 128), "scale": (2, 2)},
    {"georeference": Georeference((1e-5, 2e-6, 11.5, 1e-6, -1e-5, 48.1), "degree", None, 4326)},
)


def random_segmentation(seed, shape=None):
    """From noise, which holds every local arrangement, to smooth regions; with awkward names."""
    rng = np.random.default_rng(seed)
    shape = shape or ([(1, 1), (1, 17), (13, 1)][seed] if seed < 3 else rng.integers(2, 28, 2))

    def regions(values):
        fields = [ndimage.gaussian_filter(rng.random(shape), seed % 3) for _ in values]
        return np.array(values)[np.argmax(fields, axis=0)]

    ids = [255, *rng.choice(np.arange(1, 255), 2 + seed % 5, replace=False).tolist()]
    names = rng.permutation(NAMES).tolist()
    classes = [LabelClass(id, names.pop(), "#" + rng.bytes(3).hex()) for id in ids]
    labels = regions([*ids[:-1], *[0] * (seed % 2)])
    instances = regions([1, 2, 300, 70_000][: 2 + seed % 3]) * np.isin(labels, ids[:2])
    pixels = np.zeros(shape, np.uint8)
    image = Volume(pixels) if len(shape) == 3 else Picture(pixels, **PLACES[seed % 4])
    return Segmentation(image, labels, classes, f"{seed}.png", instances=instances, background=0)


def assert_unchanged(name, content, segmentation):
    mask = read_mask(content, segmentation.image, image_name=segmentation.name)
    assert np.array_equal(mask.labels, segmentation.labels)
    if name in OF_OBJECTS:
        objects = Objects(segmentation).image
        found = Objects(replace(segmentation, instances=mask.instances)).image
        # YOLO has no field for an id, so only the division is kept.
        pairs = set(zip(objects.flat, found.flat, strict=True))
        assert len(pairs) == len(np.unique(objects)) == len(np.unique(found))
        assert name == "yolo" or np.array_equal(found, objects)
    return mask


def label_formats(image):
    return [name for name in formats_for(image) if not any(word in name for word in NO_LABELS)]


@pytest.mark.parametrize("name", label_formats(Picture(np.zeros((1, 1)))))
def test_of_a_picture(name):
    for seed in range(16):
        segmentation = random_segmentation(seed)
        content = formats_for(segmentation.image)[name].write(segmentation)
        mask = assert_unchanged(name, content, segmentation)
        if name not in ("npy", "masks"):
            # A file of shapes alone cannot define a class that has none.
            lists_all = name not in ("geojson", "imagej-rois")
            known = [c for c in segmentation.classes if lists_all or c.id in segmentation.labels]
            assert list(mask.classes) == known, seed


@pytest.mark.parametrize("name", label_formats(Volume(np.zeros((2, 2, 2)))))
def test_of_a_volume(name):
    for seed in range(6):
        segmentation = random_segmentation(seed, (2 + seed, 9, 7))
        assert_unchanged(
            name, formats_for(segmentation.image)[name].write(segmentation), segmentation
        )


@pytest.mark.parametrize("name", [name for name in SET_FORMATS if "csv" not in name])
def test_of_a_set(name):
    segmentations = [random_segmentation(seed) for seed in range(3, 9)]
    writer = SET_FORMATS[name].begin(file := BytesIO())
    for segmentation in segmentations:
        writer.add(segmentation)
    writer.finish()
    for segmentation in segmentations:
        assert_unchanged(name, file.getvalue(), segmentation)
    with pytest.raises(ValueError, match=r"'other\.png' is not the name"):
        read_mask(file.getvalue(), segmentation.image, image_name="other.png")


@pytest.mark.parametrize("name", OF_OBJECTS)
def test_of_no_objects(name):
    empty = Segmentation(Picture(np.zeros((4, 5), np.uint8)), np.zeros((4, 5), int))
    assert_unchanged(name, formats_for(empty.image)[name].write(empty), empty)


@pytest.mark.parametrize("name", [*OF_OBJECTS, "masks"])
def test_a_damaged_export_is_read_or_refused(name):
    segmentation, rng = random_segmentation(8), np.random.default_rng(0)
    content, refusals = formats_for(segmentation.image)[name].write(segmentation), 0
    for place in rng.integers(0, len(content), 20).tolist():
        for damaged in (content[:place], content[:place] + rng.bytes(1) + content[place + 1 :]):
            try:
                assert (
                    read_mask(damaged, segmentation.image).labels.shape == segmentation.labels.shape
                )
            except ValueError:
                refusals += 1
    assert refusals >= 10
