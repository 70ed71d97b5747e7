"""Carries a labelling to the next finer level, as a problem on the band around its boundaries.

Tiles far from any boundary keep their label. In the others, each pixel's costs come from the
data term, and from a vote of the coarser pixels around it, weighted by likeness of colour. That
moves the boundary onto the finer level's edges. Only the last two bands are smoothed and held to
the paint. Before them, smoothing would round off the corners that finer votes are about to find.
"""

import math

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.elementary import log
from chaincut.compiled.jit import Floats, Indices, aligned, inline, kernel
from chaincut.compiled.lanes import (
    doubled,
    largest,
    load,
    spread,
    store,
    where,
)
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.problem import GridProblem, unbeatable
from chaincut.grid.tiles import TILE, Layout, padded_shape, tile_counts
from chaincut.labels import Label, Labels
from chaincut.segmentation.features.planes import as_volume
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.multiscale.corrections import add_previous_classes, bar_changes
from chaincut.segmentation.multiscale.whole import ENTROPY, empty_problem
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.protocol import UnaryCosts
from chaincut.segmentation.unaries.volume.claims import Claims

# How far the voters lie, in coarser pixels: on the last two bands, and on those before them.
_REACH = 2
_RELAY_REACH = 1

_HALF = TILE // 2
_PATCH = _HALF + 2 * _REACH

# The edge weight on flat colour, and the say of the data term and of the vote in the costs.
_WEIGHT = 2.0
_TRUST = 1.0
_VOTE = 2.0

# How quickly a voter's say falls with its difference in colour, and with its distance.
_SHARPNESS = 1.0
_SIGMA = 1.5


def is_relay(level: Level, unary: UnaryCosts | Claims) -> bool:
    """Whether a level only passes the labels on, from the costs' level to the last two."""
    return level is not unary.level and level.scale > 2


def band_problem(
    level: Level,
    coarser: Level,
    labels: Labels,
    unary: UnaryCosts,
    marks: Marks,
    smoothing: float,
    connectivity: int = 4,
) -> GridProblem:
    """The problem on `level`, given the padded `labels` of the level just above it."""
    classes = np.array(marks.classes, np.int32)
    zoom, z_zoom = unary.level.scale // level.scale, unary.level.depth // level.depth
    z_step = coarser.depth // level.depth
    enlarged = aligned(*padded_shape(level.shape), dtype=Label)
    present = np.zeros((len(enlarged), *tile_counts(level.shape)[-2:], len(classes)), bool)
    arguments = (labels, z_step, classes, as_volume(unary.seeds), zoom, z_zoom, present, enlarged)
    share(_survey, *arguments, size=enlarged.size // 4)
    if level.scale == 1:
        add_previous_classes(present, marks)
    # A class may reach into the next slices, and beyond those it is held to nothing.
    for _ in range(z_step if len(present) > 1 else 0):
        present[1:] |= present[:-1].copy()
        present[:-1] |= present[1:].copy()
    contested = present & (present.sum(axis=-1, keepdims=True) > 1)
    contested = contested.reshape(*tile_counts(level.shape), -1)
    relays = is_relay(level, unary)
    weight, reach = (0.0, _RELAY_REACH) if relays else (_WEIGHT * smoothing, _REACH)
    problem = empty_problem(level, marks.classes, contested, weight, enlarged, connectivity)

    layout, size = problem.layout, problem.costs.size
    indices = np.searchsorted(classes, layout.classes).astype(np.int32)
    share(
        _price,
        *(layout, indices, as_volume(level.colour), as_volume(coarser.colour)),
        *(labels, z_step, _SHARPNESS / level.contrast, reach),
        # The data term places a boundary no better than its own pixels, so it counts less below.
        *(as_volume(unary.logs), zoom, z_zoom, _TRUST * 2 / zoom, problem.costs),
        size=10 * size,
        scratch=(len(level.colour) + 3 + len(classes)) * TILE,
    )
    if relays:
        return problem
    # The costs are not measured from the cheapest class here, and may all be this high.
    pin = unbeatable(weight, len(level.shape), ENTROPY) + 50
    ids = marks.paint.ids.reshape(-1, *marks.paint.ids.shape[-2:])
    share(
        _pin, layout, indices, present, ids, level.scale, level.depth, pin, problem.costs, size=size
    )
    bar_changes(problem, level, marks, 2 * pin)
    return problem


@kernel
def _survey(
    queue: Queue,
    labels: Labels,
    z_step: int,
    classes: Indices,
    seeds: Floats,
    zoom: int,
    z_zoom: int,
    present: NDArray[np.bool_],
    enlarged: Labels,
) -> None:
    """Enlarge the labels, and mark the classes that are near each tile or painted in it."""
    for line in claims(queue, present.shape[0] * present.shape[1]):
        z, tile_row = line // present.shape[1], line % present.shape[1]
        coarse = labels[z // z_step]
        for tile_column in range(present.shape[2]):
            top, left = tile_row * TILE, tile_column * TILE
            for row in range(TILE):
                source, target = (
                    coarse[(top + row) // 2][left // 2 :],
                    enlarged[z, top + row][left:],
                )
                if len(source) >= TILE:
                    store(target, (0,), doubled(load(source, (0,))))
                for column in range(0 if len(source) >= TILE else TILE):
                    target[column] = source[column // 2]

            first_row = min(max(top // 2 - _HALF // 2, 0), coarse.shape[0] - TILE)
            first_column = min(max(left // 2 - _HALF // 2, 0), coarse.shape[1] - TILE)
            for index, label in enumerate(classes):
                near = spread(0)
                for row in range(first_row, first_row + TILE):
                    near = where(load(coarse, (row, first_column)) == label, 1.0, near)
                found = largest(near)
                for row in range(top // zoom, (top + TILE - 1) // zoom + 1):
                    for column in range(left // zoom, (left + TILE - 1) // zoom + 1):
                        found = max(found, seeds[index, z // z_zoom, row, column])
                present[z, tile_row, tile_column, index] = found > 0


@inline
def _cut_patch(plane: Floats | Labels, top: int, left: int, patch: Floats) -> None:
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
    """Add one tile of `plane`, enlarged bilinearly by `zoom` and multiplied by `factor`."""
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
        store(tile, (row,), load(tile, (row,)) + factor * (upper + (y - int(y)) * (lower - upper)))


@inline
def _straddle(z: int, zoom: int, slices: int) -> tuple[int, float]:
    """The thicker slice at or before a slice, and the share that falls to the one after it."""
    place = min(max((z + 0.5) / zoom - 0.5, 0.0), slices - 1.0)
    return int(place), place - int(place)


@kernel
def _price(
    queue: Queue,
    layout: Layout,
    indices: Indices,
    colour: Floats,
    coarse_colour: Floats,
    labels: Labels,
    z_step: int,
    sharpness: float,
    reach: int,
    logs: Floats,
    zoom: int,
    z_zoom: int,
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
        z, top, left = layout.corners[tile]
        start, count = layout.first[tile], layout.first[tile + 1] - layout.first[tile]
        for row in range(count * TILE):
            store(votes, (row,), spread(0))
            store(costs, (start, row), spread(0))
        first, part = _straddle(z, z_zoom, logs.shape[1])
        for side in range(1 + (part > 0)):
            for cell in range(start, start + count):
                plane, factor = logs[indices[cell], first + side], part if side else 1 - part
                _interpolate(plane, top, left, zoom, -trust * factor, spare, costs[cell])
        first, part = _straddle(z, z_step, len(labels))
        for side in range(1 + (part > 0)):
            _cut_patch(labels[first + side], top, left, voters)
            for index in range(len(colour)):
                _cut_patch(coarse_colour[index, first + side], top, left, patches[index * TILE :])
            for row in range(TILE):
                for down in range(_REACH - reach, _REACH + reach + 1):
                    nearer = nearness[down, row] * (part if side else 1 - part)
                    for across in range(_REACH - reach, _REACH + reach + 1):
                        unlike = spread(0)
                        for index in range(len(colour)):
                            other = doubled(load(patches, (index * TILE + row // 2 + down, across)))
                            change = load(colour, (index, z, top + row, left)) - other
                            unlike += change * change
                        unlike = 1.0 + sharpness * unlike
                        say = nearer * load(nearness, (across,)) / (unlike * unlike)
                        voter = doubled(load(voters, (row // 2 + down, across)))
                        for index in range(count):
                            place, is_for = (
                                (index * TILE + row,),
                                voter == layout.classes[start + index],
                            )
                            store(votes, place, load(votes, place) + where(is_for, say, 0.0))
        for row in range(TILE):
            turnout = spread(1e-30)
            for index in range(count):
                turnout += load(votes, (index * TILE + row,))
            for index in range(count):
                support = log(load(votes, (index * TILE + row,)) / turnout + 0.01)
                store(
                    costs, (start + index, row), load(costs, (start + index, row)) - _VOTE * support
                )


@kernel
def _pin(
    queue: Queue,
    layout: Layout,
    indices: Indices,
    present: NDArray[np.bool_],
    ids: Labels,
    scale: int,
    depth: int,
    pin: float,
    costs: Floats,
) -> None:
    """Keep paint, and keep each class off the sides and corners that face a tile without it.

    The edges that the layout leaves out then join equal probabilities, so they would add no energy.
    """
    for tile in claims(queue, len(layout.corners)):
        z, top, left = layout.corners[tile]
        start, stop = layout.first[tile], layout.first[tile + 1]
        i, j, (slices, tall, wide, _) = top // TILE, left // TILE, present.shape
        for cell in range(start, stop):
            index = indices[cell]
            for end, step in ((0, -1), (TILE - 1, 1)):
                is_open = present[min(max(z + step, 0), slices - 1), i, j, index]
                for row in range(0 if is_open else TILE):
                    store(costs, (cell, row), spread(pin))
                if not present[z, min(max(i + step, 0), tall - 1), j, index]:
                    store(costs, (cell, end), spread(pin))
                for row in range(
                    0 if present[z, i, min(max(j + step, 0), wide - 1), index] else TILE
                ):
                    costs[cell, row, end] = pin
                for other_end, across in ((0, -1), (TILE - 1, 1)):
                    corner = min(max(i + step, 0), tall - 1), min(max(j + across, 0), wide - 1)
                    if layout.diagonals and not present[z, corner[0], corner[1], index]:
                        costs[cell, end, other_end] = pin
        for row in range(min(TILE, -(-ids.shape[1] // scale) - top)):
            line = ids[z * depth, (top + row) * scale]
            if scale == 1 and left + TILE <= len(line) and largest(load(line, (left,))) == 0:
                continue
            for column in range(min(TILE, -(-len(line) // scale) - left)):
                painted = line[(left + column) * scale]
                for cell in range(start, stop if painted else start):
                    costs[cell, row, column] = 0 if layout.classes[cell] == painted else pin
