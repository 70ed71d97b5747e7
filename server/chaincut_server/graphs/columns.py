"""What each column of a task's tables is for, told by the header's names."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut_server.graphs.sheet import Sheet

LABEL = r"(label|class|category|cluster)(s|es)?(_id|_name)?"
_VALUE = r"values?"
_COORDINATE = r"(\w+_)?[xyz](_\w+)?|lat(itude)?|lon(g|gitude)?|easting|northing"
_END = r"(node_?|vertex_?|id_?)?({})(_?(id|index|name|node|vertex))?"
_SOURCE = _END.format("source|src|from|start|tail|u|i|a|1")
_TARGET = _END.format("target|dst|dest|to|end|head|v|j|b|2")
_WEIGHT = r"(edge_)?(weights?|w|wt|strength|capacity|cost|value)"
_UNLABELLED = ("", "na", "n/a", "#n/a", "nan", "<na>", "null", "none")


class Keys(NamedTuple):
    """A column that tells the vertices apart: its name, and the row of each entry."""

    name: str
    rows: dict[str, int]


def measured(sheets: Mapping[str, Sheet]) -> dict[str, list[int]]:
    """The columns of the values and of the points that enter the solve."""
    chosen = {role: _numeric(sheets[role]) for role in ("values", "points") if role in sheets}
    values, points = sheets.get("values"), sheets.get("points")
    taken = set()
    if values:
        own = values.find(_VALUE) or chosen["values"]
        if points:
            placing = {points.names[column] for column in points.find(_COORDINATE)}
            own = [column for column in own if values.names[column] not in placing] or own
        chosen["values"], taken = own, {values.names[column] for column in own} - {""}
    if points:
        others = {*points.find(LABEL), *points.find(_VALUE)}
        own = [c for c in chosen["points"] if c not in others and points.names[c] not in taken]
        chosen["points"] = own or chosen["points"]
    return chosen


def keys_of(sheet: Sheet, used: Sequence[int], name: str | None = None) -> Keys | None:
    """The first id or text column with no repeats; the one called `name` if there is such."""
    spare = [c for c in range(len(sheet.names)) if c not in used and c not in sheet.find(LABEL)]
    for column in sorted(spare, key=lambda c: (sheet.names[c] != name, not sheet.is_id(c))):
        if sheet.is_id(column) or sheet.is_text(column):
            rows = {_key(cell): row for row, cell in enumerate(sheet.texts(column))}
            if len(rows) == len(sheet):
                return Keys(sheet.names[column], rows)
    return None


def order_of(sheet: Sheet, used: Sequence[int], keys: Keys | None) -> list[int] | slice:
    """For each vertex its row here: by id if both tables have ids, and else by position."""
    own = _matching(sheet, used, keys)
    if own is None or keys is None:
        return slice(None)
    if len(own.rows) < len(keys.rows):
        lacking = next(key for key in keys.rows if key not in own.rows)
        raise ValueError(f"No row has the id {lacking!r:.40}.")
    return [own.rows[key] for key in keys.rows]


def edges(sheet: Sheet, keys: Keys | None) -> NDArray[np.float64]:
    """Rows of source, target and perhaps weight. The ends are ids if they can be."""
    if keys and sheet.header and all(_key(name) in keys.rows for name in sheet.header[:2]):
        sheet = Sheet(sheet.content, has_header=False)
    ends, weights = sheet.find(_SOURCE) + sheet.find(_TARGET), sheet.find(_WEIGHT)
    rest = [c for c in range(len(sheet.names)) if c not in weights and not sheet.is_row_numbers(c)]
    if len(ends) != 2:
        ends = [c for c in rest if sheet.names[c] not in ("id", "edge_id", "index")][:2]
    if not weights:
        weights = [c for c in _numeric(sheet) if c not in ends and not sheet.is_id(c)]
    if len(ends) < 2 or len(weights) > 1:
        raise ValueError(
            "Expected two columns of vertices and perhaps one of weights, or a header that names "
            f"source, target and weight; got {len(sheet.names)} columns."
        )
    vertices = _vertices(sheet, ends, keys)
    return np.column_stack((vertices, sheet.as_numbers(weights))) if weights else vertices


def labels(sheet: Sheet, keys: Keys | None, count: int) -> tuple[NDArray[Any], list[str]]:
    """A class id for each point, or 0; and how each id is written, unless as itself."""
    is_single = len(sheet.names) == 1
    # The first of some class names is no header.
    if is_single and not sheet.find(LABEL) and sheet.is_text(0) and len(sheet) != count:
        sheet = Sheet(sheet.content, keep_blanks=True, has_header=False)
    column = _label_column(sheet)
    cells = sheet.texts(column)
    if own := _matching(sheet, [column], keys):
        assert keys is not None
        cells = [cells[own.rows[key]] if key in own.rows else "" for key in keys.rows]
    elif is_single and len(cells) != count:
        filled = [cell for cell in cells if cell]
        # Empty lines may be mere spacing, and editors drop or add them at the end.
        if len(filled) == count:
            cells = filled
        elif len(filled) < len(cells) and not any(cells[count:]):
            cells = (cells + [""] * count)[:count]
    if len(cells) != count:
        raise ValueError(f"There are {len(cells):,} labels for {count:,} points.")
    return _class_ids(["" if cell.lower() in _UNLABELLED else _key(cell) for cell in cells])


def _class_ids(cells: list[str]) -> tuple[NDArray[Any], list[str]]:
    found = set(cells) - {""}
    try:
        numbers = np.array([float(cell.replace(",", ".") or 0) for cell in cells])
    except ValueError:
        names = ["", *sorted(found - {"0"})]
    else:
        classes = found - {"-1"}
        # scikit-learn marks the unlabelled by -1, and has a class 0. So have blanks, 0 and 1.
        has_zero = "-1" in found or (found == {"0", "1"} and "" in cells)
        if not (has_zero and len(classes) > 1 and all(map(str.isdecimal, classes))):
            return numbers, []
        names = ["-1", *sorted(classes, key=int)]
    ids = {name: id for id, name in enumerate(names)}
    return np.array([ids.get(cell, 0) for cell in cells]), names


def _label_column(sheet: Sheet) -> int:
    others = [c for c in range(len(sheet.names)) if not (sheet.is_id(c) or sheet.is_row_numbers(c))]
    found = sheet.find(LABEL)[:1] or [c for c in others if c not in sheet.find(_COORDINATE)]
    if not sheet.header and len(found) == 2 and sheet.is_text(0):
        return 1
    if len(sheet.names) > 1 and len(found) != 1:
        raise ValueError('Cannot tell which column holds the labels. Call it "label" in a header.')
    return found[0] if found else 0


def _matching(sheet: Sheet, used: Sequence[int], keys: Keys | None) -> Keys | None:
    """The sheet's own keys, if they are those of the vertices."""
    if keys is None:
        return None
    own = keys_of(sheet, used, keys.name)
    if keys.name and keys.name in sheet.names and (own is None or own.name != keys.name):
        raise ValueError(f"An entry of the column {keys.name!r:.40} occurs twice.")
    unknown = next((key for key in own.rows if key not in keys.rows), None) if own else None
    if own and unknown is not None and own.name == keys.name:
        raise ValueError(f"The id {unknown!r:.40} is not in the other table.")
    return own if unknown is None else None


def _vertices(sheet: Sheet, ends: list[int], keys: Keys | None) -> NDArray[np.float64]:
    if keys:
        cells = [[_key(cell) for cell in sheet.texts(column)] for column in ends]
        unknown = next((cell for end in cells for cell in end if cell not in keys.rows), None)
        if unknown is None:
            return np.array([[keys.rows[cell] for cell in end] for end in cells], np.float64).T
        with suppress(ValueError):
            if (rows := sheet.as_numbers(ends)).max() < len(keys.rows):
                return rows
        raise ValueError(f"The vertex {unknown!r:.40} is not among the ids of the values.")
    return sheet.as_numbers(ends)


def _numeric(sheet: Sheet) -> list[int]:
    """The columns of numbers that are no ids. A lone column is one, whatever it is called."""
    count = len(sheet.names)
    own = [c for c in range(count) if not (sheet.is_row_numbers(c) or sheet.is_text(c))]
    return [c for c in own if not sheet.is_id(c)] if count > 1 else [0]


def _key(cell: str) -> str:
    """pandas writes 7 as 7.0 in a column that has blanks."""
    whole, _, zeros = cell.strip().partition(".")
    return whole if whole.lstrip("-").isdecimal() and not zeros.strip("0") else cell.strip()
