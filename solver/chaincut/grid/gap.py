"""The primal point that belongs to a flux, and the duality gap between the two.

For any shares u and feasible flux p the gap is a sum of terms that are never negative:

    Σ_edges (w |Du| − p Du)  +  ε Σ_pixels KL(u ‖ softmax(−(ρ + Dᵀp) / ε))

so it is summed without cancellation, and shows where work is left to do.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.elementary import exp, log
from chaincut.compiled.jit import Doubles, Floats, Indices, aligned, inline, kernel
from chaincut.compiled.lanes import (
    Lanes,
    absolute,
    following,
    load,
    maximum,
    spread,
    store,
    total,
    where,
)
from chaincut.compiled.threads import Queue, claims
from chaincut.grid.duals import Duals, write_scores
from chaincut.grid.problem import Problem
from chaincut.grid.tiles import TILE, Layout


class Primal(NamedTuple):
    """The shares, with what was last measured on them. Only awake tiles are measured again."""

    shares: Floats
    """(cells, 16, 16): u."""
    awake: NDArray[np.bool_]
    """(tiles + 1,)"""
    changes: Indices
    """(tiles,): the labels that changed."""
    values: Doubles
    """(tiles,): the dual value."""
    divergences: Doubles
    """(tiles,): the pixels' part of the gap."""
    gaps: Doubles
    """(cells, axes + 1): the edge gap across the seam to the following tiles, then inside."""


def start_primal(problem: Problem) -> Primal:
    """Room for a primal point, with every tile awake."""
    layout = problem.layout
    tiles, cells = len(layout.corners), len(layout.classes)
    return Primal(
        shares=aligned(cells, TILE, TILE),
        awake=np.arange(tiles + 1) < tiles,
        changes=np.zeros(tiles, np.int32),
        values=np.zeros(tiles),
        divergences=np.zeros(tiles),
        gaps=np.zeros((cells, len(layout.before) + 1)),
    )


@inline
def soft_maximum(scores: Floats, count: int, row: int, entropy: float) -> Lanes:
    """ε logsumexp(score / ε) over one row of the `count` cells that `scores` holds."""
    best, mass = _best(scores, count, row), spread(0)
    for index in range(count):
        mass += exp((load(scores, (index * TILE + row,)) - best) * (1 / entropy))
    return best + entropy * log(mass)


@inline
def softmax(scores: Floats, count: int, row: int, entropy: float, shares: Floats) -> Lanes:
    """As `soft_maximum`, and write its gradient to that row of the cells `shares`."""
    best, mass = _best(scores, count, row), spread(0)
    for index in range(count):
        term = exp((load(scores, (index * TILE + row,)) - best) * (1 / entropy))
        store(shares, (index, row), term)
        mass += term
    scale = 1.0 / mass
    for index in range(count):
        store(shares, (index, row), load(shares, (index, row)) * scale)
    return best + entropy * log(mass)


@inline
def _best(scores: Floats, count: int, row: int) -> Lanes:
    best = load(scores, (row,))
    for index in range(1, count):
        best = maximum(best, load(scores, (index * TILE + row,)))
    return best


@inline
def pixel_gap(scores: Floats, row: int, entropy: float, shares: Floats) -> Lanes:
    """ε KL(shares ‖ softmax(scores / ε)) for one row of a tile."""
    level, gap = soft_maximum(scores, len(shares), row, entropy), spread(0)
    for index in range(len(shares)):
        u = load(shares, (index, row))
        gap += u * (entropy * log(maximum(u, 1e-30)) + level - load(scores, (index * TILE + row,)))
    return gap


@inline
def write_labels(
    layout: Layout, tile: int, mirror: int, scores: Floats, labels: NDArray[Any]
) -> int:
    """Label each pixel of a tile with its highest score, and count the labels that change.

    `mirror` is the label of the class that has no cell in a mirrored problem, and otherwise −1.
    """
    plane, top, left = layout.corners[tile]
    start, stop = layout.first[tile], layout.first[tile + 1]
    changes = spread(0)
    for row in range(TILE):
        best, label = load(scores, (row,)), spread(layout.classes[start])
        if mirror >= 0:
            label = where(best > 0.0, label, mirror)
        for cell in range(start + 1, stop):
            score = load(scores, ((cell - start) * TILE + row,))
            label = where(score > best, layout.classes[cell], label)
            best = maximum(best, score)
        changes += where(label != load(labels, (plane, top + row, left)), 1.0, 0.0)
        store(labels, (plane, top + row, left), label)
    return int(total(changes))


@kernel
def recover_primal(
    queue: Queue,
    layout: Layout,
    costs: Floats,
    entropy: float,
    softness: float,
    mirror: int,
    duals: Duals,
    primal: Primal,
    labels: NDArray[Any],
    scores: Floats,
) -> None:
    """Set the shares to softmax(scores / softness). At the entropy itself, the KL part is zero."""
    for line in claims(queue, layout.lines.shape[1] - 1):
        for tile in range(layout.lines[-1, line], layout.lines[-1, line + 1]):
            primal.changes[tile] = 0
            if not primal.awake[tile]:
                continue
            start, stop = layout.first[tile], layout.first[tile + 1]
            for cell in range(start, stop):
                write_scores(layout, costs, duals, cell, scores, (cell - start) * TILE)
            value, divergence, shares = spread(0), spread(0), primal.shares[start:stop]
            for row in range(TILE):
                if mirror >= 0:
                    score = load(scores, (row,))
                    loser = exp(absolute(score) * (-2 / entropy))
                    store(shares, (0, row), where(score > 0.0, 1.0, loser) / (1.0 + loser))
                    # Any convex function of the scores has the same minimiser as the true dual
                    # here. The square is the one that the chains minimise.
                    value -= score * score
                    continue
                value -= softmax(scores, stop - start, row, softness, shares)
                if softness > entropy:
                    divergence += pixel_gap(scores, row, entropy, shares)
            primal.values[tile] = total(value)
            primal.divergences[tile] = max(total(divergence), 0.0)
            primal.changes[tile] = write_labels(layout, tile, mirror, scores, labels)


@inline
def difference(shares: Floats, axes: int, axis: int, cell: int, after: int, row: int) -> Lanes:
    """One row of Du along an axis. Past the last cell it is arbitrary, but finite."""
    after = min(after, len(shares) - 1)
    here = load(shares, (cell, row))
    if axis == axes - 1:
        return following(here, load(shares, (after, row))) - here
    if axis < axes - 2:
        return load(shares, (after, row)) - here
    return load(shares, (cell if row < TILE - 1 else after, (row + 1) % TILE)) - here


@kernel
def measure_edges(
    queue: Queue, layout: Layout, weights: Floats, duals: Duals, primal: Primal
) -> None:
    """Sum w |Du| − p Du over the edges of each cell in or before an awake tile."""
    axes, cells = layout.after.shape
    for line in claims(queue, layout.lines.shape[1] - 1):
        start = layout.first[layout.lines[-1, line]]
        for cell in range(start, layout.first[layout.lines[-1, line + 1]]):
            tile, slot = layout.tiles[cell], duals.slots[cell]
            stale = primal.awake[tile]
            for axis in range(axes):
                stale |= primal.awake[layout.tiles[layout.after[axis, cell]]]
            if not stale:
                continue
            inside = spread(0)
            for axis in range(axes):
                after = layout.after[axis, cell]
                rest = last = spread(0)
                for row in range(TILE):
                    jump = difference(primal.shares, axes, axis, cell, after, row)
                    p = load(duals.flux, (slot, axis, row))
                    slack = load(weights, (tile, axis, row)) - where(jump > 0.0, p, 0.0 - p)
                    rest += last
                    last = slack * absolute(jump)
                if axis == axes - 1:
                    on_seam = following(spread(0), spread(1)) > 0.0
                    inside += where(on_seam, 0.0, rest + last)
                    seam = where(on_seam, rest + last, 0.0)
                elif axis == axes - 2:
                    inside, seam = inside + rest, last
                else:
                    seam = rest + last
                primal.gaps[cell, axis] = total(seam) if after < cells else 0.0
            primal.gaps[cell, axes] = total(inside)
