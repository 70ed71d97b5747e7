"""TIFF, with the dialects of OME, ImageJ, microscopes, slide scanners and maps."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, BinaryIO, NamedTuple
from xml.etree.ElementTree import Element, tostring

import numpy as np
from numpy.typing import NDArray
from tifffile import PHOTOMETRIC, TiffFile, TiffPage, TiffPageSeries

from chaincut.io.classes import CLASS_TABLE_KEY
from chaincut.io.decoders import geotiff, tiff_metadata
from chaincut.io.decoders.axes import FEW_CHANNELS, stacking
from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo, Part, is_companion
from chaincut.io.decoders.signatures import CAMERA_RAW
from chaincut.io.decoders.stored import Index, StoredArray, read_block
from chaincut.io.decoders.tiff_colour import JPEG_CODECS, interpret
from chaincut.io.decoders.tiff_pages import read_series
from chaincut.io.limits import FileError

# Without a handler, tifffile's remarks on odd tags would go to the user's terminal.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

# Kodak's, Nikon's, Sony's and Pentax's own compressions.
_RAW_CODECS = (65000, 34713, 32767, 65535)


class _Image(NamedTuple):
    array: StoredArray
    series: TiffPageSeries
    ome: Element | None
    kind: str


def list_images(file: BinaryIO, request: Request) -> list[ImageInfo]:
    """Each series, or each of its stage positions."""
    with _opened(file, request) as (_, images):
        return [_upright(image.array.info, image.series) for image in images]


def decode(file: BinaryIO, request: Request) -> Raster:
    """Decode the chosen series, or without `choose` its first plane; say what else there is."""
    with _opened(file, request) as (tiff, images):
        # tifffile gives up on an ImageJ stack that lacks pages, and offers those that are left.
        needs_all = request.choose or (tiff.is_imagej and not request.as_released)
        if needs_all and images[0].series.kind not in ("imagej", "ome"):
            tiff_metadata.check_pages(tiff)
        block = read_block([image.array for image in images], request, trust_time=False)
        array, series, ome, kind = images[block.number]
        page, notes = series.levels[block.part.level].keyframe, block.notes
        if request.choose is None and series.axes == "QYX" and array.marks == "YXC":
            notes.append(
                f"The file holds an array of shape {series.shape}; "
                "its last axis was read as channels."
            )
        if series.kind == "generic" and len(images) > 1 and request.selection.image is None:
            if request.choose and len(series) > 1:
                notes[0] = "Pages of another size or type than the first were left out."
            elif block.number == 0:
                notes = [f"The file holds {len(tiff.pages)} pages; page 1 was opened."]
        if series.kind == "generic" and (tiff.is_ome or tiff.is_imagej):
            notes.append("Some planes that the file lists are missing, or are in other files.")

        place = geotiff.georeference(series.keyframe)
        raster = interpret(block.samples, page, kind, bool(place), request.as_released)
        names = raster.channel_names
        if raster.model == "channels" and not names:
            names = tiff_metadata.channel_names(tiff, ome, raster.samples.shape[2])
        if raster.alpha is None and not request.as_released:
            raster = replace(raster, alpha=_mask(file, tiff, page, block.part, raster, request))
        raster = replace(
            raster,
            channel_names=names,
            icc_profile=page.iccprofile or series.keyframe.iccprofile,
            orientation=_orientation(series),
            lossy=page.compression in JPEG_CODECS,
            class_table=(tiff.imagej_metadata or {}).get(CLASS_TABLE_KEY),
            notes=(*notes, *raster.notes),
            no_data=geotiff.no_data(series.keyframe),
            georeference=place,
            part=block.part,
            **stacking(block.axes, block.shape),
        )
        if is_companion(array.name) and ome is None:
            # The tags describe the slide, and not the snapshots beside it.
            return raster
        as_released = request.keeps_released_spacing(raster)
        return tiff_metadata.with_spacing(raster, tiff, ome, series.keyframe, as_released)


@contextmanager
def _opened(file: BinaryIO, request: Request) -> Iterator[tuple[TiffFile, list[_Image]]]:
    with _open(file) as tiff:
        if not tiff.pages:
            raise ValueError("it has no pages")
        if not request.as_released and _is_camera_raw(tiff.pages.first):
            raise FileError(CAMERA_RAW)
        tiff_metadata.check_description(tiff)
        root = tiff_metadata.read_ome(tiff)
        # tifffile takes slices that it wrote one at a time for so many separate arrays.
        paged = request.choose is not None and tiff.is_shaped and _is_written_by_page(tiff)
    described = [] if root is None else root.findall("{*}Image/{*}Pixels")
    with _open(file, None if root is None else tostring(root, "unicode"), paged) as tiff:
        images = []
        for number, series in enumerate(tiff.series[:1] if request.as_released else tiff.series):
            if number and series.keyframe.is_mask:
                continue
            ome = tiff_metadata.description_of(series, number, described)
            kind = "shaped" if paged else series.kind
            arrays = _stored(file, series, number, request).positions()
            images += [_Image(array, series, ome, kind) for array in arrays]
        yield tiff, images


def _open(file: BinaryIO, ome_xml: str | None = None, paged: bool = False) -> TiffFile:
    file.seek(0)
    # The flags keep tifffile from opening other files that this one names.
    flags: dict[str, Any] = {"_multifile": False, "is_mmstack": False, "is_ndtiff": False}
    if paged:
        flags["is_shaped"] = False
    return TiffFile(file, omexml=ome_xml, **flags)


def _orientation(series: TiffPageSeries) -> int:
    return int(series.keyframe.tags.valueof("Orientation", 1))


def _upright(info: ImageInfo, series: TiffPageSeries) -> ImageInfo:
    if _orientation(series) not in (5, 6, 7, 8):
        return info
    return replace(info, levels=tuple((*shape[:-2], *shape[:-3:-1]) for shape in info.levels))


def _is_camera_raw(first: TiffPage) -> bool:
    """Most makers put a preview first, and the sensor's mosaic under it."""
    pages = [first]
    try:
        pages += [page.aspage() for page in (first.pages or [])[:4]]
    except Exception:
        # Damage below the first page is reported if that part is read.
        pages = [first]
    return any(
        page.photometric in (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
        or (page.compression in _RAW_CODECS and "Make" in first.tags)
        for page in pages
    )


def _is_written_by_page(tiff: TiffFile) -> bool:
    page = tiff.pages.first
    return len(tiff.pages) > 1 and tiff.series[0].size == page.size


def _stored(file: BinaryIO, series: TiffPageSeries, number: int, request: Request) -> StoredArray:
    levels = [level for level in series.levels if level.axes == series.axes]

    def read(level: int, index: Index) -> NDArray[Any]:
        return read_series(file, levels[level], index, request.max_pixels)

    is_small = series.keyframe.is_reduced and not (series.name and series.kind != "lsm")
    has_others = len(series.keyframe.parent.series) > 1 and not request.as_released
    return StoredArray(
        name="Thumbnail" if is_small and has_others else series.name or f"Image {number}",
        marks=_marks(series, request),
        shapes=tuple(level.shape for level in levels),
        dtype=series.dtype,
        read=read,
    )


def _marks(series: TiffPageSeries, request: Request) -> str:
    """The file's axes, in the letters of the `axes` module."""
    letters = {axis: axis for axis in "TZCYXS"}
    if series.kind == "lsm" and not request.as_released:
        letters |= {"P": "P", "M": "P"}
    marks, shape = "".join(letters.get(axis, "Q") for axis in series.axes), series.shape
    # This is how tifffile saves an array with its channels last when told nothing about it.
    channels_last = shape[-1] <= FEW_CHANNELS < min(shape[-3:-1])
    if request.choose is None:
        return "YXC" if series.axes == "QYX" and channels_last else marks
    if marks.endswith("QYX") and channels_last:
        return marks[:-3] + ("YXC" if shape[-1] <= 4 else "YXQ")
    if series.kind == "imagej" and marks == "CYX" and shape[0] > FEW_CHANNELS:
        # And this is how it saves slices for ImageJ.
        return "cYX"
    return marks


def _mask(
    file: BinaryIO, tiff: TiffFile, page: TiffPage, part: Part, raster: Raster, request: Request
) -> NDArray[np.uint8] | None:
    """The opacity from a mask page, which GDAL writes beside JPEG data."""
    masks = (level for s in tiff.series[1:] if s.keyframe.is_mask for level in s.levels)
    mask = next((m for m in masks if m.shape == (page.imagelength, page.imagewidth)), None)
    if mask is None or raster.samples.shape[:2] != part.shape:
        return None
    valid = read_series(file, mask, (part.rows, part.cols), request.max_pixels) > 0
    return None if valid.all() else valid * np.uint8(255)
