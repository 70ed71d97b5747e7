"""Tests of a file's first bytes that tell its format. They load no decoder."""

import zlib
from collections.abc import Callable

Recogniser = Callable[[bytes], bool]

_AVIF_BRANDS = (b"avif", b"avis")
_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")


CAMERA_RAW = (
    "The file is camera RAW, which holds the sensor's mosaic and not yet a picture. "
    "Develop it to TIFF or JPEG, such as with darktable or RawTherapee."
)


def magic(*signatures: bytes, offset: int = 0) -> Recogniser:
    """A test for any of these bytes at `offset`."""
    return lambda head: head.startswith(signatures, offset)


is_pnm = magic(*(b"P%c%c" % (kind, space) for kind in b"123456f" for space in b" \t\r\n"))


def is_webp(head: bytes) -> bool:
    return head[:4] == b"RIFF" and head[8:12] == b"WEBP"


def is_avif(head: bytes) -> bool:
    return _has_brand(head, _AVIF_BRANDS)


def is_heif(head: bytes) -> bool:
    # AVIF is a kind of HEIF, and lists its general brands too.
    return _has_brand(head, _HEIF_BRANDS) and not is_avif(head)


def is_camera_raw(head: bytes) -> bool:
    """The kinds with a signature of their own. The others are TIFF, and are told by their tags."""
    makers = (b"IIRO", b"IIRS", b"MMOR", b"IIU\0", b"FUJIFILMCCD-RAW", b"FOVb", b"\0MRM")
    is_canon = head[:11] == b"II*\0\x10\0\0\0CR\2" or head[6:14] == b"HEAPCCDR"
    return head.startswith(makers) or is_canon or head[4:12] == b"ftypcrx "


def is_hdf5(head: bytes) -> bool:
    # MATLAB and others put a block of their own in front.
    return any(head.startswith(b"\x89HDF\r\n\x1a\n", offset) for offset in (0, 512, 1024, 2048))


def is_lif(head: bytes) -> bool:
    return head[:4] == b"\x70\0\0\0" and head[8:9] == b"\x2a" and head[13:15] in (b"<\0", b"L\0")


def is_mrc(head: bytes) -> bool:
    head = _unzipped(head)
    # Older files lack the word, but have the order of their three axes.
    axes = sorted(head[start : start + 4].strip(b"\0") for start in (64, 68, 72))
    has_mode = head[12:16].strip(b"\0") in (b"", b"\1", b"\2", b"\6")
    return head[208:212] in (b"MAP ", b"MAP\0") or (axes == [b"\1", b"\2", b"\3"] and has_mode)


def is_nifti(head: bytes) -> bool:
    head = _unzipped(head)
    # The header starts with its own length, in either byte order.
    lengths = int.from_bytes(head[:4], "little"), int.from_bytes(head[:4], "big")
    return (348 in lengths and head[344:347] == b"n+1") or (540 in lengths and head[4:7] == b"n+2")


def _unzipped(head: bytes) -> bytes:
    if not head.startswith(b"\x1f\x8b"):
        return head
    try:
        return zlib.decompressobj(wbits=31).decompress(head, 348)
    except zlib.error:
        return b""


def _has_brand(head: bytes, wanted: tuple[bytes, ...]) -> bool:
    brands = head[8 : int.from_bytes(head[:4])]
    return head[4:8] == b"ftyp" and any(brand in brands for brand in wanted)
