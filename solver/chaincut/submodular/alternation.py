"""Sums of two functions by projections onto each base polytope in turn (Kumar and Bach, 4.1).

All three find the nearest points of B(F₁) − u/2 and u/2 − B(F₂). Each projection is an exact
solve by the active-set method, from the partition that the last one left.
"""

from collections.abc import Iterator

import numpy as np

from chaincut.compiled.jit import Doubles
from chaincut.submodular.active_set import ActiveSet
from chaincut.submodular.isotonic import level_sets, solve_within
from chaincut.submodular.protocol import Iterate


def alternating_projections(
    first: ActiveSet, second: ActiveSet, values: Doubles
) -> Iterator[Iterate]:
    """Block ascent on the dual."""
    rest = values
    while True:
        one = first.project(rest)
        other = second.project(values - one.base)
        rest = values - other.base
        yield _combine(first, second, values, one, other)


def alternating_reflections(
    first: ActiveSet, second: ActiveSet, values: Doubles
) -> Iterator[Iterate]:
    """Douglas–Rachford. The point that is reflected drifts away, while its projections converge."""
    point = values / 2
    while True:
        one = first.project(point)
        other = second.project(values + point - 2 * one.base)
        point = point + values - one.base - other.base
        yield _combine(first, second, values, one, other)


def dykstra(first: ActiveSet, second: ActiveSet, values: Doubles) -> Iterator[Iterate]:
    """Block descent on a primal problem with one copy of the solution for each function."""
    carried = np.zeros_like(values)
    while True:
        one = first.project(values / 2 + carried)
        other = second.project(values / 2 + one.solution)
        carried = other.solution
        yield _combine(first, second, values, one, other)


def _combine(
    first: ActiveSet, second: ActiveSet, values: Doubles, one: Iterate, other: Iterate
) -> Iterate:
    """The best solution in the order that the dual suggests, which costs no call of an oracle."""
    base = one.base + other.base
    _, blocks = level_sets(values - base)
    levels, pools = solve_within([first.function, second.function], values, blocks)
    return Iterate(levels[pools[blocks]], base, one.slack + other.slack)
