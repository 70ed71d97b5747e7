"""Files that are too large, damaged or hostile give a clear error and nothing worse."""

import json
import pickle
import struct
import tracemalloc
import zlib
from io import BytesIO

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image

from chaincut.io import (
    EXPORT_FORMATS,
    LimitError,
    Picture,
    Segmentation,
    read_mask,
    read_picture,
    render,
)
from chaincut.io.limits import FileError

PILLOW = ["PNG", "JPEG", "GIF", "BMP", "WEBP", "AVIF", "JPEG2000", "PPM", "TIFF"]
IMAGES = [*PILLOW, "HEIC", "deep PNG", "OME", "ImageJ", "tiled JPEG", "NumPy"]
MASKS = ["labels", "labels-tiff", "npy", "coco", "labelme"]


@pytest.fixture(scope="module")
def files(photo, save, save_tiff, save_npy):
    heic, planes = BytesIO(), np.moveaxis(photo, 2, 0).astype(np.uint16)
    pillow_heif.from_pillow(Image.fromarray(photo)).save(heic)
    channels = {"photometric": "minisblack", "compression": "lzw"}
    labels = Segmentation(Picture(photo[..., 0] // 128), 1 + photo[..., 0] // 100)
    return {
        **{format: save(photo, format) for format in PILLOW},
        "HEIC": heic.getvalue(),
        "deep PNG": imagecodecs.png_encode(photo.astype(np.uint16) * 257),
        "OME": save_tiff(planes, ome=True, metadata={"axes": "CYX"}, **channels),
        "ImageJ": save_tiff(planes, imagej=True, metadata={"axes": "CYX"}, **channels),
        "tiled JPEG": save_tiff(photo, tile=(32, 32), compression="jpeg"),
        "NumPy": save_npy(photo),
        **{name: EXPORT_FORMATS[name].write(labels) for name in MASKS},
    }


def with_tags(data, **values):
    file = BytesIO(data)
    with tifffile.TiffFile(file) as tiff:
        for name, value in values.items():
            tiff.pages[0].tags[name].overwrite(value)
    return file.getvalue()


def refuse_without_memory(data, cause):
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=cause):
            read_picture(data)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", IMAGES)
def test_the_pixel_limit_is_exact_and_named(name, files):
    assert read_picture(files[name], max_pixels=3072).shape == (48, 64)
    for read in (read_picture, read_mask):
        with pytest.raises(LimitError, match="64 × 48 = 3,072 pixels, over the limit of 3,071"):
            read(files[name], max_pixels=3071)


def test_a_huge_png_is_refused_from_its_header(files):
    header = b"IHDR" + struct.pack(">II", 60_000, 60_000) + files["PNG"][24:29]
    data = files["PNG"][:12] + header + zlib.crc32(header).to_bytes(4) + files["PNG"][33:]
    refuse_without_memory(data, "limit of 110,000,000 pixels")


def test_a_tiff_cannot_hide_its_size_in_tiles_channels_or_planes(files):
    tiled = files["tiled JPEG"]
    refuse_without_memory(with_tags(tiled, TileWidth=60_000, TileLength=60_000), "60000 × 60000")
    frame = b"\xff\xc0\x00\x11\x08"
    grown = tiled.replace(frame + b"\0\x20\0\x20", frame + struct.pack(">HH", 50_000, 50_000))
    refuse_without_memory(grown, "50000 × 50000")
    with tifffile.TiffFile(BytesIO(files["OME"])) as tiff:
        xml = tiff.ome_metadata
    for claim in ('SizeZ="', 'PlaneCount="'):
        boastful = with_tags(files["OME"], ImageDescription=xml.replace(claim, claim + "90000000"))
        refuse_without_memory(boastful, "planes")


def test_many_deep_channels_count_towards_the_limit(save_npy):
    with pytest.raises(LimitError, match="12 channels take 38,400 bytes"):
        read_picture(save_npy(np.zeros((20, 20, 12))), max_pixels=400)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path, save_npy):
    trap = Trap(tmp_path / "sprung")
    with pytest.raises(ValueError, match="pickled"):
        read_mask(save_npy(np.array([[trap]])))
    with pytest.raises(ValueError, match="not an image"):
        read_mask(pickle.dumps(trap))
    assert not trap.path.exists()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"hello", "not an image.*PNG"),
        (b"%PDF-1.7", "PDF"),
        (b"%!PS-Adobe", "not an image"),
    ],
)
def test_other_files_are_refused_with_the_cause(data, cause):
    with pytest.raises(ValueError, match=cause):
        read_picture(data)


def test_a_missing_path_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"gone\.png: No such file"):
        read_picture(tmp_path / "gone.png")


@pytest.mark.parametrize("name", IMAGES)
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_truncated_picture_is_refused(name, share, files):
    with pytest.raises(ValueError, match="damaged or truncated"):
        read_picture(files[name][: int(share * len(files[name]))])


@pytest.mark.parametrize(
    "codes", [(256, 300, 258, 257), (256, 65, 66, 256, 400, 258, 257), (256,) * 400]
)
def test_lzw_codes_that_are_not_in_the_table_never_reach_the_decoder(codes, files):
    stream = np.packbits([int(bit) for code in codes for bit in f"{code:09b}"]).tobytes()
    with tifffile.TiffFile(BytesIO(files["ImageJ"])) as tiff:
        offset = tiff.pages[0].dataoffsets[0]
    data = files["ImageJ"][:offset] + stream + files["ImageJ"][offset + len(stream) :]
    with pytest.raises(ValueError, match="LZW data is not valid"):
        read_picture(data)


def damage(data, rng):
    """Overwrite, drop or repeat a few bytes, mostly in the headers at either end."""
    data = bytearray(data)
    for _ in range(rng.integers(1, 4)):
        reach = min(rng.choice([40, 300, 1000, len(data)]), len(data))
        place = rng.integers(reach) if rng.random() < 0.8 else len(data) - 1 - rng.integers(reach)
        edits = [rng.bytes(1), b"\0", b"\xff", b"9", b"", data[place : place + 4]]
        data[place : place + 1] = edits[rng.choice(6, p=[0.4, 0.15, 0.15, 0.2, 0.05, 0.05])]
    return bytes(data)


@pytest.mark.parametrize("name", IMAGES + MASKS)
def test_random_damage_gives_a_result_or_our_own_error(name, files):
    rng, refused = np.random.default_rng(list(name.encode())), 0
    for _ in range(60):
        data = damage(files[name], rng)
        try:
            if name in MASKS:
                assert read_mask(data, (48, 64), max_pixels=10**6).labels.shape == (48, 64)
            else:
                picture = read_picture(data, max_pixels=10**6)
                assert render(picture).shape[:2] == picture.shape
        except FileError:
            refused += 1
    assert refused


def replace_a_value(node, rng):
    keys = list(node) if isinstance(node, dict) else range(len(node))
    key = keys[rng.integers(len(keys))]
    if node[key] and isinstance(node[key], dict | list) and rng.random() < 0.85:
        replace_a_value(node[key], rng)
    else:
        odd = [None, -1, 0, 10**30, 1e308, float("nan"), "", "x", "\ud800", [], [[]], {}, True]
        node[key] = odd[rng.integers(len(odd))]


@pytest.mark.parametrize("name", ["coco", "labelme"])
def test_odd_json_values_give_an_exportable_mask_or_our_own_error(name, files, photo):
    rng, refused = np.random.default_rng(5), 0
    for _ in range(150):
        document = json.loads(files[name])
        replace_a_value(document, rng)
        try:
            mask = read_mask(json.dumps(document).encode(), (48, 64))
        except FileError:
            refused += 1
        else:
            assert EXPORT_FORMATS["masks"].write(
                Segmentation(Picture(photo), mask.labels, mask.classes)
            )
    assert 0 < refused < 150
