"""The primal point that belongs to the fluxes so far, and its duality gap to the latest.

For any shares u and feasible flux p the gap is a sum of terms that are never negative:

    Σ_edges (w |Du| − p Du)  +  ε Σ_pixels KL(u ‖ softmax(−(ρ + Dᵀp) / ε))

so it is summed without cancellation, and shows where work is left to do.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.elementary import VANISHING, exp, log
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
    multipliers: Floats
    """(tiles, 16, 16): λ, the multiplier of each pixel's simplex, as foreseen for the next step."""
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
        multipliers=aligned(tiles, TILE, TILE),
        divergences=np.zeros(tiles),
        gaps=np.zeros((cells, len(layout.before) + 1)),
    )


@inline
def highest(scores: Floats, count: int, row: int) -> Lanes:
    """The maximum over one row of the `count` cells that `scores` holds."""
    best = load(scores, (row,))
    for index in range(1, count):
        best = maximum(best, load(scores, (index * TILE + row,)))
    return best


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


@inline
def _blend(
    layout: Layout,
    costs: Floats,
    duals: Duals,
    cell: int,
    rate: float,
    scores: Floats,
    means: Floats,
) -> None:
    """Write a cell's score, move its mean towards that by `rate`, and write the mean score."""
    write_scores(layout, costs, duals, cell, scores, 0)
    slot = duals.slots[cell]
    for row in range(TILE):
        mean = score = load(scores, (row,))
        if slot > 0:
            cost, flow = load(costs, (cell, row)), load(duals.mean, (slot, row))
            flow += rate * (score + cost - flow)
            store(duals.mean, (slot, row), flow)
            mean = flow - cost
        store(means, (row,), mean)


@inline
def _share_out(
    scores: Floats, means: Floats, row: int, entropy: float, softness: float, shares: Floats
) -> tuple[Lanes, Lanes, Lanes]:
    """Write one row of softmax(means / softness).

    Returns ε KL from softmax(scores / ε), the soft maximum λ of the means, and its slope as the
    means move towards the scores.
    """
    count = len(shares)
    best, top = highest(scores, count, row), highest(means, count, row)
    mass = weight = regret = order = spread(0)
    for index in range(count):
        lag = best - load(scores, (index * TILE + row,))
        logit = maximum((load(means, (index * TILE + row,)) - top) * (1 / softness), VANISHING)
        term = exp(logit)
        store(shares, (index, row), term)
        mass += exp(lag * (-1 / entropy))
        weight, regret, order = weight + term, regret + term * lag, order + term * logit
    scale = 1.0 / weight
    for index in range(count):
        store(shares, (index, row), load(shares, (index, row)) * scale)
    regret, order, weight = regret * scale, order * scale, log(weight)
    divergence = regret + entropy * (log(mass) - weight + order)
    return divergence, top + softness * weight, best - regret - top - softness * order


@inline
def _share_mirrored(score: Lanes, mean: Lanes, entropy: float) -> tuple[Lanes, Lanes]:
    """As `_share_out` for two classes with opposite scores: the second's share, and ε KL."""
    odds, lead = exp(absolute(mean) * (-2 / entropy)), where(mean > 0.0, score, 0.0 - score)
    winner = 1.0 / (1.0 + odds)
    ratio = (1.0 + exp(absolute(score) * (-2 / entropy))) * winner
    regret = absolute(score) - lead + 2.0 * odds * winner * (lead - absolute(mean))
    return where(mean > 0.0, winner, odds * winner), regret + entropy * log(ratio)


@kernel
def recover_primal(
    queue: Queue,
    layout: Layout,
    costs: Floats,
    entropy: float,
    softness: float,
    rate: float,
    next_rate: float,
    mirror: int,
    duals: Duals,
    primal: Primal,
    labels: NDArray[Any],
    scratch: Floats,
) -> None:
    """Blend the scores into their running mean, and set the shares to softmax(mean / softness)."""
    scores, means = scratch[: len(scratch) // 2], scratch[len(scratch) // 2 :]
    for line in claims(queue, layout.lines.shape[1] - 1):
        for tile in range(layout.lines[-1, line], layout.lines[-1, line + 1]):
            primal.changes[tile] = 0
            if not primal.awake[tile]:
                continue
            start, stop = layout.first[tile], layout.first[tile + 1]
            for cell in range(start, stop):
                first = (cell - start) * TILE
                _blend(layout, costs, duals, cell, rate, scores[first:], means[first:])
            divergence, shares = spread(0), primal.shares[start:stop]
            for row in range(TILE):
                if mirror >= 0:
                    u, part = _share_mirrored(load(scores, (row,)), load(means, (row,)), entropy)
                    store(shares, (0, row), u)
                else:
                    part, level, slope = _share_out(scores, means, row, entropy, softness, shares)
                    store(primal.multipliers, (tile, row), level + next_rate * slope)
                divergence += part
            primal.divergences[tile] = max(total(divergence), 0.0)
            primal.changes[tile] = write_labels(layout, tile, mirror, means, labels)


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
