"""Recovers the probabilities from the duals, and finds the KL part of the gap between them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.elementary import VANISHING, exp, log
from chaincut.compiled.jit import Floats, Indices, inline
from chaincut.compiled.lanes import (
    Lanes,
    absolute,
    load,
    maximum,
    minimum,
    spread,
    store,
    total,
    transpose,
    where,
)
from chaincut.grid.duals import Duals, write_scores
from chaincut.grid.primal import Primal, highest, write_labels
from chaincut.grid.tiles import TILE, Layout


class Blend(NamedTuple):
    """How the latest scores become probabilities."""

    entropy: float
    softness: float
    """The entropy at which u is taken from the mean score; never below the problem's."""
    mirror: int
    """The label of the class that has no cell in a mirrored problem, and otherwise −1."""
    rate: float = 1.0
    """How far the mean score moves towards the latest."""
    next_rate: float = 1.0
    """The latest scores' part in the logits of the next step."""
    flattens: bool = False
    """Whether the mean is then evened out. That needs the λ of an earlier blend."""
    margin: float = 0.0
    """Classes whose mean scores differ by less are nearly tied."""
    settles: bool = True
    """Whether the probabilities, labels and gap are brought up to date, and not just λ."""


def blend_rows(score_rows: int) -> int:
    """The rows of lanes that `recover_line` needs."""
    return TILE + 2 * score_rows


@inline
def _average_runs(values: Floats, slacks: Floats) -> None:
    """Give each run of rows that edges with some slack join its mean, down every column."""
    running = count = spread(0)
    for row in range(TILE):
        running, count = running + load(values, (row,)), count + 1.0
        store(values, (row,), running / count)
        is_joined = load(slacks, (row,)) > 0.0
        running, count = where(is_joined, running, 0.0), where(is_joined, count, 0.0)
    value = load(values, (TILE - 1,))
    for row in range(TILE - 2, -1, -1):
        value = where(load(slacks, (row,)) > 0.0, value, load(values, (row,)))
        store(values, (row,), value)


@inline
def _flatten(weights: Floats, duals: Floats, logits: Floats, slacks: Floats) -> None:
    """Even out a cell's logits down its columns and then along its rows.

    At the optimum they jump only where the duals are at their limit. Before that, each axis' chains
    roughen them along the other, and that roughness is most of the gap.
    """
    for axis in range(len(weights) - 2, len(weights)):
        for row in range(TILE):
            store(slacks, (row,), load(weights, (axis, row)) - absolute(load(duals, (axis, row))))
        if axis == len(weights) - 1:
            transpose(slacks, (0,), slacks, (0,))
        _average_runs(logits, slacks)
        transpose(logits, (0,), logits, (0,))


@inline
def _move_mean(
    costs: Floats,
    weights: Floats,
    multipliers: Floats,
    blend: Blend,
    duals: Duals,
    slot: int,
    scores: Floats,
    means: Floats,
    spare: Floats,
) -> None:
    """Move a live cell's mean score towards its `scores`, and write it to `means`."""
    has_level = blend.flattens and blend.mirror < 0
    for row in range(TILE):
        mean = load(duals.mean, (slot, row)) - load(costs, (row,))
        mean += blend.rate * (load(scores, (row,)) - mean)
        store(means, (row,), mean - load(multipliers, (row,)) if has_level else mean)
    if blend.flattens:
        _flatten(weights, duals.edges[slot], means, spare)
    for row in range(TILE):
        mean = load(means, (row,))
        if has_level:
            mean += load(multipliers, (row,))
        store(means, (row,), mean)
        store(duals.mean, (slot, row), mean + load(costs, (row,)))


@inline
def _softmax(
    means: Floats, row: int, softness: float, probabilities: Floats
) -> tuple[Lanes, Lanes, Lanes]:
    """Write one row of softmax(means / softness).

    Returns the highest mean, the log of the normaliser, and the probabilities' entropy.
    """
    top, mass, order = highest(means, len(probabilities), row), spread(0), spread(0)
    for index in range(len(probabilities)):
        logit = maximum((load(means, (index * TILE + row,)) - top) * (1 / softness), VANISHING)
        term = exp(logit)
        store(probabilities, (index, row), term)
        mass, order = mass + term, order + term * logit
    scale, log_mass = 1.0 / mass, log(mass)
    for index in range(len(probabilities)):
        store(probabilities, (index, row), load(probabilities, (index, row)) * scale)
    return top, log_mass, log_mass - order * scale


@inline
def _regret(
    scores: Floats, row: int, entropy: float, probabilities: Floats
) -> tuple[Lanes, Lanes, Lanes]:
    """For one row: the highest score, how far the mean score under u lags it, and the log of the
    normaliser of softmax(scores / ε)."""
    best, mass, regret = highest(scores, len(probabilities), row), spread(0), spread(0)
    for index in range(len(probabilities)):
        lag = best - load(scores, (index * TILE + row,))
        mass, regret = (
            mass + exp(lag * (-1 / entropy)),
            regret + load(probabilities, (index, row)) * lag,
        )
    return best, regret, log(mass)


@inline
def _share_out(
    scores: Floats,
    means: Floats,
    blend: Blend,
    is_fresh: bool,
    probabilities: Floats,
    multipliers: Floats,
) -> Lanes:
    """Write a tile's probabilities and λ, and sum ε KL from softmax(scores / ε) by column."""
    entropy, softness, divergence = blend.entropy, blend.softness, spread(0)
    for row in range(TILE):
        top, log_mass, disorder = _softmax(means, row, softness, probabilities)
        multiplier = top + softness * log_mass
        if not is_fresh:
            best, regret, log_mass = _regret(scores, row, entropy, probabilities)
            divergence += regret + entropy * (log_mass - disorder)
            # To first order, the soft maximum of the means once they have moved on.
            multiplier += blend.next_rate * (best - regret + softness * disorder - multiplier)
        store(multipliers, (row,), multiplier)
    return divergence


@inline
def _share_mirrored(
    scores: Floats, means: Floats, entropy: float, is_fresh: bool, probabilities: Floats
) -> Lanes:
    """As `_share_out`, for the second of two classes with opposite scores. They need no λ."""
    divergence = spread(0)
    for row in range(TILE):
        score, mean = load(scores, (row,)), load(means, (row,))
        odds = exp(absolute(mean) * (-2 / entropy))
        winner = 1.0 / (1.0 + odds)
        store(probabilities, (row,), where(mean > 0.0, winner, odds * winner))
        if not is_fresh:
            lead = where(mean > 0.0, score, 0.0 - score)
            regret = absolute(score) - lead + 2.0 * odds * winner * (lead - absolute(mean))
            ratio = (1.0 + exp(absolute(score) * (-2 / entropy))) * winner
            divergence += regret + entropy * log(ratio)
    return divergence


@inline
def _foresee(scores: Floats, means: Floats, count: int, blend: Blend, multipliers: Floats) -> None:
    """Write a tile's λ as `_share_out` does, and nothing else."""
    for row in range(TILE):
        top, mass, drift = highest(means, count, row), spread(0), spread(0)
        for index in range(count):
            mean = load(means, (index * TILE + row,))
            term = exp((mean - top) * (1 / blend.softness))
            mass, drift = mass + term, drift + term * (load(scores, (index * TILE + row,)) - mean)
        store(
            multipliers, (row,), top + blend.softness * log(mass) + blend.next_rate * drift / mass
        )


@inline
def _count_ties(means: Floats, blend: Blend, ties: Indices, floors: Floats) -> None:
    """For each cell of a tile, count the pixels where it is one of several classes near the top."""
    if blend.mirror >= 0:
        count = spread(0)
        for row in range(TILE):
            count += where(absolute(load(means, (row,))) < blend.margin / 2, 1.0, 0.0)
        ties[0] = total(count)
        return
    for row in range(TILE):
        top, second = load(means, (row,)), spread(-np.inf)
        for index in range(1, len(ties)):
            mean = load(means, (index * TILE + row,))
            top, second = maximum(top, mean), maximum(second, minimum(top, mean))
        store(floors, (row,), where(top - second < blend.margin, top - blend.margin, np.inf))
    for index in range(len(ties)):
        count = spread(0)
        for row in range(TILE):
            count += where(load(means, (index * TILE + row,)) > load(floors, (row,)), 1.0, 0.0)
        ties[index] = total(count)


@inline
def recover_line(
    layout: Layout,
    costs: Floats,
    weights: Floats,
    blend: Blend,
    duals: Duals,
    primal: Primal,
    labels: NDArray[Any],
    line: int,
    scratch: Floats,
) -> None:
    """Move the active cells' means in one line along the last axis, and all that follows them."""
    spare, room = scratch[:TILE], (len(scratch) - TILE) // 2
    scores, means = scratch[TILE : TILE + room], scratch[TILE + room :]
    # Shares that come from the latest scores alone leave the gap no KL part.
    is_fresh = blend.rate == 1 and blend.softness == blend.entropy and not blend.flattens
    for tile in range(layout.lines[-1, line], layout.lines[-1, line + 1]):
        if not (primal.awake[tile] if blend.settles else primal.moving[tile]):
            continue
        start, stop = layout.first[tile], layout.first[tile + 1]
        multipliers, probabilities = primal.multipliers[tile], primal.probabilities[start:stop]
        for cell in range(start, stop):
            slot, first = duals.slots[cell], (cell - start) * TILE
            own, mean = scores[first:], means[first:]
            for row in range(0 if duals.active[cell] else TILE):
                resting = load(duals.mean, (slot, row)) - load(costs, (cell, row))
                store(mean, (row,), resting)
                store(own, (row,), resting)
            if duals.active[cell] or (blend.settles and slot > 0):
                write_scores(layout, costs, duals, cell, scores, first)
            if duals.active[cell]:
                _move_mean(
                    costs[cell], weights[tile], multipliers, blend, duals, slot, own, mean, spare
                )
        if blend.margin > 0:
            _count_ties(means, blend, primal.ties[start:stop], spare)
        if not blend.settles:
            if blend.mirror < 0:
                _foresee(scores, means, stop - start, blend, multipliers)
            continue
        if blend.mirror >= 0:
            parts = _share_mirrored(scores, means, blend.entropy, is_fresh, probabilities[0])
        else:
            parts = _share_out(scores, means, blend, is_fresh, probabilities, multipliers)
        primal.divergences[tile] = max(total(parts), 0.0)
        primal.changes[tile] = write_labels(layout, tile, blend.mirror, means, labels)
