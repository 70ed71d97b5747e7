"""The table of readers, from a file to its samples. A format is told by content, never by name."""

from collections.abc import Sequence
from io import BytesIO
from os import PathLike
from pathlib import Path
from pkgutil import resolve_name
from typing import BinaryIO, NamedTuple

from chaincut.io.decoders import signatures
from chaincut.io.decoders.axes import Chooser
from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.signatures import Recogniser, magic
from chaincut.io.limits import FileError, reporting_damage

Source = str | PathLike[str] | bytes | bytearray | memoryview


class Reader(NamedTuple):
    """One format of pictures or volumes.

    Attributes
    ----------
    name
        Becomes the image's `format`.
    module
        The module beside this one that has ``decode(file, request) -> Raster``. It loads on first
        use, since together the decoders' libraries would slow every start.
    recognises
        Whether a file that starts with these 4096 bytes is of this format.
    endings
        The usual endings of its files, with spaces between. They pick the images in a folder.
    title
        What people call it, if not `name`.
    """

    name: str
    module: str
    recognises: Recogniser
    endings: str
    title: str = ""


# The first that recognises a file reads it, so a dialect goes above the format that it builds on.
READERS = (
    Reader("PNG", "pillow", magic(b"\x89PNG"), ".png"),
    Reader("JPEG", "pillow", magic(b"\xff\xd8\xff"), ".jpg .jpeg .jfif"),
    Reader("TIFF", "tiff", magic(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), ".tif .tiff .btf"),
    Reader("HEIF", "heif", signatures.is_heif, ".heic .heif", title="HEIC"),
    Reader("AVIF", "pillow", signatures.is_avif, ".avif"),
    Reader("WebP", "pillow", signatures.is_webp, ".webp"),
    Reader("BMP", "pillow", magic(b"BM"), ".bmp"),
    Reader("GIF", "pillow", magic(b"GIF87a", b"GIF89a"), ".gif"),
    Reader("JPEG 2000", "pillow", magic(b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"), ".jp2 .j2k"),
    Reader("PNM", "pillow", signatures.is_pnm, ".pbm .pgm .ppm .pnm .pfm"),
    Reader("NIfTI", "nifti", signatures.is_nifti, ".nii .nii.gz"),
    Reader("NumPy", "npy", magic(b"\x93NUMPY"), ".npy"),
)

# Files that people may well try.
_UNREADABLE = {
    "a PDF document": magic(b"%PDF"),
    "a ZIP archive": magic(b"PK\3\4"),
    "a Photoshop document": magic(b"8BPS"),
    "an SVG drawing": magic(b"<svg"),
    "a DICOM file": magic(b"DICM", offset=128),
    "a gzip archive": magic(b"\x1f\x8b"),
}


def any_of(names: Sequence[str]) -> str:
    """Several names as "A, B or C"."""
    return f"{', '.join(names[:-1])} or {names[-1]}"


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
    file: BinaryIO, max_pixels: int, expected: str | None = None, choose: Chooser | None = None
) -> Raster:
    """The upright samples of the file's main picture, or of the axes that `choose` keeps."""
    reader = find_reader(file)
    if reader is None:
        expected = expected or any_of([known.title or known.name for known in READERS])
        raise FileError(f"The file is {_describe(file.read(256))}. Expected {expected}.")
    read = resolve_name(f"{__name__}.{reader.module}:decode")
    with reporting_damage(reader.name):
        raster: Raster = read(file, Request(reader.name, max_pixels, choose))
        return raster.upright()


def find_reader(file: BinaryIO) -> Reader | None:
    """The reader of the file's format, if there is one."""
    head = file.read(4096)
    file.seek(0)
    return next((reader for reader in READERS if reader.recognises(head)), None)


def _describe(head: bytes) -> str:
    for kind, recognises in _UNREADABLE.items():
        if recognises(head):
            return f"{kind}, not an image that can be opened"
    return "not an image in a known format" if head else "empty"
