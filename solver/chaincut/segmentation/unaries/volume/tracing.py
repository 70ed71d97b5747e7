"""Follows one object from a stroke: a few looks at all of it, then a closer one."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from chaincut.compiled.jit import Floats
from chaincut.labels import Labels
from chaincut.segmentation.features.pyramid import Pyramid
from chaincut.segmentation.unaries.volume.boxes import box_reach
from chaincut.segmentation.unaries.volume.growth import next_lattice
from chaincut.segmentation.unaries.volume.inputs import network_inputs
from chaincut.segmentation.unaries.volume.lattice import Bounds, Lattice, Points, smooth
from chaincut.segmentation.unaries.volume.looks import SURE, predict, values_on
from chaincut.segmentation.unaries.volume.tasks import Task

Mask = NDArray[np.bool_]

_MOST_LOOKS = 8
_MOST_MOVES = 16
_POSES, _CLOSE_POSES = 4, 2

# How many wider lattices a new object is sought on. Each adds this share of the last on all sides.
_WIDER_STARTS = 2
_FURTHER = 0.4

# Stabilities. The closest view of a distinct object is taken, or else that of a likely one.
_DISTINCT, _LIKELY = 0.8, 0.35

# A lattice grows only after logits this high. Following vague ones, it would creep on until the
# whole limb around a tumour stood out as the object.
_CLEAR = 1.0

# The closer look has cells this many times smaller, unless they would be too many or too small.
_ZOOM = 2.0
_MOST_CELLS = 200_000
_LEAST_CELL = 0.6

# A cell belongs to an earlier object if that held this share of it.
_HELD = 0.15


class Field(NamedTuple):
    """Logits on a lattice."""

    lattice: Lattice
    logits: Floats


class Tracer:
    """Finds the object of one class that a stroke adds to, takes from or begins."""

    def __init__(
        self, pyramid: Pyramid, task: Task, previous: Labels | None, is_thorough: bool
    ) -> None:
        self._pyramid, self._previous, self._is_thorough = pyramid, previous, is_thorough
        self._label, self._strokes, self._box = task.label, task.strokes, task.box
        self._grid = np.array(pyramid.spacing), pyramid.levels[0].shape

    def outline(self, stroke: Points) -> Field:
        """On a lattice that takes in the whole object."""
        starts, held = self._starts(stroke)
        fields = []
        for start in starts:
            fields.append(self._follow(start, held, stroke))
            if self._stability(field := fields[-1]) > _DISTINCT:
                break
        else:
            field = max(fields, key=lambda own: min(self._stability(own), _LIKELY))
        if self._is_thorough:
            return self._look(field.lattice, field, stroke, range(_POSES))
        return field

    def sharpen(self, field: Field, stroke: Points) -> Field:
        """On finer cells, in true proportions."""
        coarse, spacing = field.lattice, self._grid[0]
        bounds = Bounds.of(stroke).joined(coarse.bounds_of(field.logits > -1, margin=2))
        if self._strokes.change < 0:
            bounds = bounds.joined(coarse.bounds_of(self._share(coarse) > _HELD, margin=2))
        low, high = np.maximum(bounds.low, -1), np.minimum(bounds.high, np.add(self._grid[1], 1))
        extent = (high - low) * spacing
        side = max(
            math.cbrt((coarse.step * spacing).prod()) / _ZOOM,
            math.cbrt(extent.prod() / _MOST_CELLS),
            _LEAST_CELL,
        )
        shape = 8 * np.maximum(np.ceil(extent / side / 8), 3).astype(int)
        step = side / spacing
        lattice = Lattice((low + high - step * shape) / 2, step, tuple(shape.tolist()))
        poses = range(_CLOSE_POSES if self._is_thorough and shape.prod() < _MOST_CELLS else 1)
        return self._look(lattice, field, stroke, poses, is_close=True)

    def _starts(self, stroke: Points) -> tuple[list[Lattice], Bounds]:
        """Where to look first, and what has to stay in view.

        That is a box, or the stroke and any earlier object beside it. A new object may be of any
        size, so it is sought from several distances.
        """
        if self._box is not None:
            return [Lattice.around_box(self._box, *self._grid)], self._box
        held = Bounds.of(stroke)
        lattice = Lattice.first(held, *self._grid)
        for _ in range(0 if self._previous is None else _MOST_MOVES):
            near = smooth(lattice.mark(stroke), 6.0) > 0
            is_held = (self._share(lattice) > _HELD) & lattice.within(self._grid[1])
            if not (earlier := _touching(is_held, near)).any():
                break
            moved = next_lattice(lattice, earlier, held, *self._grid)
            if moved is None:
                held = held.joined(lattice.bounds_of(earlier))
                return [Lattice.around(held, *self._grid)], held
            lattice = moved
        starts = [lattice]
        for _ in range(_WIDER_STARTS if self._strokes.change >= 0 else 0):
            low, high = starts[-1].bounds
            wider = Lattice.around(
                Bounds(low - (high - low) * _FURTHER, high + (high - low) * _FURTHER), *self._grid
            )
            if (wider.step > 1.4 * starts[-1].step).any():
                starts.append(wider)
        return starts, held

    def _follow(self, lattice: Lattice, held: Bounds, stroke: Points) -> Field:
        field = None
        for count in range(_MOST_LOOKS):
            field = self._look(lattice, field, stroke, range(count, count + 1))
            found = (field.logits > _CLEAR) & lattice.within(self._grid[1])
            if (moved := next_lattice(lattice, found, held, *self._grid)) is None:
                break
            lattice = moved
        assert field is not None
        return field

    def _stability(self, field: Field) -> float:
        """The share of what may be the object that clearly is."""
        logits = field.logits[field.lattice.within(self._grid[1])]
        return np.count_nonzero(logits > _CLEAR) / (np.count_nonzero(logits > -_CLEAR) + 1)

    def _share(self, lattice: Lattice) -> Floats:
        assert self._previous is not None
        return lattice.sample(self._previous, label=self._label)

    def _look(
        self,
        lattice: Lattice,
        guess: Field | None,
        stroke: Points,
        poses: range,
        *,
        is_close: bool = False,
    ) -> Field:
        within, strokes = lattice.within(self._grid[1]), self._strokes
        share = None if self._previous is None else self._share(lattice)
        if share is not None and strokes.change > 0 and share.max() < _HELD:
            share, strokes = None, strokes._replace(change=0)
        painted = lattice.mark(strokes.own)
        known = painted if painted.any() or share is None else share > _HELD
        guessed = guess and guess.lattice.resample(guess.logits, lattice, outside=-SURE)
        values = values_on(lattice, self._pyramid, known)
        inputs = network_inputs(values, lattice, within, strokes, share, guessed, is_close=is_close)
        logits = predict(inputs, poses)
        if self._box is not None:
            logits[~lattice.between(box_reach(self._box))] = -SURE
        # What does not hang together with the stroke stays as it was.
        held = np.zeros_like(within) if share is None else share > _HELD
        near = smooth(lattice.mark(stroke), 3.0) > 0
        if strokes.change >= 0:
            reached = _touching(((logits > 0) | held) & within, near)
            logits[smooth(reached | near, 3.0) == 0] = -SURE
        else:
            reached = _touching(held & within, near)
            logits[held & (smooth(reached | near, 3.0) == 0)] = SURE
        return Field(lattice, logits)


def _touching(mask: Mask, near: Mask) -> Mask:
    """The pieces of a mask that reach into `near`."""
    pieces, count = ndimage.label(mask, np.ones((3, 3, 3)))
    is_kept = np.zeros(count + 1, bool)
    is_kept[pieces[near & mask]] = True
    kept: Mask = is_kept[pieces]
    return kept
