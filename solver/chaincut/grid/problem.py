"""A labelling problem in tiles, and the way there from plain arrays and back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.elementary import VANISHING
from chaincut.compiled.jit import Floats, Indices, aligned, inline, kernel
from chaincut.compiled.lanes import load, maximum, minimum, spread, store, total, where
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.neighbours import AXIS_SHARE, DIAGONAL_SHARE
from chaincut.grid.tiles import TILE, Layout, at_least_2d, lay_out, padded_shape, tile_counts

# Sums of values this large still fit float32.
HUGE = 1e30


@dataclass(frozen=True)
class GridProblem:
    """Minimise Σ_i (⟨u_i, ρ_i⟩ + ε Σ_c u_ic log u_ic) + Σ_c Σ_(i,j) w_ij |u_ic − u_jc|.

    A class without a cell has no probability in that tile, and no edges into it.
    """

    shape: tuple[int, ...]
    classes: tuple[int, ...]
    """The labels, ascending."""
    layout: Layout
    costs: Floats
    """(cells, 16, 16): ρ."""
    weights: Floats
    """(tiles + 1, families, 16, 16): w from each pixel to the next; zero outside the grid."""
    entropy: float
    labels: NDArray[np.unsignedinteger[Any]]
    """In `padded_shape`. The solver writes its tiles here and leaves the rest alone."""
    mirrored: bool = False
    """Two classes in one cell: it stands for the second, and the first has the opposite values."""

    @cached_property
    def typical_weight(self) -> float:
        """About the mean weight of an edge of four neighbours, from the first row of each tile."""
        mean = _mean_of_first_rows(self.weights)
        return 2 * mean / (AXIS_SHARE + DIAGONAL_SHARE) if self.layout.diagonals else mean

    @cached_property
    def typical_cost(self) -> float:
        """About the mean excess of a cost over the cheapest, from the first pixel of each cell."""
        return float(np.abs(self.costs[:, 0, 0]).mean(dtype=float)) if len(self.costs) else 0.0

    def mirror(self) -> "GridProblem":
        """The same problem at half the size, if there are two classes and all tiles have both."""
        layout = self.layout
        tiles = len(layout.corners)
        if len(self.classes) != 2 or len(layout.classes) != 2 * tiles:
            return self
        costs = np.subtract(self.costs[1::2], self.costs[::2], out=aligned(tiles, TILE, TILE))
        costs *= 0.5
        numbers = np.arange(tiles + 1, dtype=np.int32)
        layout = layout._replace(
            first=numbers,
            classes=layout.classes[1::2].copy(),
            tiles=numbers,
            before=layout.before[:, ::2] // 2,
            after=layout.after[:, ::2] // 2,
        )
        return replace(self, layout=layout, costs=costs, mirrored=True)

    def cropped_labels(self) -> NDArray[np.unsignedinteger[Any]]:
        """A copy of the labels, in the grid's own shape."""
        *_, rows, columns = at_least_2d(self.shape)
        return self.labels[:, :rows, :columns].copy().reshape(self.shape)

    def scatter(self, probabilities: Floats, out: Floats) -> None:
        """Write the cells of `probabilities` into an array of shape ``(classes, *shape)``."""
        planes = out.reshape(len(out), -1, *at_least_2d(self.shape)[-2:])
        indices = np.searchsorted(self.classes, self.layout.classes).astype(np.int32)
        share(
            _scatter,
            self.layout,
            indices,
            probabilities,
            self.mirrored,
            planes,
            size=probabilities.size,
        )


def unbeatable(heaviest: float, axes: int, entropy: float) -> float:
    """A cost so far above another class's that no edges can win the pixel back."""
    return min(5 * axes * heaviest - 1.2 * VANISHING * entropy, HUGE)


def pack(
    costs: Floats,
    weights: Sequence[Floats],
    heaviest: float,
    entropy: float,
    may_mirror: bool = False,
) -> GridProblem:
    """The problem with the arrays of `solve_grid`. No weight is above `heaviest`.

    Two more `weights` than axes are the diagonal ones.
    """
    classes, shape = len(costs), costs.shape[1:]
    grid = at_least_2d(shape)
    mirrored = may_mirror and classes == 2
    stored = range(mirrored, classes)
    connectivity = 8 if len(weights) > len(shape) else 4
    layout = lay_out(np.ones((*tile_counts(shape), len(stored)), bool), stored, connectivity)
    tiles = len(layout.corners)
    problem = GridProblem(
        shape=shape,
        classes=tuple(range(classes)),
        layout=layout,
        costs=aligned(len(layout.classes), TILE, TILE),
        weights=aligned(tiles + 1, len(layout.before), TILE, TILE),
        entropy=entropy,
        labels=np.zeros(padded_shape(shape), np.min_scalar_type(classes - 1)),
        mirrored=mirrored,
    )
    if len(shape) == 1:
        weights = [np.empty((0, *shape), np.float32), weights[0][np.newaxis]]
    if layout.diagonals:
        weights = [weights[2], np.pad(weights[3], [(0, 0), (1, 0)]), *weights[:2]]
    problem.weights[tiles] = 0
    for axis, along in enumerate(weights):
        if axis < len(grid) - 2:
            along = np.pad(along, [(0, int(other == axis)) for other in range(len(grid))])
        along = np.ascontiguousarray(along).reshape(math.prod(grid[:-2]), *along.shape[-2:])
        share(_pack_weights, layout, along, axis, problem.weights, size=along.size // 5)
    # A higher cost would change nothing but the rounding of the sums along a chain.
    ceiling = unbeatable(heaviest, len(layout.before), entropy)
    planes = np.ascontiguousarray(costs).reshape(classes, -1, *grid[-2:])
    arguments = (layout, planes, ceiling, problem.costs)
    if mirrored:
        share(_pack_difference, *arguments, size=costs.size, scratch=TILE)
    else:
        share(_pack_costs, *arguments, size=costs.size)
    return problem


@kernel
def _mean_of_first_rows(weights: Floats) -> float:
    mass = count = 0.0
    for tile in range(len(weights)):
        row = edges = spread(0)
        for family in range(weights.shape[1]):
            weight = load(weights, (tile, family, 0))
            row, edges = row + weight, edges + where(weight > 0.0, 1.0, 0.0)
        mass, count = mass + total(row), count + total(edges)
    return mass / max(count, 1.0)


@inline
def _from_both_ends(layout: Layout, piece: int) -> int:
    """A line of tiles. Threads that fill neighbouring lines would wait for the same new page."""
    return int(layout.lines.shape[1] - 2 - piece // 2 if piece % 2 else piece // 2)


@inline
def _copy_tile(plane: Floats, top: int, left: int, outside: float, tile: Floats) -> None:
    if top + TILE <= plane.shape[0] and left + TILE <= plane.shape[1]:
        for row in range(TILE):
            store(tile, (row,), load(plane, (top + row, left)))
    else:
        for row in range(TILE):
            store(tile, (row,), spread(outside))
        for row in range(min(TILE, plane.shape[0] - top)):
            for column in range(min(TILE, plane.shape[1] - left)):
                tile[row, column] = plane[top + row, left + column]


@kernel
def _pack_weights(queue: Queue, layout: Layout, planes: Floats, axis: int, tiled: Floats) -> None:
    for piece in claims(queue, layout.lines.shape[1] - 1):
        line = _from_both_ends(layout, piece)
        for tile in range(layout.lines[-1, line], layout.lines[-1, line + 1]):
            plane, top, left = layout.corners[tile]
            _copy_tile(planes[plane], top, left, 0.0, tiled[tile, axis])


@kernel
def _pack_costs(
    queue: Queue, layout: Layout, planes: Floats, ceiling: float, tiled: Floats
) -> None:
    """Store each cost as its excess over the pixel's cheapest, which keeps float32 precise."""
    for piece in claims(queue, layout.lines.shape[1] - 1):
        line = _from_both_ends(layout, piece)
        for tile in range(layout.lines[-1, line], layout.lines[-1, line + 1]):
            plane, top, left = layout.corners[tile]
            start, stop = layout.first[tile], layout.first[tile + 1]
            for cell in range(start, stop):
                outside = 0.0 if cell == start else ceiling
                _copy_tile(planes[layout.classes[cell], plane], top, left, outside, tiled[cell])
            for row in range(TILE):
                least = load(tiled, (start, row))
                for cell in range(start + 1, stop):
                    least = minimum(least, load(tiled, (cell, row)))
                for cell in range(start, stop):
                    store(tiled, (cell, row), minimum(load(tiled, (cell, row)) - least, ceiling))


@kernel
def _pack_difference(
    queue: Queue, layout: Layout, planes: Floats, ceiling: float, tiled: Floats, first: Floats
) -> None:
    """Store what `GridProblem.mirror` would make of two classes' costs."""
    for piece in claims(queue, layout.lines.shape[1] - 1):
        line = _from_both_ends(layout, piece)
        for tile in range(layout.lines[-1, line], layout.lines[-1, line + 1]):
            plane, top, left = layout.corners[tile]
            _copy_tile(planes[0, plane], top, left, 0.0, first)
            _copy_tile(planes[1, plane], top, left, ceiling, tiled[tile])
            for row in range(TILE):
                excess = load(tiled, (tile, row)) - load(first, (row,))
                store(tiled, (tile, row), 0.5 * maximum(minimum(excess, ceiling), -ceiling))


@kernel
def _scatter(
    queue: Queue,
    layout: Layout,
    indices: Indices,
    probabilities: Floats,
    mirrored: bool,
    planes: Floats,
) -> None:
    for tile in claims(queue, len(layout.corners)):
        plane, top, left = layout.corners[tile]
        rows, columns = min(TILE, planes.shape[2] - top), min(TILE, planes.shape[3] - left)
        planes[:, plane, top : top + rows, left : left + columns] = 0
        for cell in range(layout.first[tile], layout.first[tile + 1]):
            for row in range(rows):
                for column in range(columns):
                    value = probabilities[cell, row, column]
                    planes[indices[cell], plane, top + row, left + column] = value
                    if mirrored:
                        planes[0, plane, top + row, left + column] = 1 - value
