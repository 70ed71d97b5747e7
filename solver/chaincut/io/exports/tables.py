"""Tables as CSV that is safe to open in a spreadsheet."""

import codecs
import csv
import json
from collections.abc import Iterable, Sequence
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, NamedTuple

Cell = str | int | float

_IN_MEMORY_BYTES = 1 << 20


class Table(NamedTuple):
    """Named columns, and rows with a cell for each."""

    columns: Sequence[str]
    rows: Iterable[Sequence[Cell]]


def write_csv(tables: Iterable[Table], file: BinaryIO) -> None:
    """One table of all the rows."""
    with JoinedTable() as joined:
        for table in tables:
            joined.add(table)
        joined.write(file)


class JoinedTable:
    """Collects tables, whose columns may differ, without keeping their rows in memory."""

    def __init__(self) -> None:
        self._columns: dict[tuple[str, int], int] = {}
        self._rows = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._is_ascii = True

    def __enter__(self) -> "JoinedTable":
        return self

    def __exit__(self, *_: object) -> None:
        self._rows.close()

    # A writer that is dropped half way is not an error.
    __del__ = __exit__

    def add(self, table: Table) -> None:
        # Two channels may have the same name.
        keys = [(name, table.columns[:i].count(name)) for i, name in enumerate(table.columns)]
        places = [self._columns.setdefault(key, len(self._columns)) for key in keys]
        for row in table.rows:
            cells: list[Cell] = [""] * len(self._columns)
            for place, cell in zip(places, row, strict=True):
                cells[place] = as_text(cell) if isinstance(cell, str) else cell
            line = json.dumps(cells, ensure_ascii=False).encode(errors="replace")
            self._is_ascii &= line.isascii()
            self._rows.write(line + b"\n")

    def write(self, file: BinaryIO) -> None:
        header = [as_text(name) for name, _ in self._columns]
        # Excel needs the byte-order mark to read UTF-8; plain readers are better off without it.
        if not (self._is_ascii and all(name.isascii() for name in header)):
            file.write(codecs.BOM_UTF8)
        writer = csv.writer(codecs.getwriter("utf-8")(file), quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(header)
        self._rows.seek(0)
        for cells in map(json.loads, self._rows):
            writer.writerow(cells + [""] * (len(header) - len(cells)))


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running the cell as a formula."""
    risky = cell.startswith(("\t", "\r", "\n")) or cell.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return "'" + cell if risky else cell
