"""Files that make one image between them: DICOM slices, or a header and its data."""

import re
from collections.abc import Callable, Sequence
from io import BytesIO
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any, BinaryIO

from chaincut.io.limits import FileError
from chaincut.io.scans.signatures import is_metaimage, is_nrrd

Opener = Callable[[], BinaryIO]

MAX_HEADER_BYTES = 1 << 22

_NRRD_END = re.compile(rb"\n\r?\n")
_NRRD_DATA = re.compile(rb"^data ?file:(?!=)(.*)", re.MULTILINE)
_METAIMAGE_DATA = re.compile(rb"^[ \t]*ElementDataFile[ \t]*=(.*)", re.MULTILINE)


class DicomFiles(BytesIO):
    """DICOM files without their names, which are often the patient's.

    It reads as the start of one, so that it finds its decoder as a single file does.
    """

    def __init__(self, files: Sequence[Opener], others: int = 0) -> None:
        super().__init__(bytes(128) + b"DICM")
        self.files, self.others = files, others
        # What the decoder has made of the headers, since listing and decoding both need it.
        self.survey: Any = None


class Detached(BytesIO):
    """A header, with a way to open the file that holds its voxels."""

    def __init__(self, header: bytes, open_data: Opener) -> None:
        super().__init__(header)
        self.open_data = open_data


def data_file_names(header: bytes) -> list[str]:
    """Where a detached NRRD or MetaImage header may have its data, relative to its own folder.

    The likeliest is first. None leads out of that folder, and any other file gives none.

    Examples
    --------
    >>> data_file_names(b"NDims = 3\\nElementDataFile = ../../old/head.raw\\n")
    ['head.raw']
    """
    found = None
    if is_nrrd(header):
        found = _NRRD_DATA.search(_NRRD_END.split(header, 1)[0])
    elif is_metaimage(header[:4096]):
        found = _METAIMAGE_DATA.search(header)
    name = found[1].strip().decode(errors="replace") if found else ""
    if name.upper() in ("", "LOCAL"):
        return []
    if re.fullmatch(r"LIST( +\w+)?|.*%\d*d.*( +-?\d+){3,4}", name):
        raise FileError(
            "The header spreads its voxels over several files, which is not supported. "
            "Save it as one .nrrd or .mha file."
        )
    path = PureWindowsPath(name)
    if path.name in ("", "..") or "\0" in name:
        raise FileError("The header names no data file.")
    inside = not path.anchor and ".." not in path.parts
    return list(dict.fromkeys([path.as_posix()] * inside + [path.name]))


def with_data(file: BinaryIO, find: Callable[[str], Opener | None]) -> BinaryIO:
    """A detached header joined to the data that `find` has for it. Any other file stays itself."""
    head = file.read(4096)
    if is_nrrd(head) or is_metaimage(head):
        head += file.read(MAX_HEADER_BYTES)
    file.seek(0)
    for name in data_file_names(head):
        if open_data := find(name):
            return Detached(head, open_data)
    return file


def beside(header: str, name: str) -> str:
    """The name in an archive or a mapping of a header's data file."""
    return str(PurePosixPath(header).parent / name)


def in_folder(folder: Path, name: str) -> Path | None:
    """The ordinary file of that name, unless a link leads out of the folder."""
    try:
        path = (folder / name).resolve()
        return path if path.is_relative_to(folder.resolve()) and path.is_file() else None
    except (OSError, RuntimeError):
        return None


def data_stream(file: BinaryIO, header: bytes) -> BinaryIO:
    """A new stream of a header's data file, or else its own file from where the header ends."""
    if isinstance(file, Detached):
        return file.open_data()
    if names := data_file_names(header):
        raise FileError(
            f"The header keeps its voxels in {names[-1]!r:.80}, which is not beside it. "
            "Give both files, in one folder or ZIP archive."
        )
    file.seek(len(header))
    return file
