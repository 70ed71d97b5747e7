"""TIFF, with its OME and ImageJ dialects."""

import logging
import math
from dataclasses import replace
from io import BytesIO
from typing import Any, BinaryIO
from xml.etree.ElementTree import tostring

import imagecodecs
import numpy as np
from numpy.typing import NDArray
from PIL import Jpeg2KImagePlugin, JpegImagePlugin, PngImagePlugin, WebPImagePlugin
from tifffile import COMPRESSION, TiffFile, TiffPageSeries

from chaincut.io.classes import CLASS_TABLE_KEY
from chaincut.io.decoders import tiff_metadata
from chaincut.io.decoders.axes import FEW_CHANNELS, gather, kept_shape, stacking
from chaincut.io.decoders.lzw import check_lzw
from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.tiff_colour import JPEG_CODECS, interpret
from chaincut.io.limits import FileError, check_size

_AXIS_NOUNS = {"Z": "slice", "T": "time point"}
# With these, each strip or tile is a picture of its own, and states its own size.
_EMBEDDED: dict[int, Any] = {
    COMPRESSION.JPEG: JpegImagePlugin.JpegImageFile,
    COMPRESSION.PNG: PngImagePlugin.PngImageFile,
    COMPRESSION.WEBP: WebPImagePlugin.WebPImageFile,
    COMPRESSION.JPEG2000: Jpeg2KImagePlugin.Jpeg2KImageFile,
}

# Without a handler, tifffile's remarks on odd tags would go to the user's terminal.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


def decode(file: BinaryIO, request: Request) -> Raster:
    """Decode the first series, or without `choose` its first plane; say what else there is."""
    max_pixels, choose = request.max_pixels, request.choose
    with _open(file) as tiff:
        if not tiff.pages:
            raise ValueError("it has no pages")
        tiff_metadata.check_description(tiff)
        root = tiff_metadata.read_ome(tiff)
        # tifffile takes slices that it wrote one at a time for so many separate arrays.
        paged = choose is not None and tiff.is_shaped and _is_written_by_page(tiff)
    ome = None if root is None else root.find("{*}Image/{*}Pixels")
    with _open(file, None if root is None else tostring(root, "unicode"), paged) as tiff:
        series = tiff.series[0]
        page = series.keyframe
        if choose and series.kind not in ("imagej", "ome"):
            tiff_metadata.check_pages(tiff)
        axes, notes = choose(_marks(series), series.shape) if choose else _first_plane(series)
        kind = "shaped" if paged else series.kind
        raster = interpret(_read_planes(tiff, series, axes, max_pixels), page, kind)
        names = raster.channel_names
        if raster.model == "channels" and not names:
            names = tiff_metadata.channel_names(tiff, ome, raster.samples.shape[2])
        if len(tiff.series) > 1 and series.kind == "generic" and choose and len(series) > 1:
            notes.append("Pages of another size or type than the first were left out.")
        elif len(tiff.series) > 1 and series.kind == "generic":
            notes = [f"The file holds {len(tiff.pages)} pages; page 1 was opened."]
        elif len(tiff.series) > 1:
            notes.append(f"The file holds {len(tiff.series)} pictures; the first was opened.")
        if series.kind == "generic" and (tiff.is_ome or tiff.is_imagej):
            notes.append("Some planes that the file lists are missing, or are in other files.")
        size = tiff_metadata.pixel_size(tiff, ome, page)
        return replace(
            raster,
            channel_names=names,
            icc_profile=page.iccprofile,
            orientation=int(page.tags.valueof("Orientation", 1)),
            lossy=page.compression in JPEG_CODECS,
            pixel_size=size,
            slice_step=tiff_metadata.slice_step(tiff, ome, size),
            class_table=(tiff.imagej_metadata or {}).get(CLASS_TABLE_KEY),
            notes=(*notes, *raster.notes),
            **stacking(axes, series.shape),
        )


def _open(file: BinaryIO, ome_xml: str | None = None, paged: bool = False) -> TiffFile:
    file.seek(0)
    # The flags keep tifffile from opening other files that this one names.
    flags: dict[str, Any] = {"_multifile": False, "is_mmstack": False, "is_ndtiff": False}
    if paged:
        flags["is_shaped"] = False
    return TiffFile(file, omexml=ome_xml, **flags)


def _is_written_by_page(tiff: TiffFile) -> bool:
    page = tiff.pages.first
    return len(tiff.pages) > 1 and tiff.series[0].size == page.size


def _marks(series: TiffPageSeries) -> str:
    """The file's axes, in the letters of the `axes` module."""
    marks, shape = "".join(a if a in "TZCYXS" else "Q" for a in series.axes), series.shape
    if marks.endswith("QYX") and shape[-1] <= FEW_CHANNELS < min(shape[-3:-1]):
        # This is how tifffile saves an array with its channels last when told nothing about it.
        return marks[:-3] + ("YXC" if shape[-1] <= 4 else "YXQ")
    if series.kind == "imagej" and marks == "CYX" and shape[0] > FEW_CHANNELS:
        # And this is how it saves slices for ImageJ.
        return "cYX"
    return marks


def _first_plane(series: TiffPageSeries) -> tuple[str, list[str]]:
    """A letter for each axis, with notes on the axes that are left out or guessed."""
    axes, shape = series.axes, series.shape
    if axes == "QYX" and shape[2] <= FEW_CHANNELS < min(shape[:2]):
        return "YXC", [
            f"The file holds an array of shape {shape}; its last axis was read as channels."
        ]
    notes = []
    for axis, length in zip(axes, shape, strict=True):
        if axis not in "YXCS" and length > 1:
            noun = _AXIS_NOUNS.get(axis, "page")
            caveat = "" if axis in _AXIS_NOUNS else ", and does not mark them as channels"
            notes.append(f"The file holds {length} {noun}s{caveat}; {noun} 1 was opened.")
    return "".join(axis if axis in "YXCS" else "T" for axis in axes), notes


def _read_planes(
    tiff: TiffFile, series: TiffPageSeries, axes: str, max_pixels: int
) -> NDArray[Any]:
    """What `axes` keeps, decoding only the pages that hold it."""
    page, shape = series.keyframe, series.shape
    if series.dtype.kind not in "biuf":
        raise FileError(f"The TIFF file holds {series.dtype} samples; expected real numbers.")
    itemsize = series.dtype.itemsize
    kept = kept_shape(axes, shape, max_pixels, itemsize)
    depth, samples = page.imagedepth, page.samplesperpixel
    for rows, cols in ((page.imagelength, page.imagewidth), (page.tilelength, page.tilewidth)):
        if rows or cols:
            check_size((rows, cols), max_pixels, channels=depth * samples, itemsize=itemsize)

    # The leading axes count pages, and the others lie within a page.
    split = next(i for i in range(len(shape) + 1) if math.prod(shape[i:]) == page.size)
    tiff_metadata.check_plane_count(math.prod(kept[:split]))
    plane = np.empty(kept, series.dtype)
    within = tuple(slice(length) for length in kept[split:])
    for index in np.ndindex(*kept[:split]):
        number = int(np.ravel_multi_index(index, shape[:split])) if index else 0
        plane[index] = _read_page(tiff, series, number, max_pixels).reshape(shape[split:])[within]
    return gather(plane, axes)


def _read_page(
    tiff: TiffFile, series: TiffPageSeries, number: int, max_pixels: int
) -> NDArray[Any]:
    key, handle = series.keyframe, tiff.filehandle
    if series.is_truncated and series.dataoffset is not None:
        # Large ImageJ stacks describe one page, and store the others right behind it.
        handle.seek(series.dataoffset + number * key.nbytes)
        return handle.read_array(tiff.byteorder + series.dtype.char, key.size)
    page = series[number]
    if page is None:
        raise FileError("Some planes of this TIFF are in other files. Save it as a single file.")
    segments = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    # tifffile would fill in zeros for what is missing.
    if len(segments) < math.prod(key.chunked) or max(map(sum, segments)) > handle.size:
        raise ValueError("some of its pixel data is missing")
    if key.compression in (*_EMBEDDED, COMPRESSION.LZW):
        for offset, length in filter(all, segments):
            handle.seek(offset)
            segment = handle.read(length)
            if key.compression == COMPRESSION.LZW:
                check_lzw(
                    bytes(imagecodecs.bitorder_decode(segment)) if key.fillorder == 2 else segment
                )
            else:
                _check_embedded(segment, key.compression, max_pixels)
    return page.asarray(maxworkers=1)


def _check_embedded(segment: bytes, compression: int, max_pixels: int) -> None:
    try:
        width, height = _EMBEDDED[compression](BytesIO(segment)).size
    except (SyntaxError, OSError):
        # 12-bit JPEG is valid, though Pillow does not know it.
        return
    check_size((height, width), max_pixels)
