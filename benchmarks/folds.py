"""Splits cases by picture, and scores each with a combiner that was fitted without it."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

from benchmarks.cases import Case
from chaincut.segmentation.unaries import combiner_file

FOLDS = 5

SCORED_EVERY = 4
"""In a set of objects, nothing is ever fitted to the first picture and every fourth after it."""


def fold_of(case: Case) -> int:
    """The same for all cases of one picture."""
    return zlib.crc32(case.picture.encode()) % FOLDS


@contextmanager
def held_out(case: Case, folder: Path | None) -> Iterator[None]:
    """Use the combiner in `folder` that never saw the case; without one, the shipped combiner."""
    path = combiner_file.COMBINER if folder is None else folder / f"without-{fold_of(case)}.json"
    with mock.patch.object(combiner_file, "COMBINER", path):
        yield
