"""Splits cases by picture, and scores each with a combiner that was fitted without it."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

from benchmarks.cases import Case
from chaincut.segmentation.unaries import objects

FOLDS = 5


def fold_of(case: Case) -> int:
    """The same for all cases of one picture."""
    return zlib.crc32(case.picture.encode()) % FOLDS


@contextmanager
def held_out(case: Case, folder: Path | None) -> Iterator[None]:
    """Use the combiner in `folder` that never saw the case; without one, the shipped combiner."""
    path = objects.COMBINER if folder is None else folder / f"without-{fold_of(case)}.json"
    with mock.patch.object(objects, "COMBINER", path):
        yield
