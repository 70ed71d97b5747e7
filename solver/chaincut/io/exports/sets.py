"""One file for a whole set of pictures, written with one picture in memory at a time."""

import unicodedata
from collections.abc import Callable
from functools import partial
from io import BytesIO
from pathlib import PurePosixPath
from typing import Any, BinaryIO
from zipfile import ZipFile

from chaincut.io.exports import EXPORT_FORMATS
from chaincut.io.exports.label_images import add_member, portable_name
from chaincut.io.exports.measurements import per_class, per_region
from chaincut.io.exports.object_tables import per_object, summary
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.exports.tables import JoinedTable, Table


def written_alone(begin: Callable[[BinaryIO], Any], segmentation: Segmentation) -> bytes:
    """The file of a set that has only this picture."""
    writer = begin(file := BytesIO())
    writer.add(segmentation)
    writer.finish()
    return file.getvalue()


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


class Archive(ZipFile):
    """A ZIP archive that may be dropped unfinished."""

    def __del__(self) -> None:
        """ZipFile would finish an archive that was dropped, in a file that may be closed."""


class FilesWriter:
    """A ZIP archive with each picture's file in one of `EXPORT_FORMATS`."""

    def __init__(self, file: BinaryIO, format: str) -> None:
        self._archive = Archive(file, "w")
        self._export = EXPORT_FORMATS[format]
        self._names = DistinctNames()

    def add(self, segmentation: Segmentation) -> None:
        suffix = self._export.suffix
        name = self._names.claim(portable_name(segmentation.stem) + suffix, suffix)
        # The set has left its background out already, if it is to be.
        add_member(self._archive, name, self._export.write(segmentation, keep_background=True))

    def finish(self) -> None:
        self._archive.close()


class TableWriter:
    """The measurements of all the pictures in one CSV file."""

    def __init__(self, file: BinaryIO, measure: Callable[[Segmentation], Table]) -> None:
        self._file, self._measure = file, measure
        self._table = JoinedTable()
        self._names = DistinctNames()

    def add(self, segmentation: Segmentation) -> None:
        name, table = self._names.claim(segmentation.path), self._measure(segmentation)
        self._table.add(Table(table.columns, ([name, *row[1:]] for row in table.rows)))

    def finish(self) -> None:
        with self._table:
            self._table.write(self._file)


label_files = partial(FilesWriter, format="labels")
label_tiffs = partial(FilesWriter, format="labels-tiff")
instance_files = partial(FilesWriter, format="instances-tiff")
roi_files = partial(FilesWriter, format="imagej-rois")
geojson_files = partial(FilesWriter, format="objects-geojson")
class_table = partial(TableWriter, measure=per_class)
region_table = partial(TableWriter, measure=per_region)
object_table = partial(TableWriter, measure=per_object)
summary_table = partial(TableWriter, measure=summary)
