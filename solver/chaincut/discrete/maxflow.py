"""Maximum flow by the two search trees of Boykov and Kolmogorov 2004, from any feasible flow.

There are no terminal arcs. A vertex with a positive excess is a source of that much, and one with
a negative excess a sink. Only the sources start out active, so a flow that is nearly maximal
costs little more than a pass over the vertices.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Doubles, Indices, inline, kernel

SOURCE, FREE, SINK, _ABSENT = 1, 0, -1, 2
_ROOT, _ORPHAN = -1, -2
_FAR = 2**30


class Network(NamedTuple):
    """Edge e is the arcs 2e and 2e + 1. Arc a runs from ``ends[a]`` to ``ends[a ^ 1]``."""

    ends: Indices
    limits: Doubles
    """The most net flow along each arc. One of an edge's two may be negative, but not their sum."""
    first: Indices
    """(vertices + 1,): where each vertex starts in `arcs`."""
    arcs: Indices
    """The arcs, by the vertex that they leave."""


class _Trees(NamedTuple):
    sides: NDArray[np.int8]
    parents: Indices
    """The arc from each vertex to its parent."""
    depths: Indices
    stamps: NDArray[np.int64]
    """The number of the augmentation after which each depth was last known to be right."""
    active: Indices
    """The queue of vertices to grow from, as each one's successor; the last entry is its head."""
    orphans: Indices


def build_network(vertices: int, edges: Indices) -> Network:
    """A network on (edges, 2) pairs of vertices, whose limits are still to be written."""
    ends = edges.reshape(-1)
    network = Network(
        ends, np.empty(len(ends)), np.zeros(vertices + 1, np.int32), np.empty_like(ends)
    )
    _sort_arcs(network)
    return network


def maximise_flow(network: Network, flow: Doubles, excess: Doubles) -> NDArray[np.bool_]:
    """Send excess from sources to sinks in place. Returns the least source side of a minimum cut.

    `flow` is first clipped to the limits, and then taken out of `excess`. So any earlier flow
    will do as a start. Vertices whose excess is NaN are left out of the network.
    """
    count = len(excess)
    trees = _Trees(
        sides=np.empty(count, np.int8),
        parents=np.full(count, _ROOT, np.int32),
        depths=np.ones(count, np.int32),
        stamps=np.zeros(count, np.int64),
        active=np.full(count + 1, -1, np.int32),
        orphans=np.empty(count, np.int32),
    )
    _drain(network, flow, excess)
    _search(network, flow, excess, trees)
    return np.equal(trees.sides, SOURCE)


@kernel
def _sort_arcs(network: Network) -> None:
    ends, _, first, arcs = network
    for vertex in ends:
        first[vertex] += 1
    for vertex in range(1, len(first)):
        first[vertex] += first[vertex - 1]
    for arc in range(len(ends) - 1, -1, -1):
        first[ends[arc]] -= 1
        arcs[first[ends[arc]]] = arc


@kernel
def _drain(network: Network, flow: Doubles, excess: Doubles) -> None:
    for edge in range(len(flow)):
        amount = max(min(flow[edge], network.limits[2 * edge]), -network.limits[2 * edge + 1])
        flow[edge] = amount
        if amount != 0:
            excess[network.ends[2 * edge]] -= amount
            excess[network.ends[2 * edge + 1]] += amount


@inline
def _room(network: Network, flow: Doubles, arc: int) -> float:
    room: float = network.limits[arc] - (1 - 2 * (arc & 1)) * flow[arc >> 1]
    return room


@inline
def _send(network: Network, flow: Doubles, arc: int, amount: float) -> None:
    """The arc that set the amount ends exactly at its limit, whatever the rounding."""
    sign = 1 - 2 * (arc & 1)
    if _room(network, flow, arc) <= amount:
        flow[arc >> 1] = sign * network.limits[arc]
    else:
        flow[arc >> 1] += sign * amount


@inline
def _activate(active: Indices, last: int, vertex: int) -> int:
    """Queue a vertex unless it is queued. Returns the last in line, which is its own successor."""
    if active[vertex] >= 0:
        return last
    active[last] = active[vertex] = vertex
    return vertex


@inline
def _augment(network: Network, flow: Doubles, excess: Doubles, trees: _Trees, bridge: int) -> int:
    """Fill the path through the arc that joins the trees. Returns the number of orphans."""
    ends, parents = network.ends, trees.parents
    amount, count = _room(network, flow, bridge), 0
    # Flow runs from parent to child in the source's tree, and the other way in the sink's.
    for turn in (1, 0):
        vertex = ends[bridge ^ turn ^ 1]
        while parents[vertex] != _ROOT:
            amount = min(amount, _room(network, flow, parents[vertex] ^ turn))
            vertex = ends[parents[vertex] ^ 1]
        amount = min(amount, abs(excess[vertex]))
    _send(network, flow, bridge, amount)
    for turn in (1, 0):
        vertex = ends[bridge ^ turn ^ 1]
        while parents[vertex] != _ROOT:
            arc = parents[vertex]
            _send(network, flow, arc ^ turn, amount)
            if _room(network, flow, arc ^ turn) <= 0:
                parents[vertex], trees.orphans[count] = _ORPHAN, vertex
                count += 1
            vertex = ends[arc ^ 1]
        excess[vertex] -= (2 * turn - 1) * amount
        if excess[vertex] == 0:
            parents[vertex], trees.orphans[count] = _ORPHAN, vertex
            count += 1
    return count


@inline
def _depth(ends: Indices, trees: _Trees, start: int, clock: int) -> int:
    """How far a vertex is from its root, or _FAR if an orphan is on the way. Stamps the way."""
    _, parents, depths, stamps, _, _ = trees
    vertex, depth = start, 0
    while stamps[vertex] != clock:
        if parents[vertex] == _ORPHAN:
            return _FAR
        if parents[vertex] == _ROOT:
            stamps[vertex], depths[vertex] = clock, 1
        else:
            vertex, depth = ends[parents[vertex] ^ 1], depth + 1
    depth += int(depths[vertex])
    vertex, left = start, depth
    while stamps[vertex] != clock:
        stamps[vertex], depths[vertex] = clock, left
        vertex, left = ends[parents[vertex] ^ 1], left - 1
    return depth


@inline
def _adopt(
    network: Network, flow: Doubles, trees: _Trees, count: int, clock: int, last: int
) -> int:
    """Give each orphan the parent nearest a root, or free it. Returns the last active vertex."""
    ends, _, first, arcs = network
    sides, parents, depths, stamps, active, orphans = trees
    # Those nearest the root come first, since their subtrees hold the others.
    for index in range(count // 2):
        orphans[index], orphans[count - 1 - index] = orphans[count - 1 - index], orphans[index]
    done = 0
    while done < count:
        vertex, done = orphans[done], done + 1
        side, least = sides[vertex], _FAR
        turn, best = int(side == SOURCE), _ORPHAN
        for index in range(first[vertex], first[vertex + 1]):
            arc = arcs[index]
            if sides[ends[arc ^ 1]] == side and _room(network, flow, arc ^ turn) > 0:
                depth = _depth(ends, trees, ends[arc ^ 1], clock)
                if depth < least:
                    best, least = arc, depth
        if least < _FAR:
            parents[vertex], stamps[vertex], depths[vertex] = best, clock, least + 1
            continue
        sides[vertex] = FREE
        for index in range(first[vertex], first[vertex + 1]):
            arc = arcs[index]
            other = ends[arc ^ 1]
            if sides[other] == side:
                if _room(network, flow, arc ^ turn) > 0:
                    last = _activate(active, last, other)
                if parents[other] == arc ^ 1:
                    parents[other], orphans[count] = _ORPHAN, other
                    count += 1
    return last


@kernel
def _search(network: Network, flow: Doubles, excess: Doubles, trees: _Trees) -> None:
    ends, _, first, arcs = network
    sides, parents, depths, stamps, active, _ = trees
    head = last = len(sides)
    for vertex, amount in enumerate(excess):
        sides[vertex] = _ABSENT if np.isnan(amount) else int(amount > 0) - int(amount < 0)
        if amount > 0:
            last = _activate(active, last, vertex)
    clock = 0
    while last != head:
        vertex, bridge = active[head], -1
        side = sides[vertex]
        turn = int(side == SINK)
        for index in range(first[vertex], first[vertex + 1] if side != FREE else 0):
            arc = arcs[index]
            other = ends[arc ^ 1]
            is_shortcut = stamps[other] <= stamps[vertex] and depths[other] > depths[vertex]
            if (sides[other] == side and not is_shortcut) or _room(network, flow, arc ^ turn) <= 0:
                continue
            if sides[other] == -side:
                bridge = arc ^ turn
                break
            if sides[other] == FREE:
                sides[other], last = side, _activate(active, last, other)
            parents[other], stamps[other] = arc ^ 1, stamps[vertex]
            depths[other] = depths[vertex] + 1
        if bridge >= 0:
            clock += 1
            count = _augment(network, flow, excess, trees, bridge)
            last = _adopt(network, flow, trees, count, clock, last)
        else:
            last = head if vertex == last else last
            active[head], active[vertex] = active[vertex], -1
