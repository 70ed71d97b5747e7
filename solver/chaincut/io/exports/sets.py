"""One file for a whole set of pictures, written with one picture in memory at a time."""

import unicodedata
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath
from typing import BinaryIO
from zipfile import ZipFile

from chaincut.io.exports.label_images import add_member, label_png, portable_name
from chaincut.io.exports.measurements import per_class, per_region
from chaincut.io.exports.segmentation import Segmentation, stem_of
from chaincut.io.exports.tables import JoinedTable, Table


def folded(name: str) -> str:
    """A key that is equal for any two names that some file system takes for one."""
    return unicodedata.normalize("NFC", name).casefold()


class DistinctNames:
    """Tells repeated names apart by a number: a.png, a (2).png."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def claim(self, name: str, ending: str | None = None) -> str:
        """A name not yet taken. Any number goes before `ending`, by default the extension."""
        ending = PurePosixPath(name).suffix if ending is None else ending
        stem, number = name.removesuffix(ending), 1
        while folded(name) in self._taken:
            number += 1
            name = f"{stem} ({number}){ending}"
        self._taken.add(folded(name))
        return name


class _Archive(ZipFile):
    def __del__(self) -> None:
        """ZipFile would finish an archive that was dropped, in a file that may be closed."""


class LabelsWriter:
    """A ZIP archive with the label PNG of each picture."""

    def __init__(self, file: BinaryIO) -> None:
        self._archive = _Archive(file, "w")
        self._names = DistinctNames()

    def add(self, segmentation: Segmentation) -> None:
        name = portable_name(stem_of(segmentation.name)) + "-labels.png"
        add_member(self._archive, self._names.claim(name, "-labels.png"), label_png(segmentation))

    def finish(self) -> None:
        self._archive.close()


class TableWriter:
    """The measurements of all the pictures in one CSV file."""

    def __init__(self, file: BinaryIO, measure: Callable[[Segmentation], Table]) -> None:
        self._file, self._measure = file, measure
        self._table = JoinedTable()
        self._names = DistinctNames()

    def add(self, segmentation: Segmentation) -> None:
        named = replace(segmentation, name=self._names.claim(segmentation.name))
        self._table.add(self._measure(named))

    def finish(self) -> None:
        with self._table:
            self._table.write(self._file)


def class_table(file: BinaryIO) -> TableWriter:
    """A row for each class of each picture."""
    return TableWriter(file, per_class)


def region_table(file: BinaryIO) -> TableWriter:
    """A row for each region of each picture."""
    return TableWriter(file, per_region)
