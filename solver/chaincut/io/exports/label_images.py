"""Exports that hold a value for each pixel."""

import re
from io import BytesIO
from typing import Any
from zipfile import ZipFile, ZipInfo

import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin

from chaincut.io.classes import CLASS_TABLE_KEY, ids_in, palette_of, write_class_table
from chaincut.io.exports.segmentation import Segmentation


def label_png(segmentation: Segmentation) -> bytes:
    """A palette PNG whose indices are the class ids."""
    image = Image.fromarray(segmentation.labels)
    image.putpalette(palette_of(segmentation.classes).tobytes())
    text = PngImagePlugin.PngInfo()
    text.add_text(CLASS_TABLE_KEY, write_class_table(segmentation.classes))
    return _png(image, pnginfo=text)


def class_masks(segmentation: Segmentation) -> bytes:
    """A ZIP archive with a white-on-black PNG for each class."""
    file = BytesIO()
    with ZipFile(file, "w") as archive:
        for label_class in segmentation.classes:
            # Short enough for any file system, and without the characters that one forbids.
            name = re.sub(r'[\x00-\x1f\x7f<>:"/\\|?*]', "_", label_class.name)[:60]
            entry = ZipInfo(f"{label_class.id}-{name}.png")
            entry.external_attr = 0o644 << 16
            mask = (segmentation.labels == label_class.id) * np.uint8(255)
            archive.writestr(entry, _png(Image.fromarray(mask)))
    return file.getvalue()


def label_tiff(segmentation: Segmentation) -> bytes:
    """Class ids, with the class colours as ImageJ's look-up table."""
    colours = palette_of(segmentation.classes).T.astype(np.uint16) * 257
    metadata = {"axes": "YX", CLASS_TABLE_KEY: write_class_table(segmentation.classes)}
    return _tiff(segmentation, segmentation.labels, metadata, colormap=colours)


def probability_tiff(segmentation: Segmentation) -> bytes:
    """A float32 channel for each class, in order of id; zero for a class that does not occur."""
    if segmentation.probabilities is None:
        raise ValueError("This segmentation has no probabilities to export.")
    planes, present = segmentation.probabilities(), ids_in(segmentation.labels)
    shape, classes = segmentation.labels.shape, segmentation.classes
    if planes.shape != (len(present), *shape):
        raise ValueError(
            f"Expected probabilities of shape {(len(present), *shape)}, got {planes.shape}."
        )
    by_id = dict(zip(present, planes.astype(np.float32, copy=False), strict=True))
    pages = (by_id[c.id] if c.id in by_id else np.zeros(shape, np.float32) for c in classes)
    metadata = {"axes": "CYX", "mode": "grayscale", "Labels": [c.name for c in classes]}
    return _tiff(segmentation, pages, metadata, shape=(len(classes), *shape), dtype=np.float32)


def label_array(segmentation: Segmentation) -> bytes:
    """Class ids as a uint8 .npy file."""
    file = BytesIO()
    np.save(file, segmentation.labels, allow_pickle=False)
    return file.getvalue()


def binary_png(mask: NDArray[np.bool_]) -> bytes:
    """A PNG of zeros and ones."""
    return _png(Image.fromarray(mask.astype(np.uint8)))


def _png(image: Image.Image, **options: Any) -> bytes:
    file = BytesIO()
    image.save(file, "PNG", **options)
    return file.getvalue()


def _tiff(segmentation: Segmentation, data: Any, metadata: dict[str, Any], **options: Any) -> bytes:
    size = segmentation.picture.pixel_size
    # TIFF stores a resolution as a ratio of 32-bit integers.
    if size and all(1e-9 < side < 1e9 for side in (size.width, size.height)):
        options["resolution"] = (1 / size.width, 1 / size.height)
        plain = size.unit.replace("µ", "u")
        metadata["unit"] = re.sub(r"[^ -<>-~]", lambda match: f"\\u{ord(match[0]):04X}", plain)
    file = BytesIO()
    tifffile.imwrite(
        file,
        data,
        imagej=True,
        metadata=metadata,
        compression="zlib",
        compressionargs={"level": 1},
        **options,
    )
    return file.getvalue()
