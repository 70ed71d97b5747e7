"""Tables of numbers: NumPy's .npy, or text as people and spreadsheets save it."""

import csv
import io
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.io.limits import LimitError, reporting_damage

MEDIA_TYPES = {"csv": "text/csv; charset=utf-8", "npy": "application/octet-stream"}

_IN_NUMBER = bytes(byte in b"0123456789.+-eE" for byte in range(256))
# What R and spreadsheets write for a missing number: no header, and no comment.
_MISSING = re.compile(r"N/?A|#N/?[AV]|#\S+[!?]")
_COMMA_NUMBER = re.compile(r"(?<!\d)\d+,\d+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_BLANK = re.compile(r'[\s,;|"]*(#\s|#?$)|"?sep=', re.IGNORECASE)


def read_table(content: bytes, name: str, max_numbers: int) -> NDArray[Any]:
    """The array in a file. Text gives rows and columns, or a vector if there is one column."""
    try:
        table = _read_npy(content) if content.startswith(b"\x93NUMPY") else None
        count = _count_numbers(content) if table is None else table.size
        if count <= max_numbers:
            return _read_text(content) if table is None else table
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
    raise LimitError(f"{name}: The table has {count:,} numbers, over the limit of {max_numbers:,}.")


def check_writable(like: NDArray[Any] | None, format: str) -> None:
    """Refuse before the solve if an array of this shape could not be written."""
    if like is not None and like.ndim > 2 and format != "npy":
        raise ValueError(f"CSV cannot hold an array of shape {like.shape}; write npy.")


def write_table(table: NDArray[Any], format: str) -> bytes:
    file = io.BytesIO()
    if format == "npy":
        np.save(file, table)
    else:
        np.savetxt(file, table, "%s", ",")
    return file.getvalue()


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


def _read_text(content: bytes) -> NDArray[np.float64]:
    is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    # Only a header can hold more than ASCII, and it is not kept, so no code page need be known.
    text = content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    if "\0" in text:
        raise ValueError("The file is neither a table in text nor a NumPy .npy file.")
    lines = text.replace("\u2212", "-").rstrip("\x1a").splitlines()
    numbers = [number for number, line in enumerate(lines, 1) if not _BLANK.match(line)]
    if not numbers:
        raise ValueError("The table has no rows.")
    for number in range(numbers[0] + 1, numbers[-1]):
        # pandas writes a row of missing values so, and to skip it would shift all later vertices.
        if lines[number - 1].strip() and not lines[number - 1].strip(' \t,;|"'):
            raise ValueError(f"Line {number} has only empty cells. Fill it in, or delete it.")
    # The first line is the surest guide: with one column, a comma further down is a decimal mark.
    first = re.sub(r'"[^"]*"', "", lines[numbers[0] - 1])
    delimiter = next((mark for mark in "\t;|," if mark in first), None)

    if delimiter != ";":
        _check_commas("".join(re.findall('"[^"]*"', text)) if delimiter == "," else text)

    def split(number: int) -> list[str]:
        line = lines[number - 1].partition("# ")[0]
        if delimiter is None:
            return line.replace('"', "").split()
        try:
            cells = next(csv.reader([line], delimiter=delimiter)) if '"' in line else None
        except csv.Error as error:
            raise ValueError(f"Line {number} cannot be read: {error}.") from None
        cells = cells or line.split(delimiter)
        while cells and not cells[-1].strip():
            cells.pop()
        return cells

    head = split(numbers[0])
    # An unnamed first column holds the row numbers that pandas and R write.
    skipped = int(len(head) > 1 and not head[0].strip())
    if skipped or all(_number(cell) is None and not _MISSING.fullmatch(cell) for cell in head):
        del numbers[0]
    if not numbers:
        raise ValueError("The table has no rows of numbers.")
    width = len(split(numbers[0]))
    if len(head) != width and delimiter:
        raise ValueError(f"The header has {len(head)} columns, but line {numbers[0]} has {width}.")
    table = np.empty((len(numbers), max(width - skipped, 0)))
    for row, number in zip(table, numbers, strict=True):
        cells = split(number)
        if len(cells) != width:
            raise ValueError(
                f"Line {number} has {len(cells)} columns, but line {numbers[0]} has {width}."
            )
        values = [_number(cell) for cell in cells[skipped:]]
        if None in values:
            cell = cells[skipped + values.index(None)]
            raise ValueError(f"Line {number} holds {cell.strip()!r:.40}, which is not a number.")
        row[:] = values
    return table[:, 0] if table.shape[1] == 1 else table


def _check_commas(text: str) -> None:
    """Commas inside numbers are decimal marks, unless all could be marks of thousands."""
    found = _COMMA_NUMBER.findall(text)
    if found and all(map(_THOUSANDS.fullmatch, found)):
        raise ValueError(f"The comma in {found[0]} may mark decimals or thousands. Do without it.")


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None
