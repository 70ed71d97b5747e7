"""Clicks to 90% IoU, and IoU from one click or box, on pictures that nothing was fitted to.

python -m benchmarks.clicks FOLDER... [--tools NAME...] [--embeddings DIR] [--worst PICTURE.png]

A model-drawn click goes to the middle of the thickest error, as in Sofiiuk et al. 2022.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from skimage.draw import disk
from skimage.measure import regionprops

import chaincut
from benchmarks.accuracy import draw_worst
from benchmarks.cases import Case, object_pictures, read_objects
from benchmarks.embeddings import stored_embeddings
from benchmarks.folds import SCORED_EVERY
from benchmarks.strokes import depth_of
from chaincut.labels import Label, Labels

_GOAL, _MOST, _LEAST = 0.9, 20, 3
_RADIUS = 3.2
_BOX_SLACK = 0.05

# A click that takes more than this share of the object's area from its own class is contrary.
_NOTICED = 0.02


class Tool(Protocol):
    """Made for one picture. The object is class 1, and the rest class 2."""

    def click(self, scribbles: Labels) -> Labels: ...

    def box(self, box: tuple[int, ...]) -> Labels: ...


class Product:
    """Chaincut as the page uses it."""

    def __init__(self, image: NDArray[np.uint8], features: str) -> None:
        self.segmenter = chaincut.Segmenter(image)
        self._segment = partial(self.segmenter.segment, background=2, features=features)
        self._labels: Labels | None = None

    def click(self, scribbles: Labels) -> Labels:
        self._labels = self._segment(scribbles, previous=self._labels).labels
        return self._labels

    def box(self, box: tuple[int, ...]) -> Labels:
        return self._segment(boxes=[(1, *box)]).labels


def plain_sam(image: NDArray[np.uint8]) -> Tool:
    from benchmarks.plain_sam import PlainSam

    return PlainSam(image)


TOOLS: dict[str, Callable[[NDArray[np.uint8]], Tool]] = {
    "deep": partial(Product, features="deep"),
    "basic": partial(Product, features="basic"),
    "sam": plain_sam,
}


class Outcome(NamedTuple):
    """Of one picture."""

    ious: list[float]
    """After each click."""
    contrary: list[bool]
    box_iou: float
    third: tuple[Labels, Labels]
    """The scribbles and labels after three clicks."""

    @property
    def clicks(self) -> int:
        return next((count for count, iou in enumerate(self.ious, 1) if iou >= _GOAL), _MOST)


def largest_object(ids: Labels) -> Labels:
    """The truth with the largest object as class 1, and the rest as class 2."""
    return np.where(ids == np.bincount(ids.ravel())[1:].argmax() + 1, 1, 2).astype(Label)


def add_click(scribbles: Labels, labels: Labels, truth: Labels) -> int:
    """Paint a dab on the thickest error, and return its class."""
    depths = [depth_of((truth == c) & (labels != c) & (scribbles == 0)) for c in (1, 2)]
    label = 1 + int(depths[1].max() > depths[0].max())
    depth, dab = depths[label - 1], np.zeros(truth.shape, bool)
    dab[disk(np.unravel_index(depth.argmax(), depth.shape), _RADIUS, shape=depth.shape)] = True
    scribbles[dab & (depth > 0)] = label
    return label


def work_on(tool: Tool, truth: Labels) -> Outcome:
    """One box, and apart from that, clicks until the goal is met."""

    def iou(labels: Labels) -> float:
        return ((labels == 1) & (truth == 1)).sum() / ((labels == 1) | (truth == 1)).sum()

    scribbles, labels, ious, contrary = np.zeros_like(truth), np.full_like(truth, 2), [], []
    while len(ious) < _LEAST or (len(ious) < _MOST and max(ious) < _GOAL):
        label = add_click(scribbles, labels, truth)
        before, labels = labels, tool.click(scribbles.copy())
        lost = ((before == label) & (truth == label) & (labels != label)).sum()
        contrary += [lost > _NOTICED * (truth == 1).sum()] if ious else []
        ious.append(iou(labels))
        if len(ious) == _LEAST:
            third = scribbles.copy(), labels
    tight = np.reshape(regionprops((truth == 1).view(Label))[0].bbox, (2, 2))
    box = tight + [[-1], [1]] * (np.ptp(tight, axis=0) * _BOX_SLACK).astype(int)
    return Outcome(ious, contrary, iou(tool.box(tuple(box.clip(0, truth.shape).ravel()))), third)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", help="each with images/ and truth/")
    parser.add_argument("--tools", nargs="+", choices=TOOLS, default=list(TOOLS))
    parser.add_argument("--embeddings", type=Path, help="a folder to keep ours in, between runs")
    parser.add_argument("--worst", type=Path, help="draw the first tool's worst cases here")
    arguments = parser.parse_args()
    print("| Set | Tool | Pictures | Clicks | IoU, 1 click | 3 clicks | Box | Contrary |")
    scored = []
    for name in arguments.tools:
        for folder in arguments.folders:
            outcomes = []
            for picture in object_pictures(folder)[::SCORED_EVERY]:
                image, ids = read_objects(picture)
                with stored_embeddings(arguments.embeddings):
                    outcomes.append(work_on(TOOLS[name](image), truth := largest_object(ids)))
                if name == arguments.tools[0]:
                    scribbles, labels = outcomes[-1].third
                    case = Case(
                        folder.name, picture.name, picture.name, image, scribbles, truth, True
                    )
                    scored.append((outcomes[-1].ious[_LEAST - 1], case, labels))
            means = np.mean([(o.clicks, o.ious[0], o.ious[2], o.box_iou) for o in outcomes], axis=0)
            contrary = np.mean([flag for outcome in outcomes for flag in outcome.contrary])
            figures = " | ".join(f"{mean:.3f}" for mean in means)
            print(
                f"| {folder.name} | {name} | {len(outcomes)} | {figures} | {contrary:.1%} |",
                flush=True,
            )
    if arguments.worst:
        draw_worst(scored, arguments.worst)


if __name__ == "__main__":
    main()
