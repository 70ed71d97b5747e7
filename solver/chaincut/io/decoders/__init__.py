"""The table of readers, from a file to its samples. A format is told by content, never by name."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from io import BytesIO
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import BinaryIO, NamedTuple

from chaincut.io.decoders import signatures
from chaincut.io.decoders.axes import Chooser
from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo, Selection
from chaincut.io.decoders.signatures import Recogniser, magic
from chaincut.io.decoders.zarr_files import ZarrFiles
from chaincut.io.limits import FileError, reporting_damage
from chaincut.io.scans.signatures import is_dicom, is_metaimage, is_nrrd

Source = str | PathLike[str] | bytes | bytearray | memoryview


class Reader(NamedTuple):
    """One format of pictures or volumes.

    Attributes
    ----------
    name
        Becomes the image's `format`.
    module
        The module beside this one that has ``decode(file, request) -> Raster``. It loads on first
        use, since together the decoders' libraries would slow every start. If a file can hold
        several images or time points, it also has ``list_images(file, request)``.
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


_TIFF_ENDINGS = ".tif .tiff .btf .svs .ndpi .scn .bif .qptiff .lsm .stk"

# The first that recognises a file reads it, so a dialect goes above the format that it builds on.
READERS = (
    Reader("DICOM", "dicom", is_dicom, ".dcm .dicom .ima"),
    Reader("PNG", "pillow", magic(b"\x89PNG"), ".png"),
    Reader("JPEG", "pillow", magic(b"\xff\xd8\xff"), ".jpg .jpeg .jfif"),
    Reader("TIFF", "tiff", magic(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), _TIFF_ENDINGS),
    Reader("HEIF", "heif", signatures.is_heif, ".heic .heif", title="HEIC"),
    Reader("AVIF", "pillow", signatures.is_avif, ".avif"),
    Reader("WebP", "pillow", signatures.is_webp, ".webp"),
    Reader("BMP", "pillow", magic(b"BM"), ".bmp"),
    Reader("GIF", "pillow", magic(b"GIF87a", b"GIF89a"), ".gif"),
    Reader("JPEG 2000", "pillow", magic(b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"), ".jp2 .j2k"),
    Reader("PNM", "pillow", signatures.is_pnm, ".pbm .pgm .ppm .pnm .pfm"),
    Reader("NIfTI", "nifti", signatures.is_nifti, ".nii .nii.gz"),
    Reader("NumPy", "npy", magic(b"\x93NUMPY"), ".npy"),
    Reader("JPEG XL", "jpeg_xl", magic(b"\xff\x0a", b"\0\0\0\x0cJXL \r\n\x87\n"), ".jxl"),
    Reader("CZI", "czi", magic(b"ZISRAWFILE"), ".czi"),
    Reader("ND2", "nd2", magic(b"\xda\xce\xbe\x0a"), ".nd2"),
    Reader("LIF", "lif", signatures.is_lif, ".lif .lof"),
    Reader("HDF5", "hdf5", signatures.is_hdf5, ".h5 .hdf5"),
    Reader("NRRD", "nrrd", is_nrrd, ".nrrd .nhdr"),
    Reader("MetaImage", "metaimage", is_metaimage, ".mha .mhd"),
    Reader("MRC", "mrc", signatures.is_mrc, ".mrc .mrcs .map.gz"),
)
# It is many files, which `open_zarr` recognises.
_OME_ZARR = Reader("OME-Zarr", "ome_zarr", magic(), ".zarr")

# Files that people may well try.
_UNREADABLE = {
    "a PDF document": magic(b"%PDF"),
    "a ZIP archive": magic(b"PK\3\4"),
    "a Photoshop document": magic(b"8BPS"),
    "an SVG drawing": magic(b"<svg"),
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
    return decode_selected(file, Request("", max_pixels, choose), expected)


def decode_selected(
    file: BinaryIO | ZarrFiles, request: Request, expected: str | None = None
) -> Raster:
    """The upright samples that the request selects. Its `format` is filled in here."""
    name, module = _decoder(file, request, expected)
    selection, request = request.selection, replace(request, format=name)
    with reporting_damage(name):
        if not hasattr(module, "list_images"):
            selection.pick([ImageInfo("Image 0", ((1, 1),))])
        raster: Raster = module.decode(file, request)
        if (part := raster.part) and raster.orientation in range(2, 9):
            if selection.region:
                # The region is meant in the upright picture, which the decoder knows nothing of.
                whole = replace(selection, region=None)
                raster = decode_selected(file, replace(request, selection=whole))
                return _cropped(raster, selection)
            if raster.orientation > 4:
                raster = replace(raster, part=part._replace(scale=part.scale[::-1]))
        raster = raster.upright()
        is_whole = selection.region is None and not selection.level
        return raster if raster.part or is_whole else _cropped(raster, selection)


def list_selectable(file: BinaryIO | ZarrFiles, request: Request) -> list[ImageInfo] | None:
    """The file's images from its header, or None if its format holds just one."""
    name, module = _decoder(file, request, None)
    if not hasattr(module, "list_images"):
        return None
    with reporting_damage(name):
        return list(module.list_images(file, replace(request, format=name)))


def _decoder(
    file: BinaryIO | ZarrFiles, request: Request, expected: str | None
) -> tuple[str, ModuleType]:
    reader: Reader | None = _OME_ZARR
    if not isinstance(file, ZarrFiles):
        file.seek(0)
        head = file.read(256)
        if signatures.is_camera_raw(head) and not request.as_released:
            raise FileError(signatures.CAMERA_RAW)
        file.seek(0)
        reader = find_reader(file)
        if request.as_released and head.startswith((b"II", b"MM")):
            # A file that is both TIFF and DICOM was read as TIFF.
            reader = next((known for known in READERS[1:] if known.recognises(head)), reader)
    if reader is None:
        expected = expected or any_of(
            [known.title or known.name for known in (*READERS, _OME_ZARR)]
        )
        raise FileError(f"The file is {_describe(head)}. Expected {expected}.")
    with reporting_damage(reader.name):
        return reader.name, import_module(f"{__name__}.{reader.module}")


def _cropped(raster: Raster, selection: Selection) -> Raster:
    """The region of an image that was decoded whole."""
    stored = raster.unstacked(raster.samples).shape
    rows, cols = (stored[axis] for axis in raster.placement.order[1:])
    levels = [(rows, cols)]
    if raster.part and raster.part.level:
        down, across = raster.part.scale
        levels = [(round(rows * down), round(cols * across)), *levels * raster.part.level]
    part = selection.part(levels)
    if part.shape == (rows, cols):
        return raster
    if raster.placement.affine or raster.placement.nifti_header:
        raise FileError("A scan opens whole, so that its labels keep their place in the patient.")
    return raster.cropped(part)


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
