"""Exports that hold a value for each pixel. Those of a volume lie as its own file does."""

import re
from collections.abc import Iterable
from io import BytesIO
from typing import Any
from zipfile import ZipFile, ZipInfo

import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin

from chaincut.io.classes import CLASS_TABLE_KEY, LabelClass, palette_of, write_class_table
from chaincut.io.exports.objects import Objects
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.picture import UNCALIBRATED, Picture
from chaincut.io.volume import Volume

_COLOUR_MAP = 320
# Beyond this many bytes, a small file matters more than the names of its channels.
_MOST_UNCOMPRESSED = 1 << 30


def label_png(segmentation: Segmentation) -> bytes:
    """A palette PNG whose indices are the class ids."""
    image = Image.fromarray(segmentation.flat_labels)
    image.putpalette(palette_of(segmentation.classes).tobytes())
    text = PngImagePlugin.PngInfo()
    text.add_text(CLASS_TABLE_KEY, write_class_table(segmentation.classes))
    return _png(image, pnginfo=text)


def class_masks(segmentation: Segmentation) -> bytes:
    """A ZIP archive with a white-on-black PNG for each class, or a TIFF if of a volume."""
    image = segmentation.image

    def member(label_class: LabelClass) -> tuple[str, bytes]:
        name = f"{label_class.id}-{portable_name(label_class.name)[:60]}"
        mask = (segmentation.labels == label_class.id) * np.uint8(255)
        if isinstance(image, Volume):
            return f"{name}.tif", _tiff(image, [mask], {})
        return f"{name}.png", _png(Image.fromarray(mask))

    return zipped(map(member, segmentation.classes))


def label_tiff(segmentation: Segmentation) -> bytes:
    """Class ids, with the class colours as ImageJ's look-up table."""
    colours = palette_of(segmentation.classes).T.astype(np.uint16) * 257
    metadata = {CLASS_TABLE_KEY: write_class_table(segmentation.classes)}
    # ITK turns a palette image into RGB. ImageJ and GDAL take the colours from a grey one too.
    tag = (_COLOUR_MAP, "H", colours.size, colours.ravel(), False)
    return _tiff(segmentation.image, [segmentation.labels], metadata, [tag])


def instance_tiff(segmentation: Segmentation) -> bytes:
    """Objects' ids, in 16 bits if they fit and else in 32."""
    objects = Objects(segmentation)
    ids = objects.image.astype(np.uint16 if max(objects.ids, default=0) < 2**16 else np.uint32)
    firsts = np.flatnonzero(np.diff(objects.class_ids, prepend=0))
    spans = [(objects.ids[first], objects.class_ids[first]) for first in firsts]
    table = write_class_table(segmentation.classes, objects=spans)
    return _tiff(segmentation.image, [ids], {CLASS_TABLE_KEY: table})


def probability_tiff(segmentation: Segmentation) -> bytes:
    """A float32 channel for each class, in order of id; zero for a class that does not occur."""
    image = segmentation.image
    # ImageJ has a name for each page.
    names = [c.name for c in segmentation.classes] * len(_pages(image, segmentation.labels))
    planes = segmentation.probability_planes()
    if not planes:
        raise ValueError("There is no class whose probabilities could be exported.")
    # ImageJ reads the names only from an uncompressed stack.
    compress = len(planes) * planes[0].nbytes > _MOST_UNCOMPRESSED
    return _tiff(image, planes, {"mode": "grayscale", "Labels": names}, compress=compress)


def label_array(segmentation: Segmentation) -> bytes:
    """Class ids as a uint8 .npy file."""
    labels = np.ascontiguousarray(segmentation.image.placement.stored(segmentation.labels))
    file = BytesIO()
    np.save(file, labels, allow_pickle=False)
    return file.getvalue()


def binary_png(mask: NDArray[np.bool_]) -> bytes:
    """A PNG of zeros and ones."""
    return _png(Image.fromarray(mask.astype(np.uint8)))


def portable_name(name: str) -> str:
    """The name without the characters that some file system forbids."""
    return re.sub(r'[\x00-\x1f\x7f<>:"/\\|?*]', "_", name)


def add_member(archive: ZipFile, name: str, content: bytes) -> None:
    """Store a file without the time, so that the same labels give the same archive."""
    entry = ZipInfo(name)
    entry.external_attr = 0o644 << 16
    archive.writestr(entry, content)


def zipped(members: Iterable[tuple[str, bytes]]) -> bytes:
    """A ZIP archive of names and contents."""
    file = BytesIO()
    with ZipFile(file, "w") as archive:
        for name, content in members:
            add_member(archive, name, content)
    return file.getvalue()


def _png(image: Image.Image, **options: Any) -> bytes:
    file = BytesIO()
    image.save(file, "PNG", **options)
    return file.getvalue()


def _pages(image: Picture | Volume, array: NDArray[Any]) -> NDArray[Any]:
    stored = image.placement.stored(array)
    return stored.reshape(-1, *stored.shape[-2:])


def _tiff(
    image: Picture | Volume,
    channels: list[NDArray[Any]],
    metadata: dict[str, Any],
    tags: Iterable[tuple[int, str, int, Any, bool]] = (),
    *,
    compress: bool = True,
) -> bytes:
    options: dict[str, Any] = {"extratags": list(tags)}
    if isinstance(image, Picture) and image.georeference:
        options["extratags"] += image.georeference.tiff_tags()
    if compress:
        options |= {"compression": "zlib", "compressionargs": {"level": 1}}
    spacing, unit = image.placement.reordered(image.spacing), image.unit
    sides = spacing[-2:]
    if len(spacing) > 2:
        metadata["spacing"] = spacing[0]
    # TIFF stores a resolution as a ratio of 32-bit integers.
    if all(1e-9 < side < 1e9 for side in sides):
        options["resolution"] = (1 / sides[1], 1 / sides[0])
        if unit != UNCALIBRATED:
            plain = unit.replace("µ", "u")
            metadata["unit"] = re.sub(r"[^ -<>-~]", lambda match: f"\\u{ord(match[0]):04X}", plain)
    stacks = [_pages(image, channel) for channel in channels]
    slices, rows, cols = stacks[0].shape
    shape = (slices, len(stacks), rows, cols)
    pages = (np.ascontiguousarray(stack[index]) for index in range(slices) for stack in stacks)
    file, dtype = BytesIO(), stacks[0].dtype
    options["photometric"] = "minisblack"
    if dtype == np.uint32:
        # ImageJ opens this type, but tifffile does not write it as ImageJ's.
        description: str | None = tifffile.imagej_description(shape, "ZCYX", **metadata)
        with tifffile.TiffWriter(file) as writer:
            for page in pages:
                writer.write(
                    page, description=description, metadata=None, resolutionunit=1, **options
                )
                description = None
    else:
        options |= {"imagej": True, "metadata": {"axes": "ZCYXS", **metadata}}
        tifffile.imwrite(file, pages, shape=(*shape, 1), dtype=dtype, **options)
    return file.getvalue()
