"""Maps of ids: 0 for no object, and one number for each object's pixels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ids = NDArray[np.int32]

MAX_TABLE = 1 << 22
"""Ids up to this can index a table."""

_CHUNK = 1 << 20


def renumber(ids: NDArray[np.integer[Any]]) -> Ids:
    """The same objects in the same order, numbered from 1 without gaps."""
    if ids.max(initial=0) > MAX_TABLE:
        return np.searchsorted(np.union1d(ids, ids.dtype.type(0)), ids).astype(np.int32)
    used = np.zeros(int(ids.max(initial=0)) + 1, bool)
    used[ids] = True
    return keep(ids, used)


def keep(ids: NDArray[np.integer[Any]], kept: NDArray[np.bool_]) -> Ids:
    """Only the objects whose entry in `kept` is true, numbered from 1 without gaps."""
    table = np.zeros(len(kept), np.int32)
    table[1:] = np.cumsum(kept[1:]) * kept[1:]
    return np.asarray(table[ids])


def areas(ids: Ids, count: int | None = None) -> NDArray[np.intp]:
    """The number of pixels of each id below `count`. The entry for 0 is 0."""
    total = np.zeros(int(ids.max()) + 1 if count is None else count, np.intp)
    for chunk in chunks(ids):
        found = np.bincount(chunk[chunk > 0])
        total[: len(found)] += found
    return total


def chunks(ids: Ids) -> list[Ids]:
    """Flat views of a contiguous map, since NumPy copies indices into 64 bits."""
    return np.array_split(ids.reshape(-1), ids.size // _CHUNK + 1)
