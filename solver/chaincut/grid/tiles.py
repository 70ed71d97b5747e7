"""How a grid lies in memory: in tiles of 16 by 16 pixels, with one cell per tile and class.

A tile spans the last two axes and is one pixel thick along the others. A row of a cell is one
set of lanes. A layout may leave cells out, so a thin band of a huge picture costs only its area.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Indices, kernel
from chaincut.compiled.lanes import WIDTH

TILE = WIDTH


class Layout(NamedTuple):
    """Which cells there are and how they touch. Cell number ``len(classes)`` stands for none."""

    corners: Indices
    """(tiles, 3): the plane, row and column of each tile's first pixel."""
    first: Indices
    """(tiles + 1,): the cells of a tile run from ``first[tile]`` up to ``first[tile + 1]``."""
    classes: Indices
    """(cells,): the class of each cell, ascending within a tile."""
    tiles: Indices
    """(cells + 1,): the tile of each cell."""
    before: Indices
    """(families, cells): the same class's cell in the preceding tile, for each family of edges."""
    after: Indices
    """(families, cells): likewise in the following tile."""
    order: Indices
    """(families, tiles): the tiles, line by line."""
    lines: Indices
    """(families, most lines + 1): where each line starts in `order`."""
    diagonals: int
    """How many families are diagonal: none, or the first two. The others run along the axes."""


def at_least_2d(shape: tuple[int, ...]) -> tuple[int, ...]:
    """A single chain is laid out as one row."""
    return shape if len(shape) > 1 else (1, *shape)


def tile_counts(shape: tuple[int, ...]) -> tuple[int, ...]:
    """How many tiles cover each axis."""
    *planes, rows, columns = at_least_2d(shape)
    return (*planes, -(-rows // TILE), -(-columns // TILE))


def padded_shape(shape: tuple[int, ...]) -> tuple[int, int, int]:
    """Planes, rows and columns of an array that holds whole tiles."""
    *planes, rows, columns = tile_counts(shape)
    return math.prod(planes), rows * TILE, columns * TILE


def lay_out(present: NDArray[np.bool_], classes: Sequence[int], connectivity: int = 4) -> Layout:
    """The layout of the cells marked in `present`, of shape ``(*tile_counts, len(classes))``."""
    *counts, class_count = present.shape
    present = np.ascontiguousarray(present).reshape(-1, class_count)
    diagonals = 2 if connectivity == 8 else 0
    if diagonals and len(counts) != 2:
        raise ValueError(f"connectivity=8 needs a grid with 2 axes; got {len(counts)}")
    families = diagonals + len(counts)
    cells, tiles = np.count_nonzero(present), int(present.any(axis=1).sum())
    most_lines = sum(counts) - 1 if diagonals else len(present) // min(counts)
    layout = Layout(
        corners=np.empty((tiles, 3), np.int32),
        first=np.empty(tiles + 1, np.int32),
        classes=np.empty(cells, np.int32),
        tiles=np.empty(cells + 1, np.int32),
        before=np.full((families, cells), cells, np.int32),
        after=np.full((families, cells), cells, np.int32),
        order=np.empty((families, tiles), np.int32),
        lines=np.full((families, most_lines + 1), tiles, np.int32),
        diagonals=diagonals,
    )
    numbers = np.full(len(present), -1, np.int32)
    _number_cells(layout, present, counts[-2], counts[-1], numbers)
    layout.classes[:] = np.asarray(classes)[layout.classes]
    for axis, count in enumerate(counts):
        _link_lines(layout, diagonals + axis, numbers.reshape(math.prod(counts[:axis]), count, -1))
    for family in range(diagonals):
        # With each row of tiles moved along by one more, the diagonals are columns.
        row, column = np.indices(counts, sparse=True)
        skewed = np.full((1, counts[0], most_lines), -1, np.int32)
        skewed[0, row, column + (row if family else row[::-1])] = numbers.reshape(counts)
        _link_lines(layout, family, skewed)
    return layout


@kernel
def _number_cells(
    layout: Layout, present: NDArray[np.bool_], rows: int, columns: int, numbers: Indices
) -> None:
    tile = cell = layout.first[0] = 0
    for place in range(len(present)):
        for label in range(present.shape[1]):
            if present[place, label]:
                layout.classes[cell] = label
                layout.tiles[cell] = tile
                cell += 1
        if cell > layout.first[tile]:
            layout.corners[tile, 0] = place // (rows * columns)
            layout.corners[tile, 1] = place // columns % rows * TILE
            layout.corners[tile, 2] = place % columns * TILE
            numbers[place] = tile
            tile += 1
            layout.first[tile] = cell
    layout.tiles[cell] = tile


@kernel
def _link_lines(layout: Layout, axis: int, numbers: Indices) -> None:
    """Order the tiles along the middle axis of `numbers`, and link neighbouring cells."""
    position = 0
    for line in range(numbers.shape[0] * numbers.shape[2]):
        layout.lines[axis, line] = position
        earlier = -1
        for step in range(numbers.shape[1]):
            tile = numbers[line // numbers.shape[2], step, line % numbers.shape[2]]
            if tile >= 0:
                layout.order[axis, position] = tile
                position += 1
            if tile >= 0 and earlier >= 0:
                other, last = layout.first[earlier], layout.first[earlier + 1] - 1
                for cell in range(layout.first[tile], layout.first[tile + 1]):
                    while other < last and layout.classes[other] < layout.classes[cell]:
                        other += 1
                    if layout.classes[other] == layout.classes[cell]:
                        layout.before[axis, cell] = other
                        layout.after[axis, other] = cell
            earlier = tile
