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
    costs: Floats, duals: Duals, cell: int, rate: float, scores: Floats, means: Floats
) -> None:
    """Move a cell's mean score towards its `scores` by `rate`, and write it to `means`."""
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
def _softmax(
    means: Floats, row: int, softness: float, shares: Floats
) -> tuple[Lanes, Lanes, Lanes]:
    """Write one row of softmax(means / softness).

    Returns the highest mean, the log of the normaliser, and the shares' entropy.
    """
    top, mass, order = highest(means, len(shares), row), spread(0), spread(0)
    for index in range(len(shares)):
        logit = maximum((load(means, (index * TILE + row,)) - top) * (1 / softness), VANISHING)
        term = exp(logit)
        store(shares, (index, row), term)
        mass, order = mass + term, order + term * logit
    scale, log_mass = 1.0 / mass, log(mass)
    for index in range(len(shares)):
        store(shares, (index, row), load(shares, (index, row)) * scale)
    return top, log_mass, log_mass - order * scale


@inline
def _regret(scores: Floats, row: int, entropy: float, shares: Floats) -> tuple[Lanes, Lanes, Lanes]:
    """For one row: the highest score, how far the shares' mean score lags it, and the log of the
    normaliser of softmax(scores / ε)."""
    best, mass, regret = highest(scores, len(shares), row), spread(0), spread(0)
    for index in range(len(shares)):
        lag = best - load(scores, (index * TILE + row,))
        mass, regret = mass + exp(lag * (-1 / entropy)), regret + load(shares, (index, row)) * lag
    return best, regret, log(mass)


@inline
def _share_out(
    scores: Floats,
    means: Floats,
    entropy: float,
    softness: float,
    is_fresh: bool,
    next_rate: float,
    shares: Floats,
    multipliers: Floats,
) -> Lanes:
    """Write a tile's shares and λ, and sum ε KL from softmax(scores / ε) down its columns."""
    divergence = spread(0)
    for row in range(TILE):
        top, log_mass, disorder = _softmax(means, row, softness, shares)
        multiplier = top + softness * log_mass
        if not is_fresh:
            best, regret, log_mass = _regret(scores, row, entropy, shares)
            divergence += regret + entropy * (log_mass - disorder)
            # To first order, the soft maximum of the means once they have moved on.
            multiplier += next_rate * (best - regret + softness * disorder - multiplier)
        store(multipliers, (row,), multiplier)
    return divergence


@inline
def _share_mirrored(
    scores: Floats, means: Floats, entropy: float, is_fresh: bool, shares: Floats
) -> Lanes:
    """As `_share_out`, for the second of two classes with opposite scores. They need no λ."""
    divergence = spread(0)
    for row in range(TILE):
        score, mean = load(scores, (row,)), load(means, (row,))
        odds = exp(absolute(mean) * (-2 / entropy))
        winner = 1.0 / (1.0 + odds)
        store(shares, (row,), where(mean > 0.0, winner, odds * winner))
        if not is_fresh:
            lead = where(mean > 0.0, score, 0.0 - score)
            regret = absolute(score) - lead + 2.0 * odds * winner * (lead - absolute(mean))
            ratio = (1.0 + exp(absolute(score) * (-2 / entropy))) * winner
            divergence += regret + entropy * log(ratio)
    return divergence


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
    # Shares that come from the latest scores alone leave the gap no KL part.
    is_fresh = rate == 1 and softness == entropy
    for line in claims(queue, layout.lines.shape[1] - 1):
        for tile in range(layout.lines[-1, line], layout.lines[-1, line + 1]):
            primal.changes[tile] = 0
            if not primal.awake[tile]:
                continue
            start, stop = layout.first[tile], layout.first[tile + 1]
            for cell in range(start, stop):
                first = (cell - start) * TILE
                write_scores(layout, costs, duals, cell, scores, first)
                _blend(costs, duals, cell, rate, scores[first:], means[first:])
            if mirror >= 0:
                parts = _share_mirrored(scores, means, entropy, is_fresh, primal.shares[start])
            else:
                shares, multipliers = primal.shares[start:stop], primal.multipliers[tile]
                parts = _share_out(
                    scores, means, entropy, softness, is_fresh, next_rate, shares, multipliers
                )
            primal.divergences[tile] = max(total(parts), 0.0)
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
