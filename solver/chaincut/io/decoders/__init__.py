"""From a file to its samples. The format is told by content, never by name."""

import zlib
from importlib import import_module
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from chaincut.io.decoders.axes import Chooser
from chaincut.io.decoders.raster import Raster
from chaincut.io.limits import FileError, reporting_damage

Source = str | PathLike[str] | bytes | bytearray | memoryview

READABLE = "PNG, JPEG, TIFF, HEIC, AVIF, WebP, BMP, GIF, JPEG 2000, PNM, NIfTI or NumPy"

_STACK_DECODERS = {"TIFF": "tiff", "NIfTI": "nifti", "NumPy": "npy"}
_SIGNATURES = {
    "PNG": (b"\x89PNG",),
    "JPEG": (b"\xff\xd8\xff",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "GIF": (b"GIF87a", b"GIF89a"),
    "BMP": (b"BM",),
    "JPEG 2000": (b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"),
    "PNM": tuple(b"P%c%c" % (kind, space) for kind in b"123456f" for space in b" \t\r\n"),
    "NumPy": (b"\x93NUMPY",),
}
_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
# Files that people may well try, by the offset and bytes that give them away.
_UNREADABLE = {
    "a PDF document": (0, b"%PDF"),
    "a ZIP archive": (0, b"PK\3\4"),
    "a Photoshop document": (0, b"8BPS"),
    "an SVG drawing": (0, b"<svg"),
    "a DICOM file": (128, b"DICM"),
    "a gzip archive": (0, b"\x1f\x8b"),
}


def open_source(source: Source) -> BinaryIO:
    """A seekable stream of a path's content, or of the bytes themselves."""
    if isinstance(source, bytes | bytearray | memoryview):
        return BytesIO(source)
    try:
        file = Path(source).open("rb")  # noqa: SIM115
        if file.seekable():
            return file
        with file:
            return BytesIO(file.read())
    except OSError as error:
        raise FileError(f"Cannot read {source}: {error.strerror}.") from error


def decode(
    file: BinaryIO, max_pixels: int, expected: str = READABLE, choose: Chooser | None = None
) -> Raster:
    """The upright samples of the file's main picture, or of the axes that `choose` keeps."""
    name = identify(file)
    if name is None:
        raise FileError(f"The file is {_describe(file.read(256))}. Expected {expected}.")
    arguments: list[object]
    if name in _STACK_DECODERS:
        module, arguments = _STACK_DECODERS[name], [choose]
    elif name == "HEIF":
        module, arguments = "heif", []
    else:
        module, arguments = "pillow", [name]
    # Loaded on first use, since together their libraries would slow every start.
    decoder = import_module(f"{__name__}.{module}")
    with reporting_damage(name):
        raster: Raster = decoder.decode(file, max_pixels, *arguments)
        return raster.upright()


def identify(file: BinaryIO) -> str | None:
    """The name of the file's format, if it is one that can be read."""
    head = file.read(4096)
    file.seek(0)
    if _is_nifti(head):
        return "NIfTI"
    if head[:4] == b"RIFF" and head[8:12] == b"WEBP":
        return "WebP"
    if head[4:8] == b"ftyp":
        brands = head[8 : int.from_bytes(head[:4])]
        if b"avif" in brands or b"avis" in brands:
            return "AVIF"
        if any(brand in brands for brand in _HEIF_BRANDS):
            return "HEIF"
    return next((name for name, starts in _SIGNATURES.items() if head.startswith(starts)), None)


def _is_nifti(head: bytes) -> bool:
    if head.startswith(b"\x1f\x8b"):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, 348)
        except zlib.error:
            return False
    # The header starts with its own length, in either byte order.
    lengths = int.from_bytes(head[:4], "little"), int.from_bytes(head[:4], "big")
    return (348 in lengths and head[344:347] == b"n+1") or (540 in lengths and head[4:7] == b"n+2")


def _describe(head: bytes) -> str:
    for kind, (offset, signature) in _UNREADABLE.items():
        if head.startswith(signature, offset):
            return f"{kind}, not an image that can be opened"
    return "not an image in a known format" if head else "empty"
