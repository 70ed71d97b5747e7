"""Tests of a file's first bytes that tell its format. They load no decoder."""

import zlib
from collections.abc import Callable

Recogniser = Callable[[bytes], bool]

_AVIF_BRANDS = (b"avif", b"avis")
_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")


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


def is_nifti(head: bytes) -> bool:
    if head.startswith(b"\x1f\x8b"):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, 348)
        except zlib.error:
            return False
    # The header starts with its own length, in either byte order.
    lengths = int.from_bytes(head[:4], "little"), int.from_bytes(head[:4], "big")
    return (348 in lengths and head[344:347] == b"n+1") or (540 in lengths and head[4:7] == b"n+2")


def _has_brand(head: bytes, wanted: tuple[bytes, ...]) -> bool:
    brands = head[8 : int.from_bytes(head[:4])]
    return head[4:8] == b"ftyp" and any(brand in brands for brand in wanted)
