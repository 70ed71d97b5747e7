"""Reading DICOM files with pydicom, so that nothing that they say reaches a log or a message."""

import logging
import threading
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import SEEK_END
from typing import Any, BinaryIO, cast

from pydicom import Dataset, uid
from pydicom.filereader import read_partial

from chaincut.io.limits import BYTES_PER_PIXEL, FileError, LimitError

# The tags of floats, doubles and integers.
_PIXEL_TAGS = (0x7FE00008, 0x7FE00009, 0x7FE00010)
_CHUNK_BYTES = 1 << 22
_LOGGERS = [logging.getLogger(name) for name in ("pydicom", "highdicom")]
# The filters of warnings and the levels of loggers belong to the whole process.
_SILENCE = threading.RLock()


@contextmanager
def discreetly(failure: str) -> Iterator[None]:
    """Keep back the libraries' warnings, logs and errors, which quote the values that they meet.

    Any error of theirs becomes one with the message `failure`.
    """
    with _SILENCE, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        levels = [logger.level for logger in _LOGGERS]
        for logger in _LOGGERS:
            logger.setLevel(logging.CRITICAL + 1)
        try:
            yield
        except (FileError, MemoryError):
            raise
        except Exception:
            raise FileError(failure) from None
        finally:
            for logger, level in zip(_LOGGERS, levels, strict=True):
                logger.setLevel(level)


def damaged(cause: str, place: int = 0, count: int = 1) -> str:
    """The message for one of `count` files. Its name is left out, as it may be the patient's."""
    which = "The DICOM file"
    if count > 1:
        which = f"DICOM file {place + 1} of {count}, in order of name,"
    return f"{which} is damaged or truncated ({cause})."


def read_header(file: BinaryIO, max_pixels: int) -> tuple[Dataset, bool]:
    """All before the pixels, and whether there are any."""
    reached = []

    def is_pixels(tag: int, *_: object) -> bool:
        reached.append(tag in _PIXEL_TAGS)
        return reached[-1]

    return _read(file, max_pixels, is_pixels), any(reached)


def read_whole(file: BinaryIO, max_pixels: int) -> Dataset:
    """With the pixels, still encoded."""
    return _read(file, max_pixels, None)


def _read(file: BinaryIO, max_pixels: int, stop_when: Any) -> Dataset:
    stream = cast(BinaryIO, _Bounded(file, max_pixels * BYTES_PER_PIXEL + 2**20))
    dataset = read_partial(stream, stop_when, force=True)
    if not dataset.file_meta.get("TransferSyntaxUID"):
        implicit, little = dataset.original_encoding
        explicit = uid.ExplicitVRLittleEndian if little else uid.ExplicitVRBigEndian
        dataset.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian if implicit else explicit
    return dataset


class _Bounded:
    """A file of which no length in it can make pydicom hold more than a limit."""

    def __init__(self, file: BinaryIO, limit: int) -> None:
        self._file, self._limit, self._size = file, limit, file.seek(0, SEEK_END)
        self.seek, self.tell = file.seek, file.tell
        file.seek(0)

    def read(self, size: int = -1) -> bytes:
        if size >= 0:
            self._check(size := min(size, self._size))
            return self._file.read(size)
        # pydicom asks for all the rest only to inflate it, which it does without a limit.
        self._check(self._size)
        data = rest = self._file.read()
        unpacker, total = zlib.decompressobj(-zlib.MAX_WBITS), 0
        while rest and not unpacker.eof:
            self._check(total := total + len(unpacker.decompress(rest, _CHUNK_BYTES)))
            rest = unpacker.unconsumed_tail
        return data

    def _check(self, size: int) -> None:
        if size > self._limit:
            raise LimitError(f"The DICOM file holds more than the limit of {self._limit:,} bytes.")
