"""Polishes each stage of a segmentation with expansion moves, and bounds its energy from below."""

import math
from collections.abc import Generator, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from chaincut.discrete.expansion import expand
from chaincut.discrete.potts import raise_bound
from chaincut.grid.iteration import solve_unsmoothed
from chaincut.grid.log_domain import LogDomainChains
from chaincut.grid.method import Method
from chaincut.grid.problem import GridProblem
from chaincut.grid.tiles import TILE
from chaincut.results import Certificate, Progress, Result, Stage
from chaincut.segmentation.multiscale.band import is_relay
from chaincut.segmentation.multiscale.cascade import LevelProblem
from chaincut.segmentation.refine.subproblems import Subproblems

# By the number of axes. The working level of a volume, with three classes, still fits in one slab.
_SLAB_BYTES = {2: 400e6, 3: 800e6}
_MOST_PASSES = 4
_ROUNDING = 1e-6

# The excess above which a second start is tried, and that start's share of the entropy.
_GOOD_ENOUGH = 1e-3
_COOLING = 0.3
_COOLER_STEPS = 20


def polish(
    result: Result, problems: Iterator[LevelProblem], solves: Mapping[int, Method]
) -> Generator[Progress, None, Result]:
    """The `result` of these `solves`, with polished labels and their certificate.

    Each problem is built from the polished labels of the one before. A relay is no stage.
    """
    labels, count, stages = result.labels, result.iterations, []
    for level, problem, unary in problems if len(result.classes) > 1 else ():
        if unary.is_preview:
            continue
        if is_relay(level, unary):
            solve_unsmoothed(problem)
            continue
        steps = improve(problem, LogDomainChains(problem, solves.get(level.scale)))
        initial, _ = next(steps)
        for energy, bound in steps:
            count += 1
            gap = (energy - bound) / math.prod(level.shape)
            yield Progress(iterations=count, gap=gap, converged=False)
        labels = problem.cropped_labels()
        stages.append(
            Stage(scale=level.scale, initial_energy=initial, energy=energy, lower_bound=bound)
        )
    excess = max((_excess(stage.energy, stage.lower_bound) for stage in stages), default=0.0)
    certificate = Certificate(
        excess=excess,
        optimal=excess <= _ROUNDING,
        changed=int(np.count_nonzero(labels != result.labels)),
        stages=tuple(stages),
    )
    return replace(result, labels=labels, certificate=certificate)


def _excess(energy: float, bound: float) -> float:
    # The floor only keeps the figure finite: energies are in units of about one pixel's cost.
    return (energy - bound) / max(bound, 1e-9)


def improve(problem: GridProblem, solve: Method) -> Iterator[tuple[float, float]]:
    """Polish the labels of a solved problem in place, and yield the best energy and bound so far.

    The first pair is that of the start. With more than two classes, both the moves and the bound
    can stop at a local optimum. A solve at a lower entropy then gives them a second start.
    """
    for energy, bound in _pass_over(Subproblems(problem, solve)):
        yield energy, bound
    if len(problem.classes) == 2 or _excess(energy, bound) <= _GOOD_ENOUGH:
        return
    cooler = replace(problem, entropy=_COOLING * problem.entropy, labels=problem.labels.copy())
    solve = LogDomainChains(cooler, solve)
    for _ in range(_COOLER_STEPS):
        solve.step(0.1 * _GOOD_ENOUGH * energy / solve.pixels)
        yield energy, bound
    for other_energy, other_bound in _pass_over(Subproblems(cooler, solve)):
        yield min(energy, other_energy), min(max(bound, other_bound), energy, other_energy)
    if other_energy < energy:
        problem.labels[:] = cooler.labels


def _pass_over(subproblems: Subproblems) -> Iterator[tuple[float, float]]:
    """Yield the energy and bound at the start and after every flow. No cost is below zero."""
    energy, bound = subproblems.energy(), 0.0
    yield energy, bound
    problem, families = subproblems.problem, subproblems.families
    pixel_bytes = (40 + 50 * families) + (24 + 8 * families) * len(problem.classes)
    size = max(int(_SLAB_BYTES[len(problem.shape)] / (pixel_bytes * TILE**2)), 1)
    for turn in range(_MOST_PASSES if subproblems.tiles > size else 1):
        # Every other pass has its rims in the middle of the slabs before.
        rims = sorted({0, *range(turn % 2 * size // 2, subproblems.tiles, size), subproblems.tiles})
        total = 0.0
        for tiles in (slice(*ends) for ends in pairwise(rims)):
            potts, labels = subproblems.graph(tiles), subproblems.read_labels(tiles)
            duals = subproblems.read_duals(potts, tiles)
            for _ in expand(subproblems.with_rim(potts, tiles, by_duals=False), labels, duals):
                yield energy, bound
            subproblems.write_labels(tiles, labels)
            potts = subproblems.with_rim(potts, tiles, by_duals=True)
            for part in raise_bound(potts, duals, potts.energy(labels)):  # noqa: B007
                yield energy, bound
            total += part
            if subproblems.tiles > size:
                subproblems.write_duals(potts, tiles, duals)
        energy = subproblems.energy()
        # Rounding can lift a bound that meets the energy a hair above it.
        bound = min(max(bound, total), energy)
        yield energy, bound
        if _excess(energy, bound) <= _ROUNDING:
            break
    subproblems.save()
