"""Splits a tiled problem into slabs of tiles, each a Potts problem on a graph.

A graph takes several times the memory of the tiles, so a large problem is taken a slab at a time.
The edges that leave a slab become costs of the pixels at its rim.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Doubles, Indices
from chaincut.discrete.potts import Potts, centre
from chaincut.grid.method import Method
from chaincut.grid.problem import GridProblem
from chaincut.grid.tiles import TILE, at_least_2d
from chaincut.segmentation.refine.seams import Seam, inner_edges, seams

# The cost of a class in a tile that lacks it, far above that of overruling paint.
_BARRED = 1e6


class Subproblems:
    """A solved problem's labels and duals, to be read and written a slab at a time.

    Costs count from each pixel's cheapest class, and a cut edge pays twice its weight.
    """

    def __init__(self, problem: GridProblem, solve: Method) -> None:
        self.problem = problem
        layout = problem.layout
        self.tiles, self.families = len(layout.corners), len(layout.before)
        plane, top, left = layout.corners.T
        self._owners = layout.tiles[:-1]
        self._indices = np.searchsorted(problem.classes, layout.classes)

        planes, rows, columns = problem.labels.shape
        self._grid = problem.labels.reshape(planes, rows // TILE, TILE, columns // TILE, TILE)
        self._places = (plane, top // TILE, slice(None), left // TILE)
        self.labels = self._grid[self._places]
        """(tiles, 16, 16): a copy of the problem's, until `save`."""
        self.duals = np.zeros((len(layout.classes), self.families, TILE, TILE), np.float32)
        """Like the weights, but for each cell. It adds to the cost of its edge's first pixel."""
        live = np.flatnonzero(solve.duals.slots)
        duals = solve.duals.edges[solve.duals.slots[live]]
        if solve.problem.mirrored:
            self.duals[2 * live], self.duals[2 * live + 1] = duals, -duals
        else:
            self.duals[live] = -duals

        *_, rows, columns = at_least_2d(problem.shape)
        least = np.minimum.reduceat(problem.costs, layout.first[:-1])
        self._costs = problem.costs - least[self._owners]
        self._costs[top[self._owners, None] + np.arange(TILE) >= rows] = 0
        self._costs.mT[left[self._owners, None] + np.arange(TILE) >= columns] = 0
        self._seams = list(seams(layout))
        self._ahead = np.full((len(self._seams), self.tiles), self.tiles)
        """For each seam and tile, the tile on its other side."""
        for ahead, seam in zip(self._ahead, self._seams, strict=True):
            np.minimum.at(ahead, self._owners, layout.tiles[seam.ahead])

    def save(self) -> None:
        """Write the labels into the problem."""
        self._grid[self._places] = self.labels

    def energy(self) -> float:
        """The energy of the labels."""
        whole = slice(0, self.tiles)
        chosen = self.labels[self._owners] == self.problem.layout.classes[:, None, None]
        cut = self._following(self.labels, whole) != self.labels[:, None]
        unary = self._costs[chosen].sum(dtype=float)
        return float(unary + 2 * self._weights(whole)[cut].sum(dtype=float))

    def graph(self, tiles: slice) -> Potts:
        """The slab's problem, without the edges that leave it."""
        count, cells = tiles.stop - tiles.start, self._cells(tiles)
        costs = np.full((len(self.problem.classes), count, TILE, TILE), _BARRED)
        costs[self._spots(cells, tiles)] = self._costs[cells]
        vertices = np.arange(count * TILE**2, dtype=np.int32).reshape(count, TILE, TILE)
        edges = np.empty((count, self.families, TILE, TILE, 2), np.int32)
        edges[..., 0], edges[..., 1] = vertices[:, None], self._following(vertices, tiles)
        weights = np.multiply(self._weights(tiles).reshape(-1), 2, dtype=float)
        return Potts(costs.reshape(len(costs), -1), edges.reshape(-1, 2), weights)

    def with_rim(self, potts: Potts, tiles: slice, *, by_duals: bool) -> Potts:
        """The slab's problem with the edges that leave it, priced by their duals or end labels.

        The first gives a part of a lower bound, and the second the true change in energy.
        """
        if tiles.stop - tiles.start == self.tiles:
            return potts
        layout, costs = self.problem.layout, potts.costs.copy()
        tiled = costs.reshape(len(costs), -1, TILE, TILE)
        for (family, last, first, *_), tails, heads, is_leaving in self._crossings(tiles):
            own, other = (tails, heads) if is_leaving else (heads, tails)
            weights = self.problem.weights[self._owners[tails], family, *last]
            if by_duals:
                prices = self.duals[tails, family, *last].clip(-weights, weights)
                prices *= 1 if is_leaving else -1
            else:
                beyond = self.labels[self._owners[other], *(first if is_leaving else last)]
                prices = -2 * weights * (layout.classes[own] == beyond.T).T
            tiled[*self._spots(own, tiles), *(last if is_leaving else first)] += prices
        return Potts(costs, potts.edges, potts.weights)

    def read_labels(self, tiles: slice) -> Indices:
        """The slab's labels, as indices into its costs."""
        indices = np.zeros(self.problem.classes[-1] + 1, np.int32)
        indices[list(self.problem.classes)] = range(len(self.problem.classes))
        return indices.take(self.labels[tiles].reshape(-1))

    def write_labels(self, tiles: slice, labels: Indices) -> None:
        """The reverse of `read_labels`."""
        classes = np.array(self.problem.classes, self.labels.dtype)
        self.labels[tiles] = classes[labels].reshape(-1, TILE, TILE)

    def read_duals(self, potts: Potts, tiles: slice) -> Doubles:
        """The duals on the edges of the slab's graph."""
        cells = self._cells(tiles)
        duals = np.zeros((len(potts.costs), tiles.stop - tiles.start, *self.duals.shape[1:]))
        duals[self._spots(cells, tiles)] = self.duals[cells]
        duals = duals.reshape(len(duals), -1)
        centre(duals, potts.weights)
        return duals

    def write_duals(self, potts: Potts, tiles: slice, duals: Doubles) -> None:
        """The reverse of `read_duals`. The edges that leave the slab keep theirs."""
        cells, shape = self._cells(tiles), self.duals.shape[1:]
        spots = self._spots(cells, tiles)
        centre(duals, potts.weights)
        is_inner = (potts.weights > 0).reshape(-1, *shape)[spots[1]]
        np.copyto(self.duals[cells], duals.reshape(len(duals), -1, *shape)[spots], where=is_inner)

    def _cells(self, tiles: slice) -> slice:
        first = self.problem.layout.first
        return slice(first[tiles.start], first[tiles.stop])

    def _spots(self, cells: Any, tiles: slice) -> tuple[NDArray[Any], NDArray[Any]]:
        """The class index of each cell, and its tile within the slab."""
        return self._indices[cells], self._owners[cells] - tiles.start

    def _crossings(self, tiles: slice) -> Iterator[tuple[Seam, NDArray[Any], NDArray[Any], bool]]:
        """The cells that touch across the slab's rim: where edges leave, and where they enter."""
        cells, count = self._cells(tiles), len(self.problem.layout.classes)
        own = np.arange(cells.start, cells.stop)
        for seam in self._seams:
            ahead, behind = seam.ahead[cells], seam.behind[cells]
            leaves, enters = (_is_outside(far, cells) & (far < count) for far in (ahead, behind))
            yield seam, own[leaves], ahead[leaves], True
            yield seam, behind[enters], own[enters], False

    def _weights(self, tiles: slice) -> NDArray[Any]:
        """(tiles, families, 16, 16): zero on the edges that leave the slab."""
        weights = self.problem.weights[tiles].copy()
        for seam, ahead in zip(self._seams, self._ahead[:, tiles], strict=True):
            weights[_is_outside(ahead, tiles), seam.family, *seam.tails] = 0
        return weights

    def _following(self, values: NDArray[Any], tiles: slice) -> NDArray[Any]:
        """Like `_weights`: the value at each edge's second pixel, or any if that is outside."""
        following = np.empty((len(values), self.families, TILE, TILE), values.dtype)
        for family, tails, heads in inner_edges(self.problem.layout):
            following[:, family, *tails] = values[:, *heads]
        for seam, ahead in zip(self._seams, self._ahead[:, tiles], strict=True):
            inside = ahead.clip(tiles.start, tiles.stop - 1) - tiles.start
            following[:, seam.family, *seam.tails] = values[inside, *seam.heads]
        return following


def _is_outside(numbers: NDArray[Any], span: slice) -> NDArray[np.bool_]:
    return np.asarray((numbers < span.start) | (numbers >= span.stop))
