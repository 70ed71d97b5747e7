"""Carries a labelling to the next finer level, as a problem on the band around its boundaries.

Tiles far from any boundary keep their label. In the others, each pixel's costs come from the
belief, and from a vote of the coarser pixels around it, weighted by likeness of colour. That
moves the boundary onto the finer level's edges.
"""

import math

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.elementary import log
from chaincut.compiled.jit import Bytes, Floats, Indices, aligned, inline, kernel
from chaincut.compiled.lanes import (
    doubled,
    largest,
    load,
    spread,
    store,
    where,
)
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.problem import Problem, unbeatable
from chaincut.grid.tiles import TILE, Layout, padded_shape, tile_counts
from chaincut.segmentation.energy import ENTROPY, Belief, empty_problem
from chaincut.segmentation.pyramid import Level
from chaincut.segmentation.scribbles import Paint

_HALF = TILE // 2
_REACH = 2
_PATCH = _HALF + 2 * _REACH

# The edge weight on flat colour, and the say of the belief and of the vote in the costs.
_WEIGHT = 2.0
_TRUST = 1.0
_VOTE = 2.0

# How quickly a voter's say falls with its difference in colour, and with its distance.
_SHARPNESS = 1.0
_SIGMA = 1.5


def band_problem(
    level: Level, coarser: Level, labels: Bytes, belief: Belief, paint: Paint, smoothing: float
) -> Problem:
    """The problem on `level`, given the padded `labels` of the level just above it."""
    classes = np.array(paint.classes, np.int32)
    zoom = belief.level.scale // level.scale
    present = np.zeros((*tile_counts(level.shape), len(classes)), bool)
    enlarged = aligned(*padded_shape(level.shape), dtype=np.uint8)
    arguments = (labels[0], classes, belief.seeds, zoom, present, enlarged[0])
    share(_survey, *arguments, size=enlarged.size // 4)
    contested = present & (present.sum(axis=2, keepdims=True) > 1)
    weight = _WEIGHT * smoothing
    problem = empty_problem(level, paint.classes, contested, weight, enlarged)

    layout, size = problem.layout, problem.costs.size
    indices = np.searchsorted(classes, layout.classes).astype(np.int32)
    share(
        _price,
        *(
            layout,
            indices,
            level.colour,
            coarser.colour,
            labels[0],
            _SHARPNESS / level.contrast,
        ),
        # The belief places a boundary no better than its own pixels, so it counts for less below.
        *(belief.logs, zoom, _TRUST * 2 / zoom, problem.costs),
        size=10 * size,
        scratch=(len(level.colour) + 3) * TILE + len(classes),
    )
    # The costs are not measured from the cheapest class here, and may all be this high.
    pin = unbeatable(weight, 2, ENTROPY) + 50
    share(_pin, layout, indices, present, paint.ids, level.scale, pin, problem.costs, size=size)
    return problem


@kernel
def _survey(
    queue: Queue,
    labels: Bytes,
    classes: Indices,
    seeds: Floats,
    zoom: int,
    present: NDArray[np.bool_],
    enlarged: Bytes,
) -> None:
    """Enlarge the labels, and mark the classes that are near each tile or painted in it."""
    for tile_row in claims(queue, present.shape[0]):
        for tile_column in range(present.shape[1]):
            top, left = tile_row * TILE, tile_column * TILE
            for row in range(TILE):
                source, target = labels[(top + row) // 2][left // 2 :], enlarged[top + row][left:]
                if len(source) >= TILE:
                    store(target, (0,), doubled(load(source, (0,))))
                for column in range(0 if len(source) >= TILE else TILE):
                    target[column] = source[column // 2]

            first_row = min(max(top // 2 - _HALF // 2, 0), labels.shape[0] - TILE)
            first_column = min(max(left // 2 - _HALF // 2, 0), labels.shape[1] - TILE)
            for index, label in enumerate(classes):
                near = spread(0)
                for row in range(first_row, first_row + TILE):
                    near = where(load(labels, (row, first_column)) == label, 1.0, near)
                found = largest(near)
                for row in range(top // zoom, (top + TILE - 1) // zoom + 1):
                    for column in range(left // zoom, (left + TILE - 1) // zoom + 1):
                        found = max(found, seeds[index, row, column])
                present[tile_row, tile_column, index] = found > 0


@inline
def _cut_patch(plane: Floats | Bytes, top: int, left: int, patch: Floats) -> None:
    """The coarser pixels that vote in a tile, with the plane's edge repeated."""
    for row in range(_PATCH):
        line = plane[min(max(top // 2 - _REACH + row, 0), len(plane) - 1)]
        start = left // 2 - _REACH
        if 0 <= start <= len(line) - TILE:
            store(patch, (row,), load(line, (start,)))
        else:
            for column in range(TILE):
                patch[row, column] = line[min(max(start + column, 0), len(line) - 1)]


@inline
def _interpolate(
    plane: Floats, top: int, left: int, zoom: int, factor: float, rows: Floats, tile: Floats
) -> None:
    """Write one tile of `plane`, enlarged bilinearly by `zoom` and multiplied by `factor`."""
    first = math.floor((top + 0.5) / zoom - 0.5)
    for column in range(TILE):
        x = max((left + column + 0.5) / zoom - 0.5, 0.0)
        near, far = int(x), min(int(x) + 1, plane.shape[1] - 1)
        for row in range(TILE // zoom + 2):
            line = plane[min(max(first + row, 0), len(plane) - 1)]
            rows[row, column] = line[near] + (x - near) * (line[far] - line[near])
    for row in range(TILE):
        y = (top + row + 0.5) / zoom - 0.5 - first
        upper, lower = load(rows, (int(y),)), load(rows, (int(y) + 1,))
        store(tile, (row,), factor * (upper + (y - int(y)) * (lower - upper)))


@kernel
def _price(
    queue: Queue,
    layout: Layout,
    indices: Indices,
    colour: Floats,
    coarse_colour: Floats,
    labels: Bytes,
    sharpness: float,
    logs: Floats,
    zoom: int,
    trust: float,
    costs: Floats,
    scratch: Floats,
) -> None:
    voters, spare, nearness = scratch[:TILE], scratch[TILE : 2 * TILE], scratch[2 * TILE : 3 * TILE]
    patches, votes = scratch[3 * TILE :], scratch[(3 + len(colour)) * TILE :]
    for offset in range(2 * _REACH + 1):
        for column in range(TILE):
            distance = offset - _REACH - (0.25 if column % 2 else -0.25)
            nearness[offset, column] = math.exp(-0.5 * (distance / _SIGMA) ** 2)
    for tile in claims(queue, len(layout.corners)):
        _, top, left = layout.corners[tile]
        start, count = layout.first[tile], layout.first[tile + 1] - layout.first[tile]
        _cut_patch(labels, top, left, voters)
        for plane in range(len(colour)):
            _cut_patch(coarse_colour[plane], top, left, patches[plane * TILE :])
        for cell in range(start, start + count):
            _interpolate(logs[indices[cell]], top, left, zoom, -trust, spare, costs[cell])
        for row in range(TILE):
            turnout = spread(1e-30)
            for index in range(count):
                store(votes, (index,), spread(0))
            for down in range(2 * _REACH + 1):
                for across in range(2 * _REACH + 1):
                    unlike = spread(0)
                    for plane in range(len(colour)):
                        other = doubled(load(patches, (plane * TILE + row // 2 + down, across)))
                        change = load(colour, (plane, top + row, left)) - other
                        unlike += change * change
                    unlike = 1.0 + sharpness * unlike
                    say = nearness[down, row] * load(nearness, (across,)) / (unlike * unlike)
                    voter = doubled(load(voters, (row // 2 + down, across)))
                    turnout += say
                    for index in range(count):
                        is_for = voter == layout.classes[start + index]
                        store(votes, (index,), load(votes, (index,)) + where(is_for, say, 0.0))
            for index in range(count):
                support = log(load(votes, (index,)) / turnout + 0.01)
                place = (start + index, row)
                store(costs, place, load(costs, place) - _VOTE * support)


@kernel
def _pin(
    queue: Queue,
    layout: Layout,
    indices: Indices,
    present: NDArray[np.bool_],
    ids: Bytes,
    scale: int,
    pin: float,
    costs: Floats,
) -> None:
    """Keep paint, and keep each class off the sides that face a tile without it.

    The edges that the layout leaves out then join equal shares, so they would add no energy.
    """
    for tile in claims(queue, len(layout.corners)):
        _, top, left = layout.corners[tile]
        start, stop = layout.first[tile], layout.first[tile + 1]
        i, j = top // TILE, left // TILE
        for cell in range(start, stop):
            index, last_i, last_j = indices[cell], present.shape[0] - 1, present.shape[1] - 1
            for end, step in ((0, -1), (TILE - 1, 1)):
                if not present[min(max(i + step, 0), last_i), j, index]:
                    store(costs, (cell, end), spread(pin))
                for row in range(0 if present[i, min(max(j + step, 0), last_j), index] else TILE):
                    costs[cell, row, end] = pin
        for row in range(min(TILE, -(-ids.shape[0] // scale) - top)):
            for column in range(min(TILE, -(-ids.shape[1] // scale) - left)):
                painted = ids[(top + row) * scale, (left + column) * scale]
                for cell in range(start, stop if painted else start):
                    costs[cell, row, column] = 0 if layout.classes[cell] == painted else pin
