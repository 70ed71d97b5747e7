"""Source files on their way into the store. A large one is linked, never read into memory."""

import os
import secrets
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from chaincut_server.projects.database import refusing_storage_failure
from chaincut_server.refusals import NotFound

KEPT_SECONDS = 3600
MOST_KEPT = 8
_ENDING = ".upload"


class Source(NamedTuple):
    """A picture file, and what it was called."""

    name: str
    content: bytes | Path


def place(content: bytes | Path, target: Path) -> None:
    """Make `target` a file with this content. Projects of one slide share its space on the disk."""
    if isinstance(content, bytes):
        target.write_bytes(content)
        return
    try:
        os.link(content, target)
    except OSError:  # Not every file system has links.
        shutil.copyfile(content, target)


class Staging:
    """The files of requests under way, and uploads that wait for a choice. Any thread may call."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._lock = folder, threading.Lock()
        self._kept: dict[str, tuple[str, float]] = {}  # The least recently used comes first.
        folder.mkdir(exist_ok=True)
        for leftover in folder.glob("*" + _ENDING):
            leftover.unlink()

    @contextmanager
    def temporary(self) -> Iterator[Path]:
        """A free name. Any file of that name goes when the block ends."""
        path = self._path(secrets.token_hex(16))
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)

    def keep(self, source: Source) -> str:
        """Keep an upload, and give its id."""
        upload_id = secrets.token_hex(16)
        with self.temporary() as path, refusing_storage_failure():
            place(source.content, path)
            path.rename(self._path(upload_id))
        with self._lock:
            self._kept[upload_id] = source.name, time.monotonic()
            surplus = list(self._kept)[:-MOST_KEPT]
        for old in surplus:
            with suppress(NotFound):
                self.drop(old)
        return upload_id

    def lend(self, upload_id: str, target: Path) -> Source:
        """A kept upload at `target`, where it stays even if it is dropped meanwhile."""
        with self._lock, refusing_storage_failure():
            name = self._forget(upload_id)
            self._kept[upload_id] = name, time.monotonic()
            place(self._path(upload_id), target)
        return Source(name, target)

    def drop(self, upload_id: str) -> None:
        with self._lock:
            self._forget(upload_id)
            self._path(upload_id).unlink(missing_ok=True)

    def expire(self) -> None:
        """Drop the uploads that nobody has used for `KEPT_SECONDS`."""
        with self._lock:
            for upload_id, (_, used_at) in list(self._kept.items()):
                if time.monotonic() - used_at >= KEPT_SECONDS:
                    self._forget(upload_id)
                    self._path(upload_id).unlink(missing_ok=True)

    def _forget(self, upload_id: str) -> str:
        if upload_id not in self._kept:
            raise NotFound("There is no such upload. It may have expired; send the file again.")
        return self._kept.pop(upload_id)[0]

    def _path(self, upload_id: str) -> Path:
        return self.folder / (upload_id + _ENDING)
