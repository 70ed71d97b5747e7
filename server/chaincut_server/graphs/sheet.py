"""A table in text, as people and spreadsheets save it."""

import csv
import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

# What R and spreadsheets write for a missing number: no header, and no comment.
_MISSING = re.compile(r"N/?A|#N/?[AV]|#\S+[!?]")
_COMMA_NUMBER = re.compile(r"(?<!\d)\d+,\d+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_COMMENT = re.compile(r'[\s,;|"]*#(\s|$)|"?sep=', re.IGNORECASE)
_EMPTY = ' \t,;|"'
_ID = re.compile(
    r"(.+_)?(id|index|idx|name)|id_.+|(u|uu|f|o|object|point|node|cell)id"
    r"|no|nr|row|node|vertex|point|sample|key|unnamed_0"
)
_KNOWN = ("x", "source", "from", "weight", "value", "label", "class")


class Sheet:
    """Rows of cells, perhaps under a header.

    Parameters
    ----------
    keep_blanks
        Whether an empty line in a table of one column is a row.
    has_header
        Overrules the guess, which takes a first line of words for a header.

    Attributes
    ----------
    header
        The columns' names as they are written, or None.
    names
        The same in lower case, with underscores between words; empty where there is none.
    numbers
        Each cell's number, or NaN.
    """

    def __init__(
        self, content: bytes, *, keep_blanks: bool = False, has_header: bool | None = None
    ) -> None:
        self.content = content
        self._lines = lines = _decode(content).rstrip("\x1a").splitlines()
        rows = [number for number, line in enumerate(lines, 1) if not _COMMENT.match(line)]
        self._rows = [number for number in rows if lines[number - 1].strip(_EMPTY)]
        if not self._rows:
            raise ValueError("The table has no rows.")
        first, last = self._rows[0], self._rows[-1]
        # The first line is the surest guide: with one column, a later comma is a decimal mark.
        bare = re.sub(r'"[^"]*"', "", lines[first - 1])
        self._delimiter = next((mark for mark in "\t;|," if mark in bare), None)
        self._is_one_column = keep_blanks and self._delimiter is None
        self.header = self._take_header(has_header)
        self._width = len(self.header or _trimmed(self._split(self._rows[0])))
        self.names = [_plain(name) for name in self.header or [""] * self._width]
        if keep_blanks and self._width == 1:
            self._rows = [n for n in rows if n > first or first == self._rows[0]]
        else:
            for number in rows:
                line = lines[number - 1]
                # pandas writes missing values so, and to skip them would shift all later vertices.
                if first < number < last and line.strip() and not line.strip(_EMPTY):
                    raise ValueError(
                        f"Line {number} has only empty cells. Fill it in, or delete it."
                    )
        # Checked first, lest one long line should ask for a vast table.
        if len(self._rows) * (self._width - 1) > len(content):
            for number in self._rows:
                self._cells(number)
        self.numbers = np.empty((len(self._rows), self._width))
        for row, number in zip(self.numbers, self._rows, strict=True):
            row[:] = [_number(cell) for cell in self._cells(number)]

    def __len__(self) -> int:
        return len(self._rows)

    def texts(self, column: int) -> list[str]:
        """A column's cells as they are written."""
        return [self._cells(number)[column].strip() for number in self._rows]

    def is_text(self, column: int) -> bool:
        """Whether words outnumber numbers. A few words are mistakes in a column of numbers."""
        count = int(np.count_nonzero(~np.isnan(self.numbers[:, column])))
        if 2 * count > len(self):
            return False
        cells = self.texts(column)
        return sum(map(_is_word, cells)) > count or not any(cells)

    def is_id(self, column: int) -> bool:
        """Whether the column is named as an identifier is."""
        return bool(_ID.fullmatch(self.names[column]))

    def is_row_numbers(self, column: int) -> bool:
        """Whether it is the unnamed first column that pandas and R write."""
        return bool(column == 0 and self.header and not self.header[0].strip())

    def find(self, pattern: str) -> list[int]:
        """The columns whose `names` match."""
        return [column for column, name in enumerate(self.names) if re.fullmatch(pattern, name)]

    def as_numbers(self, columns: Sequence[int]) -> NDArray[np.float64]:
        """These columns, in which every cell must be a number."""
        if not columns:
            raise ValueError("The table has no column of numbers, other than ids.")
        table = self.numbers[:, columns]
        for row, place in np.argwhere(np.isnan(table))[:1]:
            cell = self._cells(self._rows[row])[columns[place]].strip()
            if cell.lower() != "nan":
                problem = f"holds {cell!r:.40}, which is not a number"
                raise ValueError(f"Line {self._rows[row]} {problem if cell else 'lacks a number'}.")
        if self._delimiter != ";" and not (self._delimiter == "," and b'"' not in self.content):
            lines = (self._cells(n) for n in self._rows if "," in self._lines[n - 1])
            _check_commas(" ".join(cells[column] for cells in lines for column in columns))
        return table

    def _take_header(self, has_header: bool | None) -> list[str] | None:
        first = self._rows[0]
        head = _trimmed(self._split(first))
        if has_header is None:
            starts_so = not head[0].strip() or bool(_ID.fullmatch(_plain(head[0])))
            has_header = starts_so or all(map(_is_word, filter(str.strip, head)))
        if not has_header:
            return self._commented_header(first, len(head))
        del self._rows[0]
        if not self._rows:
            raise ValueError("The table has no rows of numbers.")
        cells = self._split(self._rows[0])
        width = len(_trimmed(cells))
        if width <= len(head) <= len(cells):
            return head
        # R leaves out the name of its column of row names.
        if width == len(head) + 1 and self._lines[self._rows[0] - 1].startswith('"'):
            return ["", *head]
        if self._delimiter:
            raise ValueError(
                f"The header has {len(head)} columns, but line {self._rows[0]} has {width}."
            )
        # Names with spaces, or a title.
        return [" ".join(head)] if width == 1 else None

    def _commented_header(self, first: int, width: int) -> list[str] | None:
        """NumPy writes a header as a comment."""
        line = self._lines[first - 2].strip() if first > 1 else ""
        head = line.removeprefix("#").split(self._delimiter)
        is_header = len(head) == width and any(_plain(name) in _KNOWN for name in head)
        return head if is_header else None

    def _cells(self, number: int) -> list[str]:
        cells = self._split(number) or [""]
        if len(cells) != self._width and not len(_trimmed(cells)) <= self._width < len(cells):
            raise ValueError(
                f"Line {number} has {len(_trimmed(cells))} columns, "
                f"but line {self._rows[0]} has {self._width}."
            )
        return cells[: self._width]

    def _split(self, number: int) -> list[str]:
        line = self._lines[number - 1]
        if '"' not in line:
            line = line.partition("# ")[0]
        if self._delimiter is None:
            cells = [
                cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line.partition("# ")[0])
            ]
            # A class's name may have spaces in it.
            is_name = self._is_one_column and cells and _is_word(cells[0]) and '"' not in line
            return [line] if is_name and not _ID.fullmatch(_plain(cells[0])) else cells
        if '"' not in line:
            return line.split(self._delimiter)
        try:
            return next(csv.reader([line], delimiter=self._delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"Line {number} cannot be read: {error}.") from None


def _decode(content: bytes) -> str:
    try:
        is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        text = content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        # Excel's, in the West.
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError("The file is neither a table in text nor a NumPy .npy file.")
    return text


def _plain(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name)
    return "_".join(re.findall(r"[^\W_]+", spaced.lower()))


def _trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    count = len(cells)
    while count and not cells[count - 1].strip():
        count -= 1
    return cells[:count]


def _is_word(cell: str) -> bool:
    cell = cell.strip()
    is_missing = cell.lower() in ("", "nan") or _MISSING.fullmatch(cell)
    return math.isnan(_number(cell)) and not is_missing


def _check_commas(text: str) -> None:
    """Commas inside numbers are decimal marks, unless all could be marks of thousands."""
    found = _COMMA_NUMBER.findall(text)
    if found and all(map(_THOUSANDS.fullmatch, found)):
        raise ValueError(f"The comma in {found[0]} may mark decimals or thousands. Do without it.")


def _number(cell: str) -> float:
    try:
        # Python alone takes 1_2 for twelve.
        return math.nan if "_" in cell else float(cell.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return math.nan
