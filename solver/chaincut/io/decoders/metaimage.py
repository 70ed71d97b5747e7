"""ITK's MetaImage: .mha, or .mhd with its voxels in a file beside it."""

from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.limits import FileError
from chaincut.io.picture import UNCALIBRATED
from chaincut.io.scans.bundles import MAX_HEADER_BYTES, data_stream
from chaincut.io.scans.voxels import Layout, affine_from, sides_of, to_raster

Header = dict[str, str]

# fmt: off
_TYPES = {
    "CHAR": "i1", "UCHAR": "u1", "SHORT": "i2", "USHORT": "u2", "INT": "i4", "UINT": "u4",
    "LONG": "i4", "ULONG": "u4", "LONG_LONG": "i8", "ULONG_LONG": "u8",
    "FLOAT": "f4", "DOUBLE": "f8",
}
# fmt: on


def list_images(file: BinaryIO, request: Request) -> list[ImageInfo]:
    """The one image, with its time points."""
    return [_layout(_read_header(file)[0]).info]


def decode(file: BinaryIO, request: Request) -> Raster:
    """The voxels in the file's order, with the turn that shows them upright."""
    header, text = _read_header(file)
    layout = _layout(header)
    stream = data_stream(file, text)
    try:
        # Unlike NRRD's count, this one is of the file's own bytes, from its start.
        if (start := int(header.get("HeaderSize", 0))) > 0:
            stream.seek(start)
        return to_raster(stream, layout, request)
    finally:
        if stream is not file:
            stream.close()


def _read_header(file: BinaryIO) -> tuple[Header, bytes]:
    file.seek(0)
    header: Header = {}
    text = bytearray()
    while "ElementDataFile" not in header:
        line = file.readline(MAX_HEADER_BYTES - len(text))
        if not line:
            raise KeyError("ElementDataFile")
        text += line
        key, _, value = line.decode(errors="replace").partition("=")
        header[key.strip()] = value.strip()
    return header, bytes(text)


def _layout(header: Header) -> Layout:
    count, sizes = int(header["NDims"]), [int(size) for size in header["DimSize"].split()]
    if len(sizes) != count:
        raise ValueError(f"it gives {len(sizes)} sizes for {count} dimensions")
    if count not in (2, 3, 4):
        raise FileError(f"The MetaImage file has {count} dimensions; expected 2, 3 or 4.")
    code = _TYPES.get(header["ElementType"].removeprefix("MET_").removesuffix("_ARRAY"))
    if code is None:
        raise FileError(f"The MetaImage file holds {header['ElementType']!r:.30}, not numbers.")

    def numbers(*synonyms: str, default: NDArray[np.float64]) -> NDArray[np.float64]:
        text = next((header[key] for key in synonyms if key in header), None)
        return default if text is None else np.array(text.split(), float).reshape(default.shape)

    def holds(*synonyms: str) -> bool:
        return any(header.get(key, "")[:1] in ("T", "t", "1") for key in synonyms)

    lengths = numbers("ElementSpacing", "ElementSize", default=np.ones(count))[:3]
    spacing, affine = sides_of(lengths), None
    turns, origins = (
        ("TransformMatrix", "Rotation", "Orientation"),
        ("Offset", "Position", "Origin"),
    )
    if count > 2 and header.keys() & {*turns, *origins}:
        steps = numbers(*turns, default=np.eye(count))[:3, :3] * lengths[:, None]
        affine = affine_from(steps, numbers(*origins, default=np.zeros(count))[:3])
        spacing = sides_of(np.linalg.norm(steps, axis=1))
    # ITK goes by the matrix. Without one, these letters alone would have to be trusted.
    anatomical = bool(header.keys() & set(turns)) or header.get("AnatomicalOrientation") == "RAI"

    channels = int(header.get("ElementNumberOfChannels", 1))
    last = "" if channels == 1 else "S" if channels in (3, 4) and code == "u1" else "C"
    encoding = "gzip" if holds("CompressedData") else "raw"
    if "BinaryData" in header and not holds("BinaryData"):
        encoding = "text"
    is_big = holds("BinaryDataByteOrderMSB", "ElementByteOrderMSB")
    return Layout(
        axes="TZYX"[-count:] + last,
        shape=(*sizes[::-1], *[channels] * len(last)),
        dtype=np.dtype((">" if is_big else "<") + code),
        encoding=encoding,
        skip=-1 if header.get("HeaderSize") == "-1" and encoding == "raw" else 0,
        spacing=spacing,
        unit=UNCALIBRATED if affine is None and set(spacing) == {1} else "mm",
        affine=affine,
        anatomical=anatomical,
    )
