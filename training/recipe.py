"""The steps and settings that give the shipped combiner."""

import argparse
import pickle
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial
from multiprocessing import Pool
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.cases import Case, Labels, read_cases
from benchmarks.folds import FOLDS, fold_of
from benchmarks.strokes import correct
from chaincut.compiled.cores import usable_cores
from chaincut.segmentation.features.colour import check_image
from chaincut.segmentation.features.pyramid import Pyramid
from chaincut.segmentation.unaries import objects
from chaincut.segmentation.unaries.combiner import Evidence, Network, combine
from chaincut.segmentation.unaries.combiner_file import write_combiner
from chaincut.segmentation.unaries.cues import coarse_cues, fine_cues
from chaincut.segmentation.unaries.paint import Paint, check_scribbles
from training.descent import fit
from training.samples import Samples, draw
from training.synthetic import generate
from training.variants import vary

# Variant numbers. Multiples of six keep people's own strokes, and give more samples. From 100 up
# they are generated pictures. From 600 up they are the variant 600 below, with corrections where a
# draft of the combiner went wrong.
FIRST_VARIANTS = (*range(13), 18, 24, 100, 101)
CORRECTED_VARIANTS = (600, 606, 612, 618, 601, 603)
SECOND_VARIANTS = (0, 1, 4, 6, 12, 100, 101, 600, 601, 606, 612, 618)
SHAPES = {"first": ((32, 16), 2), "second": ((20, 8), 3)}
"""The widths of the two layers, and the epochs."""

ALL = FOLDS
"""As a fold number: leave nothing out."""


class Drawn(NamedTuple):
    """Samples, and the models that may be fitted on them."""

    samples: Samples
    global_features: int
    users: set[int]


class Source(NamedTuple):
    """Where the cases come from, and where their variants are kept between steps."""

    folders: tuple[Path, ...]
    store: Path
    drafts: tuple[Network, ...] = ()
    """A coarse stage without each fold, for the corrected variants."""

    def variant(self, number: int) -> list[Case]:
        """One variant of every case that still has two painted classes."""
        path = self.store / f"variant-{number}.pickle"
        if not path.exists():
            random = np.random.default_rng(number)
            if number >= 600:
                originals = self.variant(number - 600)
                made = [_correct(c, self.drafts[fold_of(c)], random) for c in originals]
            elif number >= 100:
                made = [generate(f"{number}_{index}", random) for index in range(200)]
            else:
                every = _read(self.folders)
                made = [vary(c, number, self._backdrop(c, random), random) for c in every]
            path.write_bytes(pickle.dumps([c for c in made if len(np.unique(c.scribbles)) > 2]))
        cases: list[Case] = pickle.loads(path.read_bytes())
        return cases

    def _backdrop(self, case: Case, random: np.random.Generator) -> Case:
        """A photograph of the same fold, so that no held-out picture slips into a fit."""
        fit_for = [
            c for c in _read(self.folders) if fold_of(c) == fold_of(case) and c.image.ndim == 3
        ]
        return fit_for[random.integers(len(fit_for))] if fit_for else case


@cache
def _read(folders: tuple[Path, ...]) -> list[Case]:
    return read_cases(folders)


def prepare(case: Case, seed: int) -> tuple[objects.Objects, Paint]:
    """The features and paint of a variant."""
    pyramid = Pyramid(check_image(case.image))
    return objects.Objects(pyramid, seed), check_scribbles(case.scribbles, case.truth.shape)


def coarse_labels(case: Case, network: Network, evidence: Evidence) -> Labels:
    """The coarse stage's labels, at the case's size."""
    labels = np.unique(case.scribbles)[1:][combine(network, evidence).argmax(axis=0)]
    return labels.repeat(2, axis=0).repeat(2, axis=1)[: len(case.truth), : case.truth.shape[1]]


def _correct(case: Case, draft: Network, random: np.random.Generator) -> Case:
    """With a few corrections, so that the combiner learns how far one should reach."""
    scene = prepare(case, 0)[0].coarse
    for _ in range(min(random.geometric(0.45), 6)):
        seeds = check_scribbles(case.scribbles, case.truth.shape).seeds(scene.level)
        labels = coarse_labels(case, draft, coarse_cues(scene, seeds))
        case = replace(case, scribbles=correct(case.scribbles, labels, case.truth, 1))
    return case


def _rows(number: int) -> int:
    return 1800 if number % 6 == 0 else 500


def draw_first(source: Source, number: int) -> list[Drawn]:
    """Samples of the coarse stage, for every model that may see the case."""
    random, drawn = np.random.default_rng(number), []
    for case in source.variant(number):
        model, paint = prepare(case, 4 * number)
        evidence = coarse_cues(model.coarse, paint.seeds(model.coarse.level))
        samples = draw(case, evidence, 2, _rows(number), random)
        drawn.append(
            Drawn(samples, len(evidence.global_features), {*range(ALL + 1)} - {fold_of(case)})
        )
    return drawn


def draw_second(source: Source, firsts: list[Network], number: int) -> list[Drawn]:
    """Samples of the fine stage. A fold's come through its own first network, so nothing leaks."""
    random, drawn = np.random.default_rng(number), []
    for case in source.variant(number):
        model, paint = prepare(case, 4 * number)
        first = coarse_cues(model.coarse, paint.seeds(model.coarse.level))
        seeds = paint.seeds(model.fine.level)
        for fold in random.permutation([f for f in range(FOLDS) if f != fold_of(case)])[:2]:
            evidence = fine_cues(model.fine, model.coarse, seeds, combine(firsts[fold], first))
            drawn.append(
                Drawn(
                    draw(case, evidence, 1, _rows(number) // 2 + 200, random),
                    len(evidence.global_features),
                    {fold},
                )
            )
            drawn[-1].users.update([ALL] if len(drawn) % 2 else [])
    return drawn


def fit_fold(look: str, drawn: list[Drawn], fold: int) -> Network:
    """One look's network without one fold."""
    units, epochs = SHAPES[look]
    samples = [entry.samples for entry in drawn if fold in entry.users]
    return fit(samples, units, 2 * drawn[0].global_features, epochs, np.random.default_rng(fold))


def spread(task: Callable[[int], Any], numbers: Iterable[int]) -> list[Any]:
    """Run a task for each number, on all cores."""
    with Pool(usable_cores()) as pool:
        return pool.map(task, numbers, 1)


def gather(task: Callable[[int], list[Drawn]], variants: Iterable[int]) -> list[Drawn]:
    """The samples of several variants."""
    return [drawn for part in spread(task, variants) for drawn in part]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training")
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--held-out", type=Path, required=True, help="for the folds' combiners")
    arguments = parser.parse_args()
    arguments.held_out.mkdir(parents=True, exist_ok=True)
    # Variants from an earlier run may be of other cases.
    for old in arguments.held_out.glob("variant-*.pickle"):
        old.unlink()
    source = Source(tuple(arguments.folders), arguments.held_out)

    drawn = gather(partial(draw_first, source), FIRST_VARIANTS)
    source = source._replace(drafts=tuple(spread(partial(fit_fold, "first", drawn), range(FOLDS))))
    drawn += gather(partial(draw_first, source), CORRECTED_VARIANTS)
    firsts = spread(partial(fit_fold, "first", drawn), range(ALL + 1))
    drawn = gather(partial(draw_second, source, firsts), SECOND_VARIANTS)
    seconds = spread(partial(fit_fold, "second", drawn), range(ALL + 1))
    paths = [arguments.held_out / f"without-{fold}.json" for fold in range(FOLDS)]
    for path, *looks in zip([*paths, objects.COMBINER], firsts, seconds, strict=True):
        sets = ", ".join(folder.name for folder in arguments.folders)
        write_combiner(path, looks, f"The sets {sets}, and generated pictures. See docs/model.md.")
