"""Forms of thousands of files, within the limit on open files.

Starlette keeps each file of a form in memory, or open on the disk if it is large. Here all but the
first few move into one temporary file as they arrive.
"""

import asyncio
import io
import shutil
import tempfile
import threading
from collections.abc import AsyncGenerator
from typing import Any, BinaryIO, cast

from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request

# Each slice of a volume may be a file.
_MAX_FILES = 10_000
_LEFT_APART = 4


async def read_multipart(request: Request) -> FormData:
    """The form's files stay readable until one of them is closed."""
    spool = _Spool()

    async def chunks() -> AsyncGenerator[bytes, None]:
        seen = _LEFT_APART
        async for chunk in request.stream():
            yield chunk
            # The parser lists a file once it is whole, and has written it by now.
            arrived = [part for _, part in parser.items[seen:] if isinstance(part, UploadFile)]
            seen = max(seen, len(parser.items))
            if arrived:
                await asyncio.to_thread(spool.take, arrived)

    parser = MultiPartParser(request.headers, chunks(), max_files=_MAX_FILES)
    try:
        # A blank field means its default, which older releases of FastAPI do not know.
        return FormData([item for item in (await parser.parse()).multi_items() if item[1] != ""])
    except BaseException as error:
        spool.close()
        if isinstance(error, MultiPartException):
            raise HTTPException(400, error.message) from error
        raise


class _Spool:
    """Files end to end. Any thread may call."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(1 << 20)  # noqa: SIM115
        self._lock = threading.Lock()

    def take(self, uploads: list[UploadFile]) -> None:
        with self._lock:
            for upload in uploads:
                start = self._file.seek(0, io.SEEK_END)
                with upload.file as own:
                    own.seek(0)
                    shutil.copyfileobj(own, self._file)
                section = _Section(self, start, self._file.tell() - start)
                upload.file = cast(BinaryIO, section)
            # A full disk is to show now, and not when the file is read.
            self._file.flush()

    def read(self, start: int, size: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)

    def close(self) -> None:
        with self._lock:
            self._file.close()


class _Section(io.RawIOBase):
    """One file of a spool."""

    def __init__(self, spool: _Spool, start: int, size: int) -> None:
        self._spool, self._start, self._size, self._position = spool, start, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max((0, self._position, self._size)[whence] + offset, 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        size = max(min(len(buffer), self._size - self._position), 0)
        buffer[:size] = self._spool.read(self._start + self._position, size)
        self._position += size
        return size

    def close(self) -> None:
        super().close()
        self._spool.close()
