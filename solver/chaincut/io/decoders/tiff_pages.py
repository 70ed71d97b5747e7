"""The pixels of a TIFF series, decoding only the pages, tiles and strips that are asked for."""

import math
from io import BytesIO
from itertools import product
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from numpy.typing import NDArray
from PIL import Jpeg2KImagePlugin, JpegImagePlugin, PngImagePlugin, WebPImagePlugin
from tifffile import COMPRESSION, TiffFrame, TiffPage, TiffPageSeries

from chaincut.io.decoders.lzw import check_lzw
from chaincut.io.decoders.stored import Index, paste, read_raw
from chaincut.io.limits import FileError, check_count, check_size

# With these, each strip or tile is a picture of its own, and states its own size.
_EMBEDDED: dict[int, Any] = {
    COMPRESSION.JPEG: JpegImagePlugin.JpegImageFile,
    COMPRESSION.PNG: PngImagePlugin.PngImageFile,
    COMPRESSION.WEBP: WebPImagePlugin.WebPImageFile,
    COMPRESSION.JPEG2000: Jpeg2KImagePlugin.Jpeg2KImageFile,
    COMPRESSION.APERIO_JP2000_RGB: Jpeg2KImagePlugin.Jpeg2KImageFile,
    COMPRESSION.APERIO_JP2000_YCBC: Jpeg2KImagePlugin.Jpeg2KImageFile,
}
# Tiles of this size are usual, so they are allowed however low the limit on pixels is.
_USUAL_TILE = 1024 * 1024


def read_series(
    file: BinaryIO, series: TiffPageSeries, index: Index, max_pixels: int
) -> NDArray[Any]:
    """The values at a slice of each of the series' axes."""
    key, shape = series.keyframe, series.shape
    # The leading axes count pages, and the others lie within a page.
    split = next(i for i in range(len(shape) + 1) if math.prod(shape[i:]) == key.size)
    wanted = tuple(along.stop - along.start for along in index)
    check_count(math.prod(wanted[:split]), "planes")
    window = _window(key, shape[split:], index[split:])
    values = np.empty(wanted, series.dtype)
    for place in np.ndindex(*wanted[:split]):
        within = [along.start + n for along, n in zip(index, place, strict=False)]
        number = int(np.ravel_multi_index(within, shape[:split])) if place else 0
        if series.is_truncated and series.dataoffset is not None:
            # Large ImageJ stacks describe one page, and store the others right behind it.
            offset = series.dataoffset + number * key.nbytes
            values[place] = read_raw(file, offset, shape[split:], _dtype(key), index[split:])
            continue
        page = _complete_page(series, number)
        if window is None:
            values[place] = _read_whole(page, max_pixels).reshape(shape[split:])[index[split:]]
        else:
            values[place] = _read_window(file, page, window, max_pixels).reshape(wanted[split:])
    return values


def _window(key: TiffPage, shape: tuple[int, ...], index: Index) -> Index | None:
    """`index` for the five axes that tifffile gives a page; None if it is to be read whole."""
    long = [along for along, length in zip(index, shape, strict=True) if length > 1]
    if [n for n in shape if n > 1] != [n for n in key.shaped if n > 1]:
        return None
    window = tuple(long.pop(0) if length > 1 else slice(0, 1) for length in key.shaped)
    return None if window == tuple(slice(0, length) for length in key.shaped) else window


def _dtype(key: TiffPage) -> np.dtype[Any]:
    return np.dtype(key.dtype).newbyteorder(key.parent.byteorder)


def _complete_page(series: TiffPageSeries, number: int) -> TiffPage | TiffFrame:
    page, key = series[number], series.keyframe
    if page is None:
        raise FileError("Some planes of this TIFF are in other files. Save it as a single file.")
    ends = [a + b for a, b in zip(page.dataoffsets, page.databytecounts, strict=True)]
    # tifffile would fill in zeros for what is missing.
    if len(ends) < math.prod(key.chunked) or max(ends) > key.parent.filehandle.size:
        raise ValueError("some of its pixel data is missing")
    return page


def _read_whole(page: TiffPage | TiffFrame, max_pixels: int) -> NDArray[Any]:
    key = page.keyframe
    assert key is not None
    _check_block(key, (key.imagelength, key.imagewidth), max_pixels)
    if key.tilelength or key.tilewidth:
        _check_block(key, (key.tilelength, key.tilewidth), max(max_pixels, _USUAL_TILE))
    if key.compression in (*_EMBEDDED, COMPRESSION.LZW):
        for number in range(len(page.dataoffsets)):
            _segment(page, key, number, max_pixels)
    return page.asarray(maxworkers=1)


def _read_window(
    file: BinaryIO, page: TiffPage | TiffFrame, window: Index, max_pixels: int
) -> NDArray[Any]:
    key = page.keyframe
    assert key is not None
    if key.is_final and page.is_contiguous:
        return read_raw(file, page.dataoffsets[0], key.shaped, _dtype(key), window)
    block = (1, 1, key.rowsperstrip, key.imagewidth)
    if key.is_tiled:
        block = (1, key.tiledepth, key.tilelength, key.tilewidth)
    _check_block(key, block[2:], max(max_pixels, _USUAL_TILE))
    counts = [-(-length // side) for length, side in zip(key.shaped, block, strict=False)]
    touched = [
        range(along.start // side, -(-along.stop // side))
        for along, side in zip(window, block, strict=False)
    ]
    values = np.full([along.stop - along.start for along in window], key.nodata, key.dtype)
    tables: dict[str, Any] = {"jpegtables": page.jpegtables, "jpegheader": key.jpegheader}
    for place in product(*touched):
        number = int(np.ravel_multi_index(place, counts))
        tile, corner, _ = key.decode(_segment(page, key, number, max_pixels), number, **tables)
        if tile is not None:
            paste(values, window, tile[np.newaxis], corner)
    return values


def _check_block(key: TiffPage, shape: tuple[int, ...], max_pixels: int) -> None:
    channels = key.imagedepth * key.samplesperpixel
    check_size(shape, max_pixels, channels=channels, itemsize=_dtype(key).itemsize)


def _segment(
    page: TiffPage | TiffFrame, key: TiffPage, number: int, max_pixels: int
) -> bytes | None:
    """A strip or tile that is safe to decode, or None for one that the writer left out."""
    offset, length = page.dataoffsets[number], page.databytecounts[number]
    if not (offset and length):
        return None
    handle = key.parent.filehandle
    handle.seek(offset)
    segment = handle.read(length)
    if key.compression == COMPRESSION.LZW:
        check_lzw(bytes(imagecodecs.bitorder_decode(segment)) if key.fillorder == 2 else segment)
    elif key.compression in _EMBEDDED:
        try:
            width, height = _EMBEDDED[key.compression](BytesIO(segment)).size
        except (SyntaxError, OSError):
            # 12-bit JPEG is valid, though Pillow does not know it.
            return segment
        check_size((height, width), max(max_pixels, _USUAL_TILE))
    return segment
