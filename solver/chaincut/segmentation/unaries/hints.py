"""Guesses where a class lies when its marks are not paint, so that a data term can learn its look.

Hints stand in for paint in the cues. Unlike paint, they hold no pixel to their class.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.volume.boxes import box_paint

# The part of a box's sides that the cross in its middle spans.
_CORE = 0.35
_LATTICE_POINTS = 400


def hints(marks: Marks, level: Level, seeds: Floats, *, everywhere: bool = False) -> Floats:
    """The `seeds` with hints, so that every class has some.

    The background is hinted at along the border and around the boxes, or else `everywhere`.
    """
    if marks.is_plain:
        return seeds
    hinted, previous = seeds.copy(), marks.previous_on(level)
    inner: Any = (..., *map(slice, level.shape[-2:]))
    planes = dict(zip(marks.classes, hinted, strict=True))
    for box in marks.boxes:
        inside = planes[box.label][box.slices(level.scale)]
        rows, columns = (
            slice(int(n * (0.5 - _CORE / 2)), int(n * (0.5 + _CORE / 2)) + 1) for n in inside.shape
        )
        inside[rows, inside.shape[1] // 2] = inside[len(inside) // 2, columns] = 1
    for cuboid in marks.cuboids:
        dab, _ = box_paint(cuboid.bounds, marks.paint.ids.shape)
        planes[cuboid.label][tuple((dab // level.block).T)] = 1
    if marks.background:
        guess = _lattice(level) if everywhere else _border(marks, level)
        for cuboid in marks.cuboids:
            guess[cuboid.slices(level.block)] &= cuboid.label == marks.background
        for box in marks.boxes:
            guess[box.slices(level.scale)] &= box.label == marks.background
        guess &= (previous == 0) | (previous == marks.background)
        planes[marks.background][guess & ~hinted.any(axis=0)] = 1
    for label, plane in planes.items():
        if not plane.any():
            own = (previous == label)[inner]
            sparse = own & _lattice(level)[inner]
            plane[inner][sparse if sparse.any() else own] = 1
        if not plane.any():
            # Its pixels are too few to show on this level, or other paint covers all.
            plane.flat[0] = 1
    return hinted


def _border(marks: Marks, level: Level) -> NDArray[np.bool_]:
    rows, columns = level.shape[-2:]
    border = np.zeros(level.colour.shape[1:], bool)
    for box in marks.boxes:
        border[box.slices(level.scale, 1)] |= box.label != marks.background
    border[..., [0, rows - 1], :] = border[..., [0, columns - 1]] = True
    border[..., rows:, :] = border[..., columns:] = False
    return border


def _lattice(level: Level) -> NDArray[np.bool_]:
    step = max(round((np.prod(level.shape) / _LATTICE_POINTS) ** (1 / len(level.shape))), 1)
    lattice = np.zeros(level.colour.shape[1:], bool)
    lattice[tuple(slice(min(step, length) // 2, length, step) for length in level.shape)] = True
    return lattice
