"""A partition of the edges into rooted forests, and the exact dual step on each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Doubles, Indices, inline, kernel
from chaincut.compiled.threads import Queue, claims, share
from chaincut.graphs.graph import Graph
from chaincut.graphs.messages import Scratch, make_scratch, pass_along_chains, pass_up_trees
from chaincut.graphs.momentum import there_and_back

# Small trees are handed to threads together, in pieces that stay in the first-level cache.
_PIECE = 256


class Slots(NamedTuple):
    """One entry for each vertex of each tree. A tree's slots are adjacent, with children first."""

    vertices: Indices
    parents: Indices
    """The parent's slot. A root is its own parent."""
    edges: Indices
    """The edge to the parent, or −1 at a root."""
    signs: NDArray[np.int8]
    """1 if that edge points to the parent, −1 if away from it, and 0 at a root."""
    weights: Doubles


class Forests:
    """The forests that `forest_of_edge` numbers. An edge numbered below 0 is in none."""

    def __init__(self, graph: Graph, forest_of_edge: Indices) -> None:
        self.graph = graph
        # NumPy sorts small integers in linear time.
        count = int(forest_of_edge.max(initial=-1)) + 1
        order = forest_of_edge.astype(np.min_scalar_type(-count - 1)).argsort(kind="stable")
        starts = np.bincount(forest_of_edge + 1, minlength=count + 1).cumsum()
        room = int(np.minimum(2 * np.diff(starts), graph.num_vertices).sum())
        vertices, parents, edges = np.empty((3, room), np.int32)
        slots = Slots(vertices, parents, edges, np.empty(room, np.int8), np.empty(room))
        pieces = np.zeros(room // _PIECE + count + 1, np.int64)
        self._first_piece = np.zeros(count + 1, np.int64)
        work = np.empty((graph.num_vertices, 4), np.int32), np.empty(graph.num_vertices, np.int32)
        _root(graph.edges, graph.weights, order, starts, slots, pieces, self._first_piece, *work)
        self._pieces = pieces[: self._first_piece[-1] + 1]
        self._largest = int(np.diff(self._pieces).max(initial=0))
        self._spare: list[Scratch] = []
        self.norm = float(max(count, 1))
        self.slots = slots
        self.bounds = self._pieces[self._first_piece]
        """Forest f has the slots from ``bounds[f]`` up to ``bounds[f + 1]``."""

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def route(self, sums: Doubles) -> Doubles:
        """The duals on the first forest whose divergence is `sums`, but at the roots."""
        duals = np.zeros(len(self.graph.edges))
        _route(self.slots, self.bounds[:2][-1], sums.copy(), duals)
        return duals

    def ascend(self, primal: Doubles, step: float, duals: Doubles) -> None:
        """Move the duals along the differences of `primal`, on all forests at once."""
        self._step(0, len(self), primal, step, duals, False)

    def sweep(self, residual: Doubles, duals: Doubles) -> None:
        """Minimise ‖residual‖ over each forest's duals in turn, and keep `residual` up to date."""
        for forest in there_and_back(len(self)):
            self._step(forest, forest + 1, residual, 1.0, duals, True)

    def _step(
        self, first: int, stop: int, primal: Doubles, step: float, duals: Doubles, update: bool
    ) -> None:
        pieces = self._pieces[self._first_piece[first] : self._first_piece[stop] + 1]

        def task(queue: Queue) -> None:
            try:
                scratch = self._spare.pop()
            except IndexError:
                scratch = make_scratch(self._largest)
            _step_pieces(queue, self.slots, pieces, primal, step, duals, update, scratch)
            self._spare.append(scratch)

        share(task, size=10 * len(duals) * int(pieces[-1] - pieces[0]))


@kernel
def _root(
    edges: Indices,
    weights: Doubles,
    order: NDArray[np.int64],
    starts: NDArray[np.int64],
    slots: Slots,
    pieces: NDArray[np.int64],
    first_piece: NDArray[np.int64],
    work: Indices,
    plucked: Indices,
) -> None:
    """Lay out every forest, in time linear in its edges.

    Leaves are plucked one by one. Each vertex keeps the XOR of its edges and of its neighbours,
    which a leaf has one of, so no adjacency lists are needed. A path is plucked from end to end,
    and stays in order.
    """
    degrees, links, parents, sizes = work[:, 0], work[:, 1], work[:, 2], work[:, 3]
    # Once a vertex has a slot, that and the last free one below it take over two columns.
    places, free = links, degrees
    used = piece = 0
    for forest in range(len(starts) - 1):
        members = order[starts[forest] : starts[forest + 1]]
        for e in members:
            for v in (edges[e, 0], edges[e, 1]):
                degrees[v], links[v], parents[v], sizes[v] = 0, 0, 0, 1
        for e in members:
            for v in (edges[e, 0], edges[e, 1]):
                degrees[v] += 1
                links[v] ^= e
                parents[v] ^= edges[e, 0] ^ edges[e, 1] ^ v
        count = 0
        for e in members:
            for v in (edges[e, 0], edges[e, 1]):
                while degrees[v] == 1 and sizes[v] > 0:
                    parent = parents[v]
                    degrees[v] = 0
                    degrees[parent] -= 1
                    links[parent] ^= links[v]
                    parents[parent] ^= v
                    sizes[parent] += sizes[v]
                    plucked[count] = v
                    count += 1
                    if degrees[parent] == 0:
                        slot = used + sizes[parent] - 1
                        slots.vertices[slot], slots.parents[slot] = parent, slot
                        slots.edges[slot], slots.signs[slot], slots.weights[slot] = -1, 0, 0.0
                        places[parent], free[parent], sizes[parent] = slot, slot - 1, 0
                        used = slot + 1
                        if used - pieces[piece] >= _PIECE:
                            piece += 1
                            pieces[piece] = used
                    v = parent
        # Parents first: each child takes the last slots that are free in its parent's subtree.
        for v in plucked[:count][::-1]:
            e, parent = links[v], parents[v]
            slot = free[parent]
            free[parent] -= sizes[v]
            places[v], free[v] = slot, slot - 1
            slots.vertices[slot], slots.parents[slot], slots.edges[slot] = v, places[parent], e
            slots.signs[slot], slots.weights[slot] = 1 if v < parent else -1, weights[e]
        if used > pieces[piece]:
            piece += 1
            pieces[piece] = used
        first_piece[forest + 1] = piece


@kernel
def _route(slots: Slots, stop: int, sums: Doubles, duals: Doubles) -> None:
    for slot in range(stop):
        if slots.signs[slot]:
            duals[slots.edges[slot]] = -slots.signs[slot] * sums[slots.vertices[slot]]
            sums[slots.vertices[slots.parents[slot]]] += sums[slots.vertices[slot]]


@kernel
def _step_pieces(
    queue: Queue,
    slots: Slots,
    pieces: NDArray[np.int64],
    primal: Doubles,
    step: float,
    duals: Doubles,
    update: bool,
    scratch: Scratch,
) -> None:
    """Give each tree the duals of the prox of ``step · primal + Dᵀ duals``, over its own edges.

    With `update`, that prox replaces `primal`.
    """
    for job in claims(queue, (len(pieces) - 1) * len(duals)):
        piece, channel = divmod(job, len(duals))
        start, n = pieces[piece], pieces[piece + 1] - pieces[piece]
        if _gather(slots, start, n, primal[channel], step, duals[channel], scratch):
            pass_along_chains(n, scratch)
        else:
            pass_up_trees(n, scratch)
        _scatter(slots, start, n, primal[channel], duals[channel], update, scratch)


@inline
def _gather(
    slots: Slots, start: int, n: int, primal: Doubles, step: float, duals: Doubles, scratch: Scratch
) -> bool:
    """Set up the prox of one piece, and say whether all its trees are chains."""
    y, w, parents = scratch.y, scratch.w, scratch.parents
    for i in range(n):
        y[i] = step * primal[slots.vertices[start + i]]
    are_chains, reach = True, 0.0
    for i in range(n):
        parents[i] = slots.parents[start + i] - start
        are_chains &= parents[i] <= i + 1
        upward = slots.signs[start + i] * duals[slots.edges[start + i]]
        y[i] -= upward
        y[parents[i]] += upward
        reach += abs(y[i] - y[0])
    # No duals can be this large, and a far larger weight would swamp the digits of the knots.
    for i in range(n):
        w[i] = min(slots.weights[start + i], 2 * reach)
    return are_chains


@inline
def _scatter(
    slots: Slots,
    start: int,
    n: int,
    primal: Doubles,
    duals: Doubles,
    update: bool,
    scratch: Scratch,
) -> None:
    """Pass the solution down from the roots, and then the duals up from the leaves."""
    y, w, parents, bounds, x = scratch.y, scratch.w, scratch.parents, scratch.bounds, scratch.inflow
    for i in range(n - 1, -1, -1):
        x[i] = bounds[i, 0]
        x[i] = min(max(x[parents[i]], bounds[i, 0]), bounds[i, 1])
    for i in range(n):
        # At a jump the dual is exactly the weight, so that rounding cannot blur the active set.
        rise = x[parents[i]] - x[i]
        upward = min(max(x[i] - y[i] if rise == 0 else rise * np.inf, -w[i]), w[i])
        if update:
            primal[slots.vertices[start + i]] = y[i] + upward
        if parents[i] != i:
            y[parents[i]] -= upward
            duals[slots.edges[start + i]] = slots.signs[start + i] * upward
