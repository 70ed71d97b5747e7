"""The files of a Zarr: a folder, a ZIP archive, or handed over by name. It loads no decoder."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import IO, Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, is_zipfile

from chaincut.io.limits import FileError, reporting_damage

MARKERS = ("zarr.json", ".zgroup", ".zarray")


class ZarrFiles(NamedTuple):
    """`open` gives the file with a key such as "0/zarr.json", or None if there is none."""

    open: Callable[[str], IO[bytes] | None]


def is_zarr(folder: Path) -> bool:
    """Whether a folder is one image in Zarr's form, and not a folder of images."""
    return any((folder / marker).is_file() for marker in MARKERS)


@contextmanager
def open_zarr(source: Any) -> Iterator[ZarrFiles | None]:
    """The Zarr that a source of `read_image` is, if it is one."""
    if isinstance(source, Mapping):
        root = _root(source)
        yield None if root is None else _of_mapping(source, root)
    elif isinstance(source, str | PathLike) and Path(source).is_dir():
        yield _of_folder(Path(source).resolve()) if is_zarr(Path(source)) else None
    elif _is_zip(source):
        with reporting_damage("ZIP"):
            archive = ZipFile(_stream_or_path(source))
        with archive:
            root = _root(archive.namelist())
            yield None if root is None else _of_archive(archive, root)
    else:
        yield None


def _stream_or_path(source: Any) -> BytesIO | Path:
    return BytesIO(source) if isinstance(source, bytes | bytearray | memoryview) else Path(source)


def _is_zip(source: Any) -> bool:
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source[:4]) == b"PK\3\4"
    # A pipe can be read only once.
    if not (Path(source).is_file() and is_zipfile(source)):
        return False
    with Path(source).open("rb") as file:
        return file.read(4) == b"PK\3\4"


def _root(names: Iterable[str]) -> str | None:
    """What the names of the outermost Zarr's files begin with."""
    ends = ((name, name.rpartition("/")[2]) for name in names)
    roots = [name.removesuffix(end) for name, end in ends if end in MARKERS]
    return min(roots, key=len, default=None)


def _of_mapping(files: Mapping[str, Any], root: str) -> ZarrFiles:
    def open_file(key: str) -> IO[bytes] | None:
        if root + key not in files:
            return None
        file = _stream_or_path(files[root + key])
        return file.open("rb") if isinstance(file, Path) else file

    return ZarrFiles(open_file)


def _of_folder(folder: Path) -> ZarrFiles:
    def open_file(key: str) -> IO[bytes] | None:
        path = (folder / key).resolve()
        if not path.is_relative_to(folder):
            raise FileError(f"The OME-Zarr names a file outside its folder, {key!r:.60}.")
        return path.open("rb") if path.is_file() else None

    return ZarrFiles(open_file)


def _of_archive(archive: ZipFile, root: str) -> ZarrFiles:
    def open_file(key: str) -> IO[bytes] | None:
        try:
            entry = archive.getinfo(root + key)
        except KeyError:
            return None
        if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED) or entry.flag_bits & 1:
            raise FileError("The ZIP file must be compressed with deflate, and not be encrypted.")
        return archive.open(entry)

    return ZarrFiles(open_file)
