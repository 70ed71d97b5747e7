"""From a file to its samples. The format is told by content, never by name."""

from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from chaincut.io.decoders import heif, npy, pillow, tiff
from chaincut.io.decoders.raster import Raster
from chaincut.io.limits import FileError, reporting_damage

Source = str | PathLike[str] | bytes | bytearray | memoryview

READABLE = "PNG, JPEG, TIFF, HEIC, AVIF, WebP, BMP, GIF, JPEG 2000, PNM or NumPy"

_DECODERS = {"TIFF": tiff.decode, "HEIF": heif.decode, "NumPy": npy.decode}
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


def decode(file: BinaryIO, max_pixels: int, expected: str = READABLE) -> Raster:
    """The upright samples of the file's main picture."""
    head = file.read(256)
    file.seek(0)
    name = _identify(head)
    if name is None:
        raise FileError(f"The file is {_describe(head)}. Expected {expected}.")
    with reporting_damage(name):
        if name in _DECODERS:
            return _DECODERS[name](file, max_pixels).upright()
        return pillow.decode(file, max_pixels, name).upright()


def _identify(head: bytes) -> str | None:
    if head[:4] == b"RIFF" and head[8:12] == b"WEBP":
        return "WebP"
    if head[4:8] == b"ftyp":
        brands = head[8 : int.from_bytes(head[:4])]
        if b"avif" in brands or b"avis" in brands:
            return "AVIF"
        if any(brand in brands for brand in _HEIF_BRANDS):
            return "HEIF"
    return next((name for name, starts in _SIGNATURES.items() if head.startswith(starts)), None)


def _describe(head: bytes) -> str:
    for kind, (offset, signature) in _UNREADABLE.items():
        if head.startswith(signature, offset):
            return f"{kind}, not an image that can be opened"
    return "not an image in a known format" if head else "empty"
