"""Numbered slices: the files of a folder, of a ZIP archive, or handed over by name."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from itertools import pairwise
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import BinaryIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from chaincut.io.decoders import READERS, Source, find_reader, open_source
from chaincut.io.limits import BYTES_PER_PIXEL, MAX_SLICES, FileError, LimitError, reporting_damage

# A file, a folder, or the slices by name.
Sources = Source | Mapping[str, Source]
Files = dict[str, Callable[[], BinaryIO]]

IMAGE_ENDINGS = tuple(ending for reader in READERS for ending in reader.endings.split())

_NUMBER = re.compile(r"([0-9]{1,30})")


def pack_slices(files: Mapping[str, bytes]) -> bytes:
    """Pack several files into one ZIP archive, which `read_image` reads as it does the files.

    Examples
    --------
    >>> from chaincut.io import pack_slices, read_image
    >>> archive = pack_slices({"z10.pgm": b"P2 1 1 255 9 ", "z9.pgm": b"P2 1 1 255 7 "})
    >>> read_image(archive).pixels.tolist()
    [[[7]], [[9]]]
    """
    packed = BytesIO()
    with ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(ZipInfo(name.encode(errors="replace").decode()), content)
    return packed.getvalue()


def natural_key(name: str) -> tuple[list[str | int], str]:
    """A sort key that puts "slice 2" before "slice 10"."""
    parts = _NUMBER.split(name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name


def is_hidden(name: str) -> bool:
    """Whether a relative path is one of those that systems leave among people's files."""
    parts = PurePosixPath(name).parts
    return any((part.startswith(".") and part != "..") or part == "__MACOSX" for part in parts)


@contextmanager
def open_files(source: Sources, max_pixels: int) -> Iterator[BinaryIO | Files]:
    """A single file's stream, or else a way to open each image of a set, in natural order."""
    if isinstance(source, Mapping):
        yield _images({name: partial(open_source, file) for name, file in source.items()})
    elif isinstance(source, str | PathLike) and Path(source).is_dir():
        paths = (path for path in Path(source).iterdir() if not path.is_dir())
        yield _images({path.name: partial(open_source, path) for path in paths})
    else:
        with open_source(source) as file:
            zipped = file.read(4) == b"PK\3\4"
            file.seek(0)
            yield _images(_members(file, max_pixels)) if zipped else file


def _members(file: BinaryIO, max_pixels: int) -> Files:
    with reporting_damage("ZIP"):
        archive = ZipFile(file)
    entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    size, limit = sum(entry.file_size for entry in entries), max_pixels * BYTES_PER_PIXEL + 2**20
    if size > limit:
        raise LimitError(f"The ZIP file unpacks to {size:,} bytes, over the limit of {limit:,}.")

    def read(entry: ZipInfo) -> BinaryIO:
        # Only these two methods stop unpacking at the size asked for, whatever the data holds.
        if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED) or entry.flag_bits & 1:
            raise FileError("The ZIP file must be compressed with deflate, and not be encrypted.")
        with reporting_damage("ZIP"), archive.open(entry) as member:
            return BytesIO(member.read(entry.file_size))

    return {entry.filename: partial(read, entry) for entry in entries}


def _images(files: Files) -> Files:
    if len(files) > MAX_SLICES:
        raise LimitError(f"There are {len(files):,} files, over the limit of {MAX_SLICES:,}.")

    def is_image(name: str) -> bool:
        # The ending counts too, so that a damaged slice is reported and not left out.
        if name.lower().endswith(IMAGE_ENDINGS):
            return True
        with files[name]() as file:
            return find_reader(file) is not None

    names = [name for name in files if not is_hidden(name) and is_image(name)]
    if not names:
        raise FileError("There is no image among the files. Expected numbered slices.")
    return {name: files[name] for name in sorted(names, key=natural_key)}


def slice_numbers(names: list[str]) -> tuple[int, ...]:
    """The number that tells each name from the others. Anything but one series is refused."""
    keys = [natural_key(_without_ending(name))[0] for name in names]
    for name, key in zip(names, keys, strict=True):
        if key[::2] != keys[0][::2] or len(key) == 1:
            pair = repr(name) if name == names[0] else f"{names[0]!r} and {name!r}"
            raise FileError(
                f"Expected slices whose names differ only by a number, such as s1.png and s2.png; "
                f"got {pair}."
            )
    for place in range(1, len(keys[0]), 2) if len(keys) > 1 else [-2]:
        numbers = tuple(int(key[place]) for key in keys)
        if all(first < second for first, second in pairwise(numbers)):
            return numbers
    raise FileError(
        f"No number in names such as {names[0]!r} and {names[1]!r} counts the slices. "
        "If the files are several channels or volumes, choose those of one."
    )


def _without_ending(name: str) -> str:
    return name.rpartition(".")[0] if name.lower().endswith(IMAGE_ENDINGS) else name


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Say which of the files a refusal is about."""
    try:
        yield
    except FileError as error:
        error.args = (f"{name}: {error}", *error.args[1:])
        raise
