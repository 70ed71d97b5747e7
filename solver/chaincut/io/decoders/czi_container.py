"""The directory and the segments of a CZI file, from czifile.

The czifile for Python 3.11 and the one for later Pythons have different interfaces.
"""

import logging
import warnings
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple
from xml.etree import ElementTree

import czifile
import numpy as np

from chaincut.io.limits import FileError, check_count

logging.getLogger("czifile").addHandler(logging.NullHandler())
# czifile would carry on without the segment, such as the one with the pixel size.
warnings.filterwarnings("error", "unknown segment type|.* segment not found", module="czifile")

_IS_REWRITTEN = hasattr(czifile, "CziDirectoryEntryDV")


class Subblock(NamedTuple):
    """One stored tile. `spans` has the start, size and stored size along each of its axes."""

    entry: Any
    spans: dict[str, tuple[int, int, int]]
    dtype: np.dtype[Any]
    samples: int
    compression: int


class Container:
    """An open CZI file. It never opens the other parts of a split one."""

    def __init__(self, file: BinaryIO) -> None:
        self._length = file.seek(0, 2)
        file.seek(0)
        self._czi = czifile.CziFile(file, **({} if _IS_REWRITTEN else {"multifile": False}))
        self._header = self._czi.header
        if max(self._header.directory_position, self._header.metadata_position) >= self._length:
            raise ValueError("its end is missing")

    def metadata(self) -> ElementTree.Element:
        """The XML that describes the experiment."""
        text = self._header.metadata_position and self._czi.metadata()
        return ElementTree.fromstring(text or "<none/>")

    def subblocks(self) -> Iterator[Subblock]:
        """Every tile of every level."""
        check_count(len(self._czi.subblock_directory), "chunks")
        for entry in self._czi.subblock_directory:
            if entry.file_part != self._header.file_part:
                raise FileError("Some planes of this CZI are in other files. Save it as one file.")
            if _IS_REWRITTEN:
                axes = entry.read_dimension_entries(self._czi).values()
                dtype, samples = entry.dtype, entry.shape[-1]
            else:
                axes, pixel = entry.dimension_entries, np.dtype(entry.dtype)
                dtype, samples = pixel.base, pixel.itemsize // pixel.base.itemsize
            spans = {str(a.dimension): (a.start, a.size, a.stored_size or a.size) for a in axes}
            yield Subblock(entry, spans, dtype, samples, int(entry.compression))

    def attached_images(self) -> dict[str, Any]:
        """The entries of the CZI files within this one, by name."""
        listed = (
            self._czi.attachment_directory if self._header.attachment_directory_position else ()
        )
        return {entry.name: entry for entry in listed if entry.content_file_type == "CZI"}

    def content(self, entry: Any) -> bytes:
        """The stored bytes of a tile or an attachment."""
        segment = entry.read_segment_data(self._czi) if _IS_REWRITTEN else entry.data_segment()
        if not 0 <= segment.data_size <= self._length - segment.data_offset:
            raise ValueError("some of its pixel data is missing")
        return bytes(segment.data(raw=True))
