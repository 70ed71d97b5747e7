"""The stored values of a file's frames. imagecodecs decodes the JPEG family, pydicom the rest."""

import struct
from collections.abc import Iterator, Sequence
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import NDArray
from pydicom import Dataset, uid
from pydicom.encaps import generate_frames
from pydicom.pixels.processing import convert_color_space
from pydicom.pixels.utils import iter_pixels

from chaincut.io.limits import FileError

_JPEG_2000 = uid.JPEG2000TransferSyntaxes
_JPEG_LS = uid.JPEGLSTransferSyntaxes
_COMPRESSED = (*uid.JPEGTransferSyntaxes, *_JPEG_LS, *_JPEG_2000)
# Markers that start a frame; the three that are left out define tables.
_FRAME_MARKERS = {*range(0xC0, 0xD0), 0xF7} - {0xC4, 0xC8, 0xCC}


def stored_values(dataset: Dataset, frames: Sequence[int]) -> Iterator[NDArray[Any]]:
    """These frames, which must be in ascending order. Colours are RGB."""
    syntax = dataset.file_meta.TransferSyntaxUID
    if syntax in _COMPRESSED:
        count, wanted = int(dataset.get("NumberOfFrames") or 1), set(frames)
        encoded = generate_frames(dataset.PixelData, number_of_frames=count)
        for place, data in zip(range(frames[-1] + 1), encoded, strict=False):
            if place in wanted:
                yield _decompress(data, dataset)
    elif syntax not in (*uid.UncompressedTransferSyntaxes, uid.RLELossless):
        known = syntax.name if syntax.name != syntax else "a transfer syntax of its own"
        raise FileError(f"The DICOM file is compressed with {known}, which is not supported.")
    elif dataset.BitsAllocated == 1 and syntax.is_little_endian and syntax != uid.RLELossless:
        packed, size = np.frombuffer(dataset.PixelData, np.uint8), dataset.Rows * dataset.Columns
        for place in frames:
            # A frame may start in the middle of a byte.
            start, offset = divmod(place * size, 8)
            bits = np.unpackbits(packed[start : start + size // 8 + 2], bitorder="little")
            yield bits[offset : offset + size].reshape(dataset.Rows, dataset.Columns)
    else:
        for values in iter_pixels(dataset, indices=frames):
            yield values.astype(values.dtype.newbyteorder("="), copy=False)


def _decompress(data: bytes, dataset: Dataset) -> NDArray[Any]:
    syntax, samples = dataset.file_meta.TransferSyntaxUID, dataset.SamplesPerPixel
    is_ybr = dataset.PhotometricInterpretation in ("YBR_FULL", "YBR_FULL_422")
    *size, bits, says_ybr = (_j2k_header if syntax in _JPEG_2000 else _jpeg_header)(data)
    # The codecs go by the stream's own size, which the limits have not seen.
    if size != [dataset.Rows, dataset.Columns, samples]:
        raise ValueError("The compressed frame has another size than its header.")
    if syntax in _JPEG_2000:
        values = imagecodecs.jpeg2k_decode(data)
    else:
        # A JPEG that is cut short would be filled with grey.
        if b"\xff\xd9" not in data[-64:] and not data.rstrip(b"\0").endswith(b"\xff\xd9"):
            raise ValueError("The compressed frame has no end.")
        bits = min(bits, dataset.BitsStored)
        if syntax in _JPEG_LS:
            values = imagecodecs.jpegls_decode(data)
        else:
            # The same space on both sides leaves the conversion to us.
            space = "RGB" if samples == 3 else None
            values = imagecodecs.jpeg8_decode(data, colorspace=space, outcolorspace=space)
    if values.shape != (dataset.Rows, dataset.Columns, samples)[: values.ndim]:
        values = np.moveaxis(values, 0, -1)
    if samples == 3 and (is_ybr if says_ybr is None else says_ybr):
        return np.asarray(convert_color_space(values, "YBR_FULL", "RGB"))
    width = max(values.itemsize, dataset.BitsAllocated // 8)
    values = values.astype(f"{'i' if dataset.PixelRepresentation else 'u'}{width}")
    # Codecs return signed values as unsigned ones of fewer bits.
    spare = 8 * width - bits
    return np.asarray(values << spare >> spare)


def _jpeg_header(data: bytes) -> tuple[int, int, int, int, bool | None]:
    """Rows, columns, samples and bits, and whether the stream itself says that it is YCbCr."""
    at, says_ybr = 2, None
    while data[at] == 0xFF:
        marker = data[at + 1]
        if marker == 0xFF:
            at += 1
            continue
        if marker == 0xE0 and data[at + 4 : at + 8] == b"JFIF":
            says_ybr = True
        elif marker == 0xEE and data[at + 4 : at + 9] == b"Adobe":
            says_ybr = data[at + 15] == 1
        elif marker in _FRAME_MARKERS:
            bits, rows, cols, samples = struct.unpack_from(">BHHB", data, at + 4)
            if data[at + 10 : at + 19 : 3].upper() == b"RGB":
                says_ybr = False
            # Lossless encoders write those markers whatever the colours are.
            return rows, cols, samples, bits, says_ybr if marker < 0xC3 else None
        at += 2 + int.from_bytes(data[at + 2 : at + 4])
    raise ValueError("The compressed frame has no header.")


def _j2k_header(data: bytes) -> tuple[int, int, int, int, bool | None]:
    """As `_jpeg_header`. The codec undoes a colour transform that the stream declares."""
    at = data.index(b"\xff\x4f\xff\x51")
    right, bottom, left, top = struct.unpack_from(">4I", data, at + 8)
    samples, depth = struct.unpack_from(">HB", data, at + 40)
    style = data.index(b"\xff\x52", at + 42)
    return (
        bottom - top,
        right - left,
        samples,
        (depth & 0x7F) + 1,
        False if data[style + 8] else None,
    )
