"""Tests of a file's first bytes that tell the formats of scans. They load no decoder."""

import re

_METAIMAGE_LINE = re.compile(rb"[ \t]*[A-Za-z_]+[ \t]*=")
_METAIMAGE_DIMENSIONS = re.compile(rb"^[ \t]*NDims[ \t]*=", re.MULTILINE)
# The SOP class of an image, which every DICOM file names near its start.
_STORAGE_CLASS = b"1.2.840.10008.5.1.4.1.1."


def is_dicom(head: bytes) -> bool:
    """With the marker after a preamble, which may be a TIFF's header, or as old scanners wrote."""
    if head[128:132] == b"DICM":
        return True
    return head[:2] in (b"\2\0", b"\x08\0", b"\0\x08") and _STORAGE_CLASS in head[:1024]


def is_nrrd(head: bytes) -> bool:
    return head.startswith(b"NRRD000")


def is_metaimage(head: bytes) -> bool:
    return bool(_METAIMAGE_LINE.match(head) and _METAIMAGE_DIMENSIONS.search(head))
