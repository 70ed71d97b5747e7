"""Lets the simulated person work on examples, and draws samples from every step."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from chaincut.compiled.jit import Floats, aligned
from chaincut.labels import Label, Labels
from chaincut.segmentation.features.colour import check_image
from chaincut.segmentation.features.planes import enlarge
from chaincut.segmentation.features.pyramid import Level, Pyramid
from chaincut.segmentation.unaries.combiner import Network, combine
from chaincut.segmentation.unaries.cues import COARSE, coarse_cues, fine_cues
from chaincut.segmentation.unaries.deep_cues import deep_coarse_cues, deep_fine_cues
from chaincut.segmentation.unaries.islands import drop_islands
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.objects import Objects
from chaincut.segmentation.unaries.selection import Selection
from training.examples import Example
from training.person import Person
from training.samples import Samples, draw_pixels

ROWS = 450

Fitted = dict[int | None, Network]
"""By the fold that was left out, if any."""

# Before there is a draft, this cue alone gives the labels that the person corrects.
_STAND_IN = COARSE.cues.index("soft_path")


class Drawn(NamedTuple):
    """Samples, and the fold that must not be fitted on them."""

    samples: Samples
    fold: int | None


class Step(NamedTuple):
    """One moment of an episode, kept for the fine stage."""

    example: Example
    marks: Marks
    selection: Selection | None


class Played(NamedTuple):
    """What some episodes gave."""

    drawn: dict[str, list[Drawn]]
    """By stage: "coarse" and "ranking"."""
    steps: list[Step]


def play(examples: Iterable[Example], draft: Network | None, random: Generator) -> Played:
    """The person corrects what a `draft` of the basic coarse stage gives."""
    played = Played(defaultdict(list), [])
    for example in filter(is_playable, examples):
        case = example.case
        person, pyramid = Person(case, example.start, random), Pyramid(check_image(case.image))
        objects = Objects(pyramid, int(random.integers(1000)), linear=True)
        coarse, fine = pyramid.levels[-1], pyramid.levels[-2]
        marks: Marks | None = person.marks()
        for left in reversed(range(example.corrections + 1)):
            if marks is None or len(marks.classes) < 2:
                break
            evidence = coarse_cues(objects.coarse, marks)
            samples = draw_pixels(case, marks, coarse, evidence, ROWS * example.weight, random)
            played.drawn["coarse"].append(Drawn(samples, example.fold))
            if random.random() < 0.4:
                played.steps.append(Step(example, marks, None))
            if left == 0:
                break
            rough = combine(draft, evidence) if draft else evidence.cues[_STAND_IN]
            logs = enlarge(rough, aligned(len(rough), *fine.colour.shape[1:]))
            marks = person.correct(likeliest_labels(logs, marks, fine))
    return played


def is_playable(example: Example) -> bool:
    """Whether two classes are left in its truth and its strokes."""
    truth, scribbles = example.case.truth, example.case.scribbles
    return len(np.unique(truth[truth > 0])) >= 2 and len(np.unique(scribbles)) >= 3


def draw_fine(
    steps: Iterable[Step], fitted: Mapping[str, Fitted], random: Generator
) -> list[Drawn]:
    """Samples of the fine stage, each through the coarse networks of its own fold."""
    drawn, case = [], None
    for example, marks, packed in steps:
        if example.case is not case:
            case = example.case
            objects = Objects(
                Pyramid(check_image(case.image)), int(random.integers(1000)), linear=True
            )
        evidence = coarse_cues(objects.coarse, marks)
        logs = combine(fitted["basic coarse"][example.fold], evidence)
        if packed:
            selection = packed._replace(logits=packed.logits.astype(np.float32))
            evidence = deep_coarse_cues(objects.coarse, marks, evidence, logs, selection)
            logs = combine(fitted["deep coarse"][example.fold], evidence)
            evidence = deep_fine_cues(objects.fine, objects.coarse, marks, logs, selection)
        else:
            evidence = fine_cues(objects.fine, objects.coarse, marks, logs)
        level, rows = objects.fine.level, 1.5 * ROWS * example.weight
        samples = draw_pixels(case, marks, level, evidence, rows, random, close=bool(packed))
        drawn.append(Drawn(samples, example.fold))
    return drawn


def likeliest_labels(logs: Floats, marks: Marks, level: Level) -> Labels:
    """The likeliest labels under the rule of corrections, at the case's size and unsmoothed."""
    labels = np.array(marks.classes, Label)[drop_islands(logs, marks, level).argmax(axis=0)]
    rows, columns = marks.paint.ids.shape
    labels = labels.repeat(level.scale, 0).repeat(level.scale, 1)[:rows, :columns]
    if marks.previous:
        labels = np.where(np.isin(labels, list(marks.gaining)), labels, marks.previous.ids)
    return np.where(marks.paint.ids, marks.paint.ids, labels)
