"""Sets of files: those of a folder, of a ZIP archive, or handed over by name."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from itertools import pairwise
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import BinaryIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from chaincut.io.decoders import READERS, Reader, Source, find_reader, open_source
from chaincut.io.limits import BYTES_PER_PIXEL, MAX_SLICES, FileError, LimitError, reporting_damage
from chaincut.io.scans.bundles import DicomFiles, Opener, beside, in_folder, with_data
from chaincut.io.scans.signatures import is_dicom

# A file, a folder, or the slices by name.
Sources = Source | Mapping[str, Source]
Files = dict[str, Opener]


def _endings(readers: Sequence[Reader]) -> tuple[str, ...]:
    return tuple(ending for reader in readers for ending in reader.endings.split())


IMAGE_ENDINGS = _endings(READERS)

DICOM_ENDINGS = (".dcm", ".dicom", ".ima")
_RELEASED_NAMES = (
    *("PNG", "JPEG", "TIFF", "HEIF", "AVIF", "WebP", "BMP", "GIF", "JPEG 2000", "PNM"),
    *("NIfTI", "NumPy"),
)
_RELEASED = [reader for reader in READERS if reader.name in _RELEASED_NAMES]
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
def open_files(
    source: Sources, max_pixels: int, *, as_released: bool = False, only_images: bool = True
) -> Iterator[BinaryIO | Files]:
    """A single file's stream, or else a way to open each image of a set, in natural order.

    DICOM files, and a header with its data, come as one stream. With `as_released`, the files of
    formats that release 0.1 did not know are passed over in a set, as they were then. Without
    `only_images`, a set gives all its files but the hidden ones, from every folder within.
    """
    sort_out = partial(_sort_out, as_released=as_released) if only_images else _visible
    if isinstance(source, Mapping):
        files: Files = {name: partial(open_source, file) for name, file in source.items()}
        yield sort_out(files)
    elif isinstance(source, str | PathLike) and Path(source).is_dir():
        folder = Path(source)
        yield _from_folder(folder, as_released) if only_images else _visible(_all_within(folder))
    else:
        with open_source(source) as file:
            zipped = file.read(4) == b"PK\3\4"
            file.seek(0)
            if zipped:
                yield sort_out(_members(file, max_pixels))
            elif isinstance(source, str | PathLike):
                yield with_data(file, partial(_find_in, Path(source).parent))
            else:
                yield file


def _visible(files: Files) -> Files:
    _check_count(files)
    return {name: files[name] for name in sorted(files, key=natural_key) if not is_hidden(name)}


def _find_in(folder: Path, name: str) -> Opener | None:
    path = in_folder(folder, name)
    return partial(open_source, path) if path else None


def _from_folder(folder: Path, as_released: bool) -> BinaryIO | Files:
    """Scanners spread DICOM over folders within folders. Any other slices lie at the top."""
    paths = (path for path in folder.iterdir() if not path.is_dir())
    files: Files = {path.name: partial(open_source, path) for path in paths}
    may_be_dicom = not as_released and (not any(map(_is_plain_image, files)) or _dicom(files))
    if may_be_dicom and (series := _dicom(_all_within(folder))):
        return series
    return _others(files, lambda _, name: _find_in(folder, name), as_released)


def _all_within(folder: Path) -> Files:
    """Links to folders are not followed."""
    files: Files = {}
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not is_hidden(name)]
        for path in filter(Path.is_file, (Path(parent, name) for name in names)):
            files[path.relative_to(folder).as_posix()] = partial(open_source, path)
        _check_count(files)
    return files


def _sort_out(files: Files, as_released: bool) -> BinaryIO | Files:
    series = None if as_released else _dicom(files)
    return series or _others(
        files, lambda header, name: files.get(beside(header, name)), as_released
    )


def _dicom(files: Files) -> DicomFiles | None:
    """The DICOM files, unless they are strays among numbered slices."""
    names = list(_visible(files))

    def is_one(name: str) -> bool:
        # The ending counts too, so that a damaged slice is reported and not left out.
        if name.lower().endswith(IMAGE_ENDINGS):
            return name.lower().endswith(DICOM_ENDINGS)
        try:
            with files[name]() as file:
                head = file.read(4096)
        except FileError:
            unreadable.append(name)
            return False
        return is_dicom(head)

    unreadable: list[str] = []
    found = [name for name in names if is_one(name)]
    pictures = [name for name in names if name.lower().endswith(_endings(_RELEASED))]
    if not found or (len(pictures) > 2 * len(found) and _are_numbered(pictures)):
        return None
    found = sorted(found + unreadable, key=natural_key)
    return DicomFiles([files[name] for name in found], len(names) - len(found))


def _is_plain_image(name: str) -> bool:
    lower = name.lower()
    return lower.endswith(IMAGE_ENDINGS) and not (lower.endswith(DICOM_ENDINGS) or is_hidden(name))


def _are_numbered(names: list[str]) -> bool:
    try:
        return len(names) > 1 and bool(slice_numbers(sorted(names, key=natural_key)))
    except FileError:
        return False


def _check_count(files: Files) -> None:
    if len(files) > MAX_SLICES:
        raise LimitError(f"There are {len(files):,} files, over the limit of {MAX_SLICES:,}.")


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
        with reporting_damage("ZIP"):
            try:
                with archive.open(entry) as member:
                    return BytesIO(member.read(entry.file_size))
            except BadZipFile:
                # Its message has the file's name, which may be a patient's.
                raise ValueError("a file in it does not match its entry or its checksum") from None

    return {entry.filename: partial(read, entry) for entry in entries}


def _others(files: Files, find: Callable[[str, str], Opener | None], as_released: bool) -> Files:
    """The images that are not DICOM. `find` takes the names of a header and of its data."""
    names = _images(files, _RELEASED)
    # Slices may have a file of a newer format beside them, such as their segmentation.
    if not as_released and not _are_numbered(names):
        names = _images(files, [reader for reader in READERS if reader.name != "DICOM"])
    if not names:
        raise FileError("There is no image among the files. Expected numbered slices, or DICOM.")

    def open_image(name: str) -> BinaryIO:
        file = files[name]()
        try:
            joined = with_data(file, partial(find, name))
        except FileError:
            file.close()
            raise
        if joined is not file:
            file.close()
        return joined

    return {name: partial(open_image, name) for name in names}


def _images(files: Files, readers: list[Reader]) -> list[str]:
    endings = _endings(readers)

    def is_image(name: str) -> bool:
        # The ending counts too, so that a damaged slice is reported and not left out.
        if name.lower().endswith(endings):
            return True
        with files[name]() as file:
            return find_reader(file) in readers

    return list(filter(is_image, _visible(files)))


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
