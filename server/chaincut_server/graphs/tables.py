"""A task's files as arrays, and its answer as a file: NumPy's .npy, or text."""

import csv
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.io.exports.tables import as_text
from chaincut.io.limits import LimitError, reporting_damage
from chaincut_server.graphs import columns
from chaincut_server.graphs.sheet import Sheet

MEDIA_TYPES = {"csv": "text/csv; charset=utf-8", "npy": "application/octet-stream"}

_IN_NUMBER = bytes(byte in b"0123456789.+-eE" for byte in range(256))


class Inputs:
    """The tables of one task, with their rows in the same order.

    Parameters
    ----------
    files
        For each of "values", "points", "edges" and "labels" that is given, what messages call
        its file, and the content.
    format
        Of the answer. One that could not hold it is refused here, before the solve.

    Attributes
    ----------
    tables
        The arrays. A text of one column gives a vector.
    """

    def __init__(
        self, files: Mapping[str, tuple[str, bytes]], format: str, max_numbers: int
    ) -> None:
        self._format = format
        self.tables: dict[str, NDArray[Any]] = {}
        sheets = {}
        for role, (name, content) in files.items():
            with _naming(name):
                table = _read(content, max_numbers, keep_blanks=role == "labels")
            if isinstance(table, Sheet):
                sheets[role] = table
            else:
                self.tables[role] = table

        chosen = columns.measured(sheets)
        main = "values" if "values" in files else "points"
        keys = columns.keys_of(sheets[main], chosen[main]) if main in sheets else None
        for role, own in chosen.items():
            with _naming(files[role][0]):
                numbers = sheets[role].as_numbers(own)
                if role != main:
                    numbers = numbers[columns.order_of(sheets[role], own, keys)]
            self.tables[role] = numbers[:, 0] if len(own) == 1 else numbers
        self._class_names: list[str] = []
        if "edges" in sheets:
            with _naming(files["edges"][0]):
                self.tables["edges"] = columns.edges(sheets["edges"], keys)
        if "labels" in sheets:
            with _naming(files["labels"][0]):
                found = columns.labels(sheets["labels"], keys, len(self.tables[main]))
            self.tables["labels"], self._class_names = found
        self._sheet, self._measured = sheets.get(main), chosen.get(main, [])

        shape = self.tables["values"].shape if "values" in files else ()
        if len(shape) > 2 and format != "npy":
            raise ValueError(f"CSV cannot hold an array of shape {shape}; write npy.")
        if format == "npy" and not all(n.lstrip("-").isdecimal() for n in self._class_names[1:]):
            raise ValueError("A .npy file cannot hold the names of classes; write CSV.")

    def write(self, answer: NDArray[Any]) -> bytes:
        """The answer's file. In CSV, ids and text of the values or the points go with it."""
        if self._class_names:
            answer = np.array(self._class_names)[answer]
        if self._format == "npy":
            file = io.BytesIO()
            np.save(file, answer.astype(np.int64) if self._class_names else answer)
            return file.getvalue()
        header, cells = self._beside(list(answer.reshape(len(answer), -1).T))
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows([map(_safe, header)] if header else [])
        writer.writerows(zip(*(map(_safe, column) for column in cells), strict=True))
        # Excel needs the byte-order mark to read UTF-8.
        return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")

    def _beside(self, answers: list[Any]) -> tuple[list[str] | None, list[Any]]:
        """The header and the columns to write."""
        sheet, is_labelling = self._sheet, "labels" in self.tables
        if sheet is None:
            return None, answers
        kept = [c for c in range(len(sheet.names)) if not sheet.is_row_numbers(c)]
        if is_labelling:
            kept = [c for c in kept if c not in (*self._measured, *sheet.find(columns.LABEL))]
        if not set(kept) - set(self._measured):
            return None, answers
        solved = {} if is_labelling else dict(zip(self._measured, answers, strict=True))
        cells = [solved[c] if c in solved else sheet.texts(c) for c in kept]
        header = sheet.header and [sheet.header[c].strip() for c in kept] + ["label"] * is_labelling
        return header, cells + answers * is_labelling


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except LimitError as error:
        raise LimitError(f"{name}: {error}") from error
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error


def _read(content: bytes, max_numbers: int, *, keep_blanks: bool) -> NDArray[Any] | Sheet:
    table = _read_npy(content) if content.startswith(b"\x93NUMPY") else None
    count = _count_numbers(content) if table is None else table.size
    if count > max_numbers:
        raise LimitError(f"The table has {count:,} numbers, over the limit of {max_numbers:,}.")
    return Sheet(content, keep_blanks=keep_blanks) if table is None else table


def _safe(cell: object) -> str:
    """A number as it is, and other text so that no spreadsheet runs it."""
    text = str(cell)
    try:
        float(text)
    except ValueError:
        return as_text(text)
    return text


def _read_npy(content: bytes) -> NDArray[Any]:
    with reporting_damage("NPY"):
        table: NDArray[Any] = np.load(io.BytesIO(content), allow_pickle=False)
    if table.dtype.kind not in "biuf" or not table.ndim:
        raise ValueError(f"The file must hold an array of real numbers; got {table.dtype}.")
    if not len(table):
        raise ValueError("The table has no rows.")
    return table


def _count_numbers(content: bytes) -> int:
    """About how many numbers a text holds, found before the memory to parse them is spent."""
    characters = np.frombuffer(content.translate(_IN_NUMBER, b"\0"), bool)
    return int(np.count_nonzero(characters[1:] > characters[:-1]) + characters[:1].sum())
