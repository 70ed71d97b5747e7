"""A damaged scan or segmentation opens, or is refused with a cause, within its memory."""

import re
import tracemalloc
from functools import partial

import numpy as np
import pytest
import SimpleITK as sitk
from pydicom import uid

from chaincut.io import VOLUME_FORMATS, LimitError, Segmentation, pack_slices, read_image, read_mask
from chaincut.io.limits import FileError
from tests.io.scans.phantom import (
    CLASSES,
    ID,
    classify,
    dataset,
    encoded,
    enhanced,
    phantom,
    saved,
    series,
    shuffled,
)

ROUNDS = 40
LIMIT = 10_000
# Decoders keep buffers of a few megabytes, whatever the limit is.
MOST_BYTES = 20 << 20


def recompressed(syntax):
    image = dataset(np.arange(1600, dtype=np.int16).reshape(40, 40))
    if syntax.is_compressed:
        image.compress(syntax)
    image.file_meta.TransferSyntaxUID = syntax
    return encoded(image)


def by_gdcm(codec, folder):
    image = sitk.GetImageFromArray(np.arange(1600, dtype=np.int16).reshape(40, 40))
    sitk.WriteImage(image, folder / "a.dcm", True, -1, compressor=codec)
    return (folder / "a.dcm").read_bytes()


FILES = {
    "enhanced": lambda _: encoded(enhanced(series(phantom(), RescaleSlope=2, RescaleIntercept=1))),
    "zip": lambda _: pack_slices(shuffled(series(phantom())[:3])),
    "rle": lambda _: recompressed(uid.RLELossless),
    "jpeg-ls": lambda _: recompressed(uid.JPEGLSLossless),
    "deflated": lambda _: recompressed(uid.DeflatedExplicitVRLittleEndian),
    "jpeg": partial(by_gdcm, "JPEG"),
    "jpeg-2000": partial(by_gdcm, "JPEG2000"),
    "nrrd": lambda folder: saved(phantom(), folder, "a.nrrd", True).read_bytes(),
    "mha": lambda folder: saved(phantom(), folder, "a.mha", True).read_bytes(),
    "nifti": lambda folder: saved(phantom(), folder, "a.nii").read_bytes(),
}


def peak_of(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def refusals(read, content):
    """The messages for copies that are cut short, or have a few bits flipped."""
    random, messages = np.random.default_rng(0), []
    read(content)

    def attempt(copy):
        try:
            read(bytes(copy))
        except FileError as error:
            messages.append(str(error))

    for round in range(ROUNDS):
        copy = np.frombuffer(content, np.uint8).copy()
        if round % 4:
            copy[random.integers(len(copy), size=3)] ^= 1 << random.integers(8, size=3, dtype="u1")
        else:
            copy = copy[: random.integers(len(copy))]
        assert peak_of(partial(attempt, copy)) < MOST_BYTES
    assert len(messages) >= ROUNDS / 5
    assert not any(re.search(f"Zebedee|Quux|{ID}", message) for message in messages)
    return messages


@pytest.mark.parametrize("kind", FILES)
def test_damaged_scans(kind, tmp_path):
    messages = refusals(partial(read_image, max_pixels=LIMIT), FILES[kind](tmp_path))
    assert any("damaged or truncated" in message for message in messages)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dicom-seg", "seg-nrrd"])
def test_damaged_segmentations(name):
    volume = read_image(shuffled(series(phantom())))
    content = VOLUME_FORMATS[name].write(Segmentation(volume, classify(volume.pixels), CLASSES))
    messages = refusals(partial(read_mask, image=volume, max_pixels=LIMIT), content)
    assert any("damaged or truncated" in message for message in messages)


@pytest.mark.parametrize("kind", FILES)
def test_a_file_that_lacks_its_end_never_opens(kind, tmp_path):
    content = FILES[kind](tmp_path)
    for lost in (30, 100):
        with pytest.raises(FileError, match="damaged or truncated"):
            read_image(content[:-lost])


def test_a_small_file_cannot_unpack_beyond_the_limit():
    image = dataset(np.zeros((4, 4), np.uint8), ICCProfile=bytes(2 * MOST_BYTES))
    image.file_meta.TransferSyntaxUID = uid.DeflatedExplicitVRLittleEndian
    content = encoded(image)

    def refuse():
        with pytest.raises(LimitError, match="more than the limit"):
            read_image(content, max_pixels=LIMIT)

    assert peak_of(refuse) < MOST_BYTES
