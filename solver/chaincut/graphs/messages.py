"""The weighted total-variation prox on trees: min_x ½ Σ (x_i − y_i)² + Σ w_i |x_parent(i) − x_i|.

Children come before their parents, and a root is its own parent with ``w = 0``. The derivative of
the message out of a vertex is piecewise linear, and is clipped to [−w, w] at two points. Then
x_i is its parent's value, clipped to lie between them (Kolmogorov, Pock and Rolínek 2016). A knot
is a place where a derivative bends, with the change of its slope there.
"""

from typing import NamedTuple

import numpy as np

from chaincut.compiled.jit import Doubles, Indices, inline

_NONE = -1


class Scratch(NamedTuple):
    """Room for one thread to solve trees of up to n vertices in all."""

    y: Doubles
    w: Doubles
    parents: Indices
    bounds: Doubles
    """(n, 2): where each message is clipped, below and above."""
    knots: Doubles
    """(2 n, 2): place and change of slope."""
    inflow: Doubles
    links: Indices
    """(2 n, 2, 2): a knot's first child and next sibling, in the heap for either side."""
    heaps: Indices
    """(n, 2): the knot on top of a vertex's heap for either side."""


def make_scratch(n: int) -> Scratch:
    y, w, bounds, knots, inflow = (np.empty(shape) for shape in (n, n, (n, 2), (2 * n, 2), n))
    parents, links, heaps = (np.empty(shape, np.int32) for shape in (n, (2 * n, 2, 2), (n, 2)))
    return Scratch(y, w, parents, bounds, knots, inflow, links, heaps)


@inline
def pass_along_chains(n: int, scratch: Scratch) -> None:
    """Fill `bounds` in linear time, where each parent is the next vertex (Johnson 2013).

    The knots stay in order in a double-ended queue.
    """
    y, w, bounds, knots = scratch.y, scratch.w, scratch.bounds, scratch.knots
    head, tail, entering = n, n, 0.0
    for i in range(n):
        weight = w[i]
        low_slope, offset = 1.0, y[i] + entering - weight
        while head < tail and low_slope * knots[head, 0] < offset:
            low_slope += knots[head, 1]
            offset += knots[head, 1] * knots[head, 0]
            head += 1
        low = offset / low_slope
        high_slope, offset = 1.0, y[i] - entering + weight
        while head < tail and high_slope * knots[tail - 1, 0] > offset:
            tail -= 1
            high_slope -= knots[tail, 1]
            offset -= knots[tail, 1] * knots[tail, 0]
        high = offset / high_slope
        bounds[i, 0], bounds[i, 1], entering = low, high, weight
        if weight > 0:
            head -= 1
            knots[head, 0], knots[head, 1] = low, low_slope
            knots[tail, 0], knots[tail, 1] = high, -high_slope
            tail += 1
        else:
            head = tail = n


@inline
def pass_up_trees(n: int, scratch: Scratch) -> None:
    """Fill `bounds` in O(n log n) time.

    Each vertex has its knots in two pairing heaps, lowest first and highest first, which meld with
    its parent's in constant time. A knot popped from one loses its bend. When it comes to light in
    the other, it is dropped with all below it, which were popped before it.
    """
    y, w, parents, bounds, knots, inflow, links, heaps = scratch
    for i in range(n):
        inflow[i], heaps[i, 0], heaps[i, 1] = 0.0, _NONE, _NONE
    for i in range(n):
        for side in range(2):
            # The upper side is the lower one in a mirror.
            sign, top = 1.0 - 2.0 * side, heaps[i, side]
            place, slope, value = sign * y[i] + inflow[i], 1.0, w[i]
            while top != _NONE and knots[top, 1] != 0:
                reached = value + slope * (sign * knots[top, 0] - place)
                if reached >= 0:
                    break
                place, value = sign * knots[top, 0], reached
                slope += sign * knots[top, 1]
                knots[top, 1] = 0.0
                top = _pop(knots, links, side, top)
            heaps[i, side] = top
            new = 2 * i + side
            bounds[i, side] = knots[new, 0] = sign * (place - value / slope)
            knots[new, 1] = sign * slope
        parent = parents[i]
        if parent != i:
            inflow[parent] += w[i]
            for side in range(2):
                near, far = 2 * i + side, 2 * i + 1 - side
                links[near, side, 0] = links[far, side, 0] = _NONE
                top = heaps[i, side]
                top = top if top != _NONE and knots[top, 1] != 0 else _NONE
                top = _meld(knots, links, side, top, far)
                top = _meld(knots, links, side, top, near)
                heaps[parent, side] = _meld(knots, links, side, heaps[parent, side], top)


@inline
def _meld(knots: Doubles, links: Indices, side: int, heap: int, other: int) -> int:
    """Join two heaps, of which the first may be empty."""
    if heap == _NONE:
        return other
    swap = (knots[other, 0] < knots[heap, 0]) != (side == 1)
    top, below = (other, heap) if swap else (heap, other)
    links[below, side, 1] = links[top, side, 0]
    links[top, side, 0] = below
    return top


@inline
def _pop(knots: Doubles, links: Indices, side: int, top: int) -> int:
    """The heap without its top: meld its children in pairs, then the pairs from last to first."""
    child, single, pairs = links[top, side, 0], _NONE, _NONE
    while child != _NONE:
        knot, child = child, links[child, side, 1]
        if knots[knot, 1] == 0:
            continue
        if single == _NONE:
            single = knot
        else:
            pair, single = _meld(knots, links, side, single, knot), _NONE
            links[pair, side, 1], pairs = pairs, pair
    heap = single
    while pairs != _NONE:
        pair, pairs = pairs, links[pairs, side, 1]
        heap = _meld(knots, links, side, heap, pair)
    return heap
