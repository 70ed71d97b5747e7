"""Builds a volume's labelling problem from claims, on the tiles that they leave in doubt.

Its cost grows with the claimed objects' surfaces, but for one copy of the previous labels.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats, Indices, inline, kernel
from chaincut.compiled.lanes import Lanes, largest, load, maximum, minimum, spread, store, where
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.problem import GridProblem, unbeatable
from chaincut.grid.tiles import TILE, Layout, padded_shape, tile_counts
from chaincut.labels import Label, Labels
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.multiscale.whole import ENTROPY, empty_problem
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.volume.claims import Claim
from chaincut.segmentation.unaries.volume.looks import SURE

# The edge weight on flat colour. The network's outlines are smooth already.
_WEIGHT = 0.15

# A logit this far from zero, and this many edge weights more, is beyond the reach of smoothing.
_CLEAR, _CLEAR_PER_WEIGHT = 0.5, 3.0

_NO_CLAIM = -1e4


class _Stretched(NamedTuple):
    """A claim's logits, with a value for each voxel along the rows of a box of whole tiles."""

    logits: Floats
    slices: Floats
    rows: Floats
    """These two say where each of the box's lies among the logits; below 0 if outside."""
    corner: Indices
    """The box's first plane, row and column."""
    donors: Indices


def contested_problem(
    level: Level, laid: list[Claim], marks: Marks, smoothing: float, only: int | None = None
) -> GridProblem:
    """The problem on the finest level, or `only` on the slice whose section that `level` is."""
    assert marks.background is not None
    planes = range(level.shape[0]) if only is None else range(only, only + 1)
    weight = _WEIGHT * smoothing
    labels = _start_labels(marks, planes)
    tiles = labels.reshape(len(labels), -1, TILE, labels.shape[2] // TILE, TILE).swapaxes(2, 3)
    stretched = [
        (claim.label, found) for claim in laid if (found := _stretch(claim, planes, marks))
    ]
    paint = marks.paint.of_slices(planes)
    painted = paint.blocks(tiles.shape[:3], 1, TILE) > 0

    # For each tile, the classes that could take any of it, and those that are sure of it all.
    reached, won = np.zeros((2, len(marks.classes), *tiles.shape[:3]), bool)
    clear = min(_CLEAR + _CLEAR_PER_WEIGHT * weight, SURE - 0.1)
    for label, claim in stretched:
        index = marks.classes.index(label)
        size = len(claim.slices) * len(claim.rows) * claim.logits.shape[2]
        share(_survey, claim, labels, label, clear, reached[index], won[index], size=size // 2)
    rivals, is_settled = reached.sum(axis=0, dtype=np.uint8), won.any(axis=0)
    is_settled &= (rivals == 1) & ~painted.any(axis=0)
    places = np.nonzero((rivals > 0) & ~is_settled)

    held = tiles[places]
    if marks.has_unlabelled:
        held[held == 0] = marks.background
    present = np.moveaxis(reached | painted, 0, -1)[places]
    for index, label in enumerate(marks.classes):
        present[:, index] |= (held == label).any(axis=(1, 2))

    # With only the classes at stake, most strokes give a problem of two, which is half the work.
    at_stake = present.any(axis=0) if len(held) else np.ones(len(marks.classes), bool)
    classes = tuple(np.compress(at_stake, marks.classes).tolist())
    cells = np.zeros((*rivals.shape, len(classes)), bool)
    cells[places] = present[:, at_stake]
    cells = cells.reshape(*tile_counts(level.shape), -1)
    problem = empty_problem(level, classes, cells, weight, labels)
    layout, costs = problem.layout, problem.costs
    pin = unbeatable(weight, len(level.shape), ENTROPY) + SURE
    share(_keep, layout, np.ascontiguousarray(held), pin, costs, size=costs.size)
    for label, claim in stretched:
        share(_price, layout, claim, labels, label, costs, size=costs.size)

    for label, wins in zip(marks.classes, won, strict=True):
        tiles[np.nonzero(wins & is_settled)] = label
    if marks.has_unlabelled:
        labels[labels == 0] = marks.background
    numbers = np.full(rivals.shape, -1, np.int32)
    numbers[places] = range(len(held))
    share(
        _pin, layout, paint.ids, paint.rows, numbers, pin, labels, costs, size=16 * len(paint.rows)
    )
    return problem


def _start_labels(marks: Marks, planes: range) -> Labels:
    """The previous labels or else the background, padded."""
    _, rows, columns = marks.paint.ids.shape
    shape = padded_shape((len(planes), rows, columns))
    if marks.previous is None:
        return np.full(shape, marks.background, Label)
    margins = [(0, 0), (0, shape[1] - rows), (0, shape[2] - columns)]
    return np.pad(marks.previous.ids[planes.start : planes.stop], margins, "edge")


def _stretch(claim: Claim, planes: range, marks: Marks) -> _Stretched | None:
    """None if the claim does not reach these slices."""
    lattice, logits = claim.field
    bounds = lattice.bounds_of(logits > -SURE, margin=1)
    if bounds is None:
        return None
    deep, down, across = bounds.region(marks.paint.ids.shape)
    lines = [np.arange(max(deep.start, planes.start), min(deep.stop, planes.stop))]
    lines += [np.arange(n.start // TILE * TILE, -(-n.stop // TILE) * TILE) for n in (down, across)]
    if not len(lines[0]):
        return None
    places = []
    for line, start, step, count in zip(lines, *lattice, strict=True):
        at = (line + 0.5 - start) / step
        places.append(np.where((at >= 0) & (at <= count), np.clip(at - 0.5, 0, count - 1), -1))
    slices, rows, columns = (place.astype(np.float32) for place in places)
    tents = np.maximum(
        1 - np.abs(columns - np.arange(logits.shape[2], dtype=np.float32)[:, None]), 0
    )
    wide = (logits.reshape(-1, len(tents)) @ tents).reshape(*logits.shape[:2], -1)
    wide[..., columns < 0] = -SURE
    corner = np.array([lines[0][0] - planes.start, lines[1][0], lines[2][0]], np.int32)
    return _Stretched(wide, slices, rows, corner, np.array(claim.donors, np.int32))


@inline
def _logits(claim: _Stretched, labels: Labels, z: int, y: int, left: int) -> Lanes:
    """Those of a tile's row, counted from the box's corner; `_NO_CLAIM` where no donor is."""
    deep, down, logits = claim.slices[z], claim.rows[y], claim.logits
    value = spread(-SURE)
    if deep >= 0 and down >= 0:
        i, j = int(deep), int(down)
        k, m = min(i + 1, len(logits) - 1), min(j + 1, logits.shape[1] - 1)
        near, far = load(logits, (i, j, left)), load(logits, (k, j, left))
        near += (down - j) * (load(logits, (i, m, left)) - near)
        far += (down - j) * (load(logits, (k, m, left)) - far)
        value = near + (deep - i) * (far - near)
    before = load(labels, (claim.corner[0] + z, claim.corner[1] + y, claim.corner[2] + left))
    claimed = spread(_NO_CLAIM)
    for donor in claim.donors:
        claimed = where(before == donor, value, claimed)
    return claimed


@kernel
def _survey(
    queue: Queue,
    claim: _Stretched,
    labels: Labels,
    label: int,
    clear: float,
    reached: NDArray[np.bool_],
    won: NDArray[np.bool_],
) -> None:
    first, upper, leftmost = claim.corner
    for z in claims(queue, len(claim.slices)):
        for top in range(0, len(claim.rows), TILE):
            for left in range(0, claim.logits.shape[2], TILE):
                most, least = spread(_NO_CLAIM), spread(SURE)
                for y in range(top, top + TILE):
                    logits = _logits(claim, labels, z, y, left)
                    is_own = load(labels, (first + z, upper + y, leftmost + left)) == label
                    most, least = maximum(most, logits), minimum(least, where(is_own, SURE, logits))
                tile = (first + z, (upper + top) // TILE, (leftmost + left) // TILE)
                if largest(most) > -clear:
                    reached[tile] = True
                    won[tile] |= largest(0.0 - least) < -clear


@kernel
def _keep(queue: Queue, layout: Layout, held: Labels, pin: float, costs: Floats) -> None:
    """A voxel stays in its class for nothing, and may join no other."""
    for tile in claims(queue, len(held)):
        for cell in range(layout.first[tile], layout.first[tile + 1]):
            for row in range(TILE):
                is_own = load(held, (tile, row)) == layout.classes[cell]
                store(costs, (cell, row), where(is_own, 0.0, spread(pin)))


@kernel
def _price(
    queue: Queue, layout: Layout, claim: _Stretched, labels: Labels, label: int, costs: Floats
) -> None:
    for tile in claims(queue, len(layout.corners)):
        z = layout.corners[tile, 0] - claim.corner[0]
        top = layout.corners[tile, 1] - claim.corner[1]
        left = layout.corners[tile, 2] - claim.corner[2]
        is_inside = 0 <= top < len(claim.rows) and 0 <= left < claim.logits.shape[2]
        if is_inside and 0 <= z < len(claim.slices):
            for cell in range(layout.first[tile], layout.first[tile + 1]):
                for row in range(TILE if layout.classes[cell] == label else 0):
                    cost = 0.0 - _logits(claim, labels, z, top + row, left)
                    store(costs, (cell, row), minimum(load(costs, (cell, row)), cost))


@kernel
def _pin(
    queue: Queue,
    layout: Layout,
    ids: Labels,
    rows: NDArray[np.intp],
    numbers: Indices,
    pin: float,
    labels: Labels,
    costs: Floats,
) -> None:
    """Paint holds: in the labels, and in the costs of the tiles that have a number."""
    for index in claims(queue, len(rows)):
        z, y = rows[index] // ids.shape[1], rows[index] % ids.shape[1]
        for x in range(ids.shape[2]):
            label, tile = ids[z, y, x], numbers[z, y // TILE, x // TILE]
            if label > 0:
                labels[z, y, x] = label
                if tile >= 0:
                    for cell in range(layout.first[tile], layout.first[tile + 1]):
                        costs[cell, y % TILE, x % TILE] = pin * (layout.classes[cell] != label)
