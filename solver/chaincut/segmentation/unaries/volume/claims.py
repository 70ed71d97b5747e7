"""The data term for objects in a volume with a background: each mark lays claim to a region."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from chaincut.segmentation.features.pyramid import Level, Pyramid
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.volume.lattice import Points
from chaincut.segmentation.unaries.volume.tasks import Task
from chaincut.segmentation.unaries.volume.tracing import Field, Tracer

# With more strokes than this at once, the network looks less thoroughly at each.
_FEW_STROKES = 16

# In cells: what a box removes is widened by this much, so that no rind of the object stays.
_RIND = 3


class Claim(NamedTuple):
    """A class takes voxels from some others, where the field's logits are above zero."""

    label: int
    donors: tuple[int, ...]
    field: Field


class Claims(NamedTuple):
    """What stands for the unary costs. Voxels that none of them claims stay as they were."""

    level: Level
    laid: list[Claim]
    is_preview: bool


def lay_claims(pyramid: Pyramid, marks: Marks, tasks: list[Task]) -> Iterator[Claims]:
    """A first outline of every object, then the same claims sharpened."""
    is_thorough = sum(len(task.separate) for task in tasks) <= _FEW_STROKES
    traced = []
    for task in tasks:
        previous = marks.previous.ids if marks.previous and task.strokes.change else None
        tracer, waiting = Tracer(pyramid, task, previous, is_thorough), task.separate
        while waiting:
            stroke, *waiting = waiting
            field = tracer.outline(stroke)
            traced.append((task, tracer, stroke, field))
            waiting = [rest for rest in waiting if not _is_met(rest, field, task.strokes.change)]
    laid = [_claim(task, marks, field) for task, _, _, field in traced]
    yield Claims(pyramid.levels[0], laid, is_preview=True)
    laid = [_claim(task, marks, tracer.sharpen(field, at)) for task, tracer, at, field in traced]
    yield Claims(pyramid.levels[0], laid, is_preview=False)


def _is_met(stroke: Points, field: Field, change: int) -> bool:
    """Whether a field that was traced from another stroke has taken this one into account."""
    if not field.lattice.bounds.holds(stroke).all():
        return False
    is_inside = field.logits[tuple(field.lattice.cells(stroke).T)] > 0
    return bool(np.mean(is_inside == (change >= 0)) > 0.5)


def _claim(task: Task, marks: Marks, field: Field) -> Claim:
    assert marks.background is not None
    label, logits = task.label, field.logits
    if task.strokes.change < 0:
        label, logits = marks.background, -logits
    elif label == marks.background:
        logits = ndimage.maximum_filter(logits, 2 * _RIND + 1)
    return Claim(label, task.donors, field._replace(logits=logits))
