"""Lets the simulated person work on examples, and draws samples from every step."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from chaincut.compiled.jit import Floats, aligned
from chaincut.labels import Label, Labels
from chaincut.segmentation.features.colour import check_image
from chaincut.segmentation.features.planes import enlarge
from chaincut.segmentation.features.pretrained import sam
from chaincut.segmentation.features.pretrained.rgb import square_photo
from chaincut.segmentation.features.pyramid import Level, Pyramid
from chaincut.segmentation.unaries.candidates import rank
from chaincut.segmentation.unaries.combiner import Network, combine
from chaincut.segmentation.unaries.cues import COARSE, coarse_cues, fine_cues
from chaincut.segmentation.unaries.islands import drop_islands
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.objects import Objects
from chaincut.segmentation.unaries.prompts import Prompt, square
from chaincut.segmentation.unaries.selection import Selection, select
from training.examples import Example
from training.person import Person
from training.samples import Samples, draw_masks, draw_pixels

_ROWS = 450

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


def play(
    examples: Iterable[Example], draft: Network | None, random: Generator, *, pixels: bool = True
) -> Played:
    """The person corrects what a `draft` gives: that of the ranking, or of the basic coarse stage.

    Without `pixels`, only masks are drawn.
    """
    played = Played(defaultdict(list), [])
    for example in examples:
        case = example.case
        if len(np.unique(case.truth[case.truth > 0])) < 2 or len(np.unique(case.scribbles)) < 3:
            continue
        person, pyramid = Person(case, example.start, random), Pyramid(check_image(case.image))
        objects = Objects(pyramid, int(random.integers(1000))) if pixels else None
        coarse, fine = pyramid.levels[-1], pyramid.levels[-2]
        embedding = None if example.photo is None else embed(example)
        marks: Marks | None = person.marks()
        for left in reversed(range(example.corrections + 1)):
            if marks is None or len(marks.classes) < 2:
                break
            selection = None
            if embedding:
                choose = partial(_choose, example, draft, played.drawn["ranking"], random)
                selection = select(marks, fine, embedding, choose)
            if objects:
                evidence = coarse_cues(objects.coarse, marks, selection)
                samples = draw_pixels(case, marks, coarse, evidence, _ROWS * example.weight, random)
                played.drawn["coarse"].append(Drawn(samples, example.fold))
                if selection or random.random() < 0.4:
                    played.steps.append(
                        Step(example._replace(photo=None), marks, _packed(selection))
                    )
            if left == 0:
                break
            if selection:
                logs = selection.on(fine)
            else:
                rough = combine(draft, evidence) if draft else evidence.cues[_STAND_IN]
                logs = enlarge(rough, aligned(len(rough), *fine.colour.shape[1:]))
            marks = person.correct(likeliest_labels(logs, marks, fine))
    return played


def draw_fine(
    steps: Iterable[Step], coarse: Mapping[int | None, Network], random: Generator
) -> list[Drawn]:
    """Samples of the fine stage, each through the coarse network of its own fold."""
    drawn, case = [], None
    for example, marks, packed in steps:
        if example.case is not case:
            case = example.case
            objects = Objects(Pyramid(check_image(case.image)), int(random.integers(1000)))
        selection = packed and packed._replace(logits=packed.logits.astype(np.float32))
        logs = combine(coarse[example.fold], coarse_cues(objects.coarse, marks, selection))
        evidence = fine_cues(objects.fine, objects.coarse, marks, logs, selection)
        rows = 1.5 * _ROWS * example.weight
        samples = draw_pixels(case, marks, objects.fine.level, evidence, rows, random)
        drawn.append(Drawn(samples, example.fold))
    return drawn


def embed(example: Example) -> sam.Embedding:
    """That of a deep example."""
    return sam.embed(square_photo(Pyramid(check_image(example.photo)), example.side))


def _packed(selection: Selection | None) -> Selection | None:
    return selection and selection._replace(logits=selection.logits.astype(np.float16))


def _choose(
    example: Example,
    draft: Network | None,
    drawn: list[Drawn],
    random: Generator,
    prompt: Prompt,
    proposals: sam.Proposals,
    features: Floats,
) -> int:
    """Note how good each mask would be. Without a draft, take the best or SAM's own choice."""
    truth = square(example.case.truth, proposals.logits.shape[1])
    masks, own = proposals.logits > 0, truth == prompt.label
    if prompt.before is not None:
        masks = masks | prompt.before if prompt.adds else masks & prompt.before
    masks &= truth > 0
    ious = (masks & own).sum(axis=(1, 2)) / ((masks | own).sum(axis=(1, 2)) + 1)
    drawn.append(Drawn(draw_masks(features, ious, random), example.fold))
    if draft:
        return rank(draft, features, proposals)[0]
    return int((ious if random.random() < 0.6 else proposals.scores).argmax())


def likeliest_labels(logs: Floats, marks: Marks, level: Level) -> Labels:
    """The likeliest labels under the rule of corrections, at the case's size and unsmoothed."""
    labels = np.array(marks.classes, Label)[drop_islands(logs, marks, level).argmax(axis=0)]
    rows, columns = marks.paint.ids.shape
    labels = labels.repeat(level.scale, 0).repeat(level.scale, 1)[:rows, :columns]
    if marks.previous:
        labels = np.where(np.isin(labels, list(marks.gaining)), labels, marks.previous.ids)
    return np.where(marks.paint.ids, marks.paint.ids, labels)
