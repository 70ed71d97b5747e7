"""Lets the simulated person correct SAM's masks, and draws samples of masks and of pixels."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.random import Generator

from chaincut.segmentation.features.colour import check_image
from chaincut.segmentation.features.pretrained import sam
from chaincut.segmentation.features.pretrained.rgb import square_photo
from chaincut.segmentation.features.pyramid import Pyramid
from chaincut.segmentation.unaries.candidates import RANKING, Candidates
from chaincut.segmentation.unaries.combiner import combine
from chaincut.segmentation.unaries.cues import coarse_cues
from chaincut.segmentation.unaries.deep_cues import deep_coarse_cues
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.objects import Objects
from chaincut.segmentation.unaries.prompts import Prompt, square
from chaincut.segmentation.unaries.selection import select
from training.episodes import ROWS, Drawn, Fitted, Played, Step, is_playable, likeliest_labels
from training.examples import Example
from training.person import Person
from training.samples import draw_masks, draw_pixels

# A combiner that is fitted on masks of the wrong thing learns to hedge, and then spoils right ones.
# So few marks give pixels only if their mask is nearly the best on offer, and a first one is good.
_MOST_REGRET, _LEAST_IOU = 0.1, 0.7


class _Teacher:
    """Chooses masks, mostly well, and notes how good each would be."""

    def __init__(self, example: Example, drawn: list[Drawn], random: Generator) -> None:
        self._example, self._drawn, self._random = example, drawn, random
        self.has_erred = False

    def choose(self, prompt: Prompt, offered: Candidates) -> int:
        truth, random = square(self._example.case.truth, offered.logits.shape[1]), self._random
        masks, own = offered.logits > 0, truth == prompt.label
        if prompt.before is not None:
            masks = masks | prompt.before if prompt.adds else masks & prompt.before
        masks &= truth > 0
        ious = (masks & own).sum(axis=(1, 2)) / ((masks | own).sum(axis=(1, 2)) + 1)
        self._drawn.append(Drawn(draw_masks(offered.features, ious, random), self._example.fold))
        is_first = prompt.before is None
        chosen = int((ious + random.normal(0, 0.06 if is_first else 0.015, len(ious))).argmax())
        if self._example.start not in ("scribbles", "strokes"):
            if is_first and random.random() < 0.4:
                row = RANKING.global_features.index(random.choice(["score", "area"]))
                chosen = int(offered.features[row].argmax())
            self.has_erred |= ious[chosen] < max(ious.max() - _MOST_REGRET, is_first * _LEAST_IOU)
        return chosen


def embed(example: Example) -> sam.Embedding:
    """That of a deep example."""
    return sam.embed(square_photo(Pyramid(check_image(example.photo)), example.side))


def play_deep(examples: Iterable[Example], basic: Fitted, random: Generator) -> Played:
    """Each example goes through the `basic` coarse network of its own fold."""
    played = Played(defaultdict(list), [])
    for example in filter(is_playable, examples):
        case, embedding = example.case, embed(example)
        objects = Objects(Pyramid(check_image(case.image)), int(random.integers(1000)), linear=True)
        person, scene, fine = (
            Person(case, example.start, random),
            objects.coarse,
            objects.fine.level,
        )
        marks: Marks | None = person.marks()
        for _ in range(example.corrections + 1):
            if marks is None or len(marks.classes) < 2:
                break
            evidence = coarse_cues(scene, marks)
            logs = combine(basic[example.fold], evidence)
            teacher = _Teacher(example, played.drawn["ranking"], random)
            selection = select(marks, objects.preview(logs, marks), embedding, teacher.choose)
            if not teacher.has_erred:
                evidence = deep_coarse_cues(scene, marks, evidence, logs, selection)
                rows = ROWS * example.weight
                samples = draw_pixels(case, marks, scene.level, evidence, rows, random, close=True)
                played.drawn["coarse"].append(Drawn(samples, example.fold))
                if random.random() < 0.4 * example.weight:
                    packed = selection._replace(logits=selection.logits.astype(np.float16))
                    played.steps.append(Step(example._replace(photo=None), marks, packed))
            marks = person.correct(likeliest_labels(selection.on(fine), marks, fine))
    return played
