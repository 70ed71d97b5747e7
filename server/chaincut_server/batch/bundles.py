"""The files among a batch's inputs that make one image between them, or that lie in a zip."""

import posixpath
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple
from zipfile import BadZipFile, ZipFile

from chaincut.io.decoders.zarr_files import MARKERS
from chaincut.io.limits import FileError
from chaincut.io.scans.bundles import MAX_HEADER_BYTES, beside, data_file_names
from chaincut_server.batch.places import Place


class Bundle(NamedTuple):
    """One image. `files` are paths within the inputs."""

    name: str
    files: list[str]
    aliases: tuple[str, ...] = ()
    """For DICOM, whose `name` is a stand-in: the paths that people know it by."""


def zarrs(root: Place, names: list[str]) -> Iterator[Bundle]:
    """Each outermost folder that is marked as a Zarr, and each zip that holds one."""
    marked = {folder for folder, file in map(posixpath.split, names) if file in MARKERS}
    inside: dict[str, list[str]] = {}
    for name in sorted(names) if marked else ():
        parts = name.split("/")
        folders = ("/".join(parts[:depth]) for depth in range(len(parts)))
        if (folder := next(filter(marked.__contains__, folders), None)) is not None:
            inside.setdefault(folder, []).append(name)
    for folder, files in inside.items():
        yield Bundle(folder or posixpath.basename(root.path) or "image", files)
    for name in (name for name in names if name.lower().endswith(".zip")):
        with suppress(BadZipFile, OSError), (root / name).open() as file, ZipFile(file) as archive:
            if any(posixpath.basename(member) in MARKERS for member in archive.namelist()):
                yield Bundle(name, [name])


def detached(root: Place, names: list[str]) -> Iterator[Bundle]:
    """Each NRRD or MetaImage header with its data. Without that, it is left to fail by itself."""
    present = set(names)
    for name in (name for name in names if name.lower().endswith((".nhdr", ".mhd"))):
        with suppress(FileError, OSError), (root / name).open() as file:
            wanted = (beside(name, data) for data in data_file_names(file.read(MAX_HEADER_BYTES)))
            if data := next(filter(present.__contains__, wanted), None):
                yield Bundle(name, [name, data])
