"""Files wherever fsspec can reach them."""

import os
import posixpath
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

from fsspec.core import url_to_fs
from fsspec.implementations.local import LocalFileSystem

from chaincut.io.slices import is_hidden
from chaincut_server.batch.writing import partial_name, writing_whole

_OBJECT_STORES = {"s3", "gs", "gcs", "abfs", "oss", "oci"}


def is_wanted(name: str) -> bool:
    """Whether a relative path is not hidden, or is so only because Zarr 2 names its metadata so."""
    folder, file = posixpath.split(name)
    return not is_hidden(folder if file in (".zgroup", ".zarray", ".zattrs") else name)


class Place:
    """A path on a file system. It can be pickled, and means the same in any working folder."""

    __slots__ = ("path", "system")

    def __init__(self, system: Any, path: str) -> None:
        self.system, self.path = system, path

    @classmethod
    def parse(cls, text: str) -> "Place":
        try:
            system, path = url_to_fs(text)
        except ImportError as error:
            raise ValueError(f"{text}: {error}") from error
        return cls(
            system, posixpath.normpath(path) if isinstance(system, LocalFileSystem) else path
        )

    def __truediv__(self, name: str) -> "Place":
        return Place(self.system, posixpath.join(self.path, name))

    @property
    def is_local(self) -> bool:
        return isinstance(self.system, LocalFileSystem)

    def identity(self) -> str:
        """The same for all the names of a file, whichever links they go through."""
        if self.is_local:
            return Path(os.path.realpath(self.path)).as_posix()
        return str(self.system.unstrip_protocol(self.path))

    def holds(self, other: "Place") -> bool:
        """Whether `other` is this folder, or lies in it."""
        return (other.identity() + "/").startswith(self.identity().rstrip("/") + "/")

    def relative(self, path: str) -> str:
        return path.removeprefix(self.path).lstrip("/")

    def files(self) -> list[str]:
        """The relative paths of the files in this folder and below it, but for hidden ones."""
        return list(filter(is_wanted, map(self.relative, self.system.find(self.path))))

    def open(self) -> BinaryIO:
        return cast(BinaryIO, self.system.open(self.path, "rb"))

    def read(self) -> bytes:
        return bytes(self.system.cat_file(self.path))

    def source(self) -> Path | bytes:
        """A local file is left on the disk, so that one over a limit is never read in."""
        return Path(self.path) if self.is_local else self.read()

    @contextmanager
    def writing(self) -> Iterator[BinaryIO]:
        """The file appears whole or not at all."""
        folder = Place(self.system, posixpath.dirname(self.path))
        if not self._is_in_bucket:
            self.system.makedirs(folder.path, exist_ok=True)
        if self.is_local:
            with writing_whole(Path(self.path)) as file:
                yield file
            return
        partial = folder / partial_name()
        try:
            with self.system.open(partial.path, "wb") as file:
                yield file
            partial._move(self)
        except BaseException as error:
            with suppress(OSError):
                self.system.rm_file(partial.path)
            if self._is_in_bucket and isinstance(error, FileNotFoundError | PermissionError):
                bucket = self.system.unstrip_protocol(self.path.partition("/")[0])
                raise OSError(error.errno, str(error), bucket) from error
            raise

    @property
    def _is_in_bucket(self) -> bool:
        """An object store has no folders, and asking it for one would create a mistyped bucket."""
        system = self.system
        while getattr(system, "fs", None) is not None:  # Such as a cache in front of the store.
            system = system.fs
        names = getattr(system, "protocol", ())
        return not _OBJECT_STORES.isdisjoint([names] if isinstance(names, str) else names)

    def _move(self, target: "Place") -> None:
        # fsspec's general `mv` takes `*`, `?` and `[` in a name for a pattern.
        try:
            self.system.cp_file(self.path, target.path)
        except NotImplementedError:  # SFTP, FTP and SMB cannot copy, and have a true rename.
            self.system.mv(self.path, target.path)
        else:
            self.system.rm_file(self.path)
