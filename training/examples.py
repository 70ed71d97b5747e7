"""The pictures that the combiners are fitted on, in many variants, with ways to start on each."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.cases import Case, object_pictures, read_cases, read_objects
from benchmarks.folds import SCORED_EVERY, fold_of
from benchmarks.strokes import depth_of
from chaincut.segmentation.features.pretrained.sam import FULL, QUICK
from training.scans import cut_slice
from training.styles import STYLES
from training.synthetic import generate
from training.variants import vary

# Sources among the scribbles whose terms bar commercial use, or are the GPL's.
_BARRED = ("CHAOS", "PAXRay", "PanDental", "WBC")
_FEW_MARKS = ("click",) * 6 + ("dab", "box", "box", "strokes")
_LEAST_OBJECT = 0.004
_GENERATED, _SLICES = 100, 150


class Example(NamedTuple):
    """A case at the size that the cues work on."""

    case: Case
    start: str
    """See `Person`."""
    corrections: int
    weight: float
    """How many pixels to draw from it, beside others."""
    fold: int | None
    """That of a picture with people's scribbles. The others are never scored."""
    photo: NDArray[np.uint8] | None = None
    side: int = FULL
    """For deep features: the picture that SAM sees, and at what size."""


@cache
def _scribbled(data: Path) -> list[Case]:
    cases = read_cases(sorted(path.parent for path in data.glob("scribbles/*/cases.json")))
    return [case for case in cases if not Path(case.picture).name.startswith(_BARRED)]


def _objects(data: Path) -> Iterator[tuple[int, Path]]:
    for folder in sorted((data / "objects").iterdir()):
        pictures = enumerate(object_pictures(folder))
        yield from ((index, path) for index, path in pictures if index % SCORED_EVERY)


def _pick_objects(picture: Path, random: Generator) -> Case:
    """Mostly one object, the larger the likelier. At times two, in one class or in two."""
    image, ids = read_objects(picture)
    areas = np.bincount(ids.ravel())[1:] / ids.size
    odds = areas * (areas >= min(_LEAST_OBJECT, areas.max()))
    count = min(1 + (random.random() < 0.15), np.count_nonzero(odds))
    names = np.full(len(areas) + 1, 2, np.uint8)
    chosen = 1 + random.choice(len(areas), count, replace=False, p=odds / odds.sum())
    names[chosen] = [1, random.choice([1, 3])][:count]
    truth, scribbles = names[ids], np.zeros(ids.shape, np.uint8)
    # A dot on each class keeps the variants from cropping it away.
    for label in np.unique(truth):
        depth = depth_of(truth[::4, ::4] == label)
        scribbles[::4, ::4][depth == depth.max()] = label
    name = f"{picture.parents[1].name}/{picture.name}"
    return Case("objects", name, name, image, scribbles, truth, truth.max() == 2)


def _drawn(case: Case, random: Generator) -> Case:
    """With model-drawn strokes."""
    style = random.choice(["curves", "lines", "lines", "ring"]) if case.object_only else "curves"
    return replace(case, scribbles=STYLES[style](case.truth, random))


def _corrections(random: Generator, start: str) -> int:
    return int(random.integers(3) if start == "scribbles" else random.integers(2, 8))


def basic_examples(data: Path, number: int) -> Iterator[Example]:
    """One variant of every scribbled case, and in turn of generated pictures or of the objects."""
    random, cases = np.random.default_rng(number), _scribbled(data)
    for case in cases:
        # A backdrop of the same fold, so that no held-out picture slips into a fit.
        photos = [c for c in cases if fold_of(c) == fold_of(case) and c.image.ndim == 3] or [case]
        # Even numbers keep people's own strokes.
        kind = 6 * number if number % 2 == 0 else 1 + number // 2 % 5
        varied = vary(case, kind, photos[random.integers(len(photos))], random)
        weight = 1 if number % 2 else 2.5
        yield Example(varied, "scribbles", int(random.integers(3)), weight, fold_of(case))
        if random.random() < 0.2:
            start = random.choice([*_FEW_MARKS, "strokes", "strokes", "strokes"])
            yield Example(varied, start, _corrections(random, start), 1, fold_of(case))
    for index in range(_GENERATED // 3):
        case = generate(f"{number}_{index}", random)
        start = random.choice(["scribbles", "scribbles", "scribbles", "strokes", "click"])
        yield Example(case, start, int(random.integers(3)), 1, None)
    for _, picture in list(_objects(data))[number % 3 :: 3]:
        case = _pick_objects(picture, random)
        start = random.choice([*_FEW_MARKS, "scribbles"])
        varied = _drawn(vary(case, 6, case, random), random)
        yield Example(varied, start, _corrections(random, start), 1, None)


def scan_examples(data: Path, number: int) -> Iterator[Example]:
    """Scans are few among the scribbled cases, so this gives them again, and slices of volumes."""
    random = np.random.default_rng(number)
    for case in _scribbled(data):
        for _ in range(3 if case.set == "medical" else 0):
            yield Example(vary(case, 6, case, random), "scribbles", 0, 3, fold_of(case))
    for index in range(_SLICES):
        case = cut_slice(data / "volumes", f"{number}_{index}", random)
        start = "scribbles" if random.random() < 0.8 else random.choice(_FEW_MARKS)
        yield Example(case, start, int(random.integers(2)), 2, None)


def deep_examples(data: Path, number: int) -> Iterator[Example]:
    """Every picture. An embedding is dear, so none is varied, and most get the quick one."""
    random = np.random.default_rng(1000 + number)
    for index, picture in _objects(data):
        side = FULL if index % SCORED_EVERY == 1 else QUICK
        for _ in range(2 if side == FULL else 1):
            case, start = _pick_objects(picture, random), random.choice([*_FEW_MARKS, "click"])
            small = vary(case, 0, case, random)
            if start == "strokes":
                small, start = _drawn(small, random), random.choice([start, "scribbles"])
            corrections = int(random.integers(2, 7)) if start == "click" else 1
            yield Example(small, start, corrections, 1, None, case.image, side)
    for case in _scribbled(data):
        small = vary(case, 0, case, random)
        if number == 0 or case.set == "medical":
            yield Example(small, "scribbles", 0, 5, fold_of(case), case.image)
        if number > 0 and (case.set == "medical" or random.random() < 0.4):
            start = "scribbles" if random.random() < 0.5 else random.choice(_FEW_MARKS)
            yield Example(_drawn(small, random), start, 1, 1.5, fold_of(case), case.image)
    for index in range(_GENERATED):
        case = generate(f"deep_{index}", np.random.default_rng(index))
        start = "scribbles" if number == 0 else random.choice(["strokes", "click", "dab"])
        yield Example(case, start, int(random.integers(2)), 1.5, None, case.image, QUICK)
    for index in range(_SLICES):
        case = cut_slice(data / "volumes", f"deep_{index}", np.random.default_rng(index))
        start = "scribbles" if number < 2 else random.choice(_FEW_MARKS)
        case = _drawn(case, random) if number else case
        yield Example(case, start, int(random.integers(2)), 2, None, case.image, QUICK)
