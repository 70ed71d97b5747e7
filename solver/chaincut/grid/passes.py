"""The kernel of the default method: several passes of chains, and then the gap, in one call.

A pass chooses its active cells, clears those that come alive, and sweeps each family of edges. The
last family's sweep also moves the mean, line by line while the tiles are in the cache.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Doubles, Floats, Indices, inline, kernel
from chaincut.compiled.lanes import assume_lanes
from chaincut.compiled.team import Board, Team, finish, leave, post, take
from chaincut.grid.active import admit_active, mark_contested, mark_large_gaps
from chaincut.grid.duals import Duals, clear_slot
from chaincut.grid.gap import measure_line
from chaincut.grid.method import Method
from chaincut.grid.primal import Primal, assume_tiles
from chaincut.grid.recovery import Blend, blend_rows, recover_line
from chaincut.grid.sweep import sweep_line, sweep_rows
from chaincut.grid.targets import Target
from chaincut.grid.tiles import Layout

MOST_PASSES = 16
_NO_CHAINS = -1

# The stages that are not a family's sweep.
_CHOOSE, _MEASURE = -1, -2
_SLOTS_PER_PIECE = 32


class Pass(NamedTuple):
    """One pass. By default it solves no chains, and only takes probabilities from the duals."""

    blend: Blend
    steps: int = _NO_CHAINS
    """The active-set steps on each chain."""
    inertia: float = 0.0
    takes_live: bool = True
    """Whether every live cell is active."""
    takes_contested: bool = False
    threshold: float = math.inf
    """Cells with a larger gap are active too."""


class _Agenda(NamedTuple):
    """What the leader tells the helpers."""

    passes: Doubles
    """A row for each: the fields of its blend, and then its other ones."""
    stages: Indices
    """The first stage and the stop. Stage 0 and that after the passes measure the gap."""
    current: Indices
    """The stage's family or kind, its pass, and the first slot to clear."""
    lines: Indices
    """The line of each piece."""


class Passes:
    """Runs passes on the arrays of one solve."""

    def __init__(self, method: Method) -> None:
        problem, self._team = method.problem, Team()
        self._agenda = _Agenda(
            np.empty((MOST_PASSES, len(Blend._fields) + len(Pass._fields) - 1)),
            np.empty(2, np.int32),
            np.zeros(3, np.int32),
            np.empty(problem.layout.lines.shape[1], np.int32),
        )
        self._arguments = (
            *(problem.layout, problem.costs, problem.weights, problem.labels),
            *(method.duals, method.primal, self._agenda),
        )
        self._stages_per_pass = len(problem.layout.before) + 1
        self._size = problem.costs.size
        self._scratch = max(sweep_rows(problem.shape), blend_rows(method.score_rows))

    def run(self, passes: Sequence[Pass], *, measures_first: bool, measures_last: bool) -> None:
        """Run the passes, and measure the edges' gap before and after them if asked to."""
        self._agenda.passes[: len(passes)] = [one.blend + one[1:] for one in passes]
        stop = 1 + len(passes) * self._stages_per_pass + measures_last
        self._agenda.stages[:] = int(not measures_first), stop
        size = self._size * (1 + measures_last)
        self._team.run(_run_stages, *self._arguments, size=size, scratch=self._scratch)


@inline
def _read_pass(row: Doubles) -> Pass:
    blend = Blend(row[0], row[1], int(row[2]), row[3], row[4], row[5] > 0, row[6], row[7] > 0)
    return Pass(blend, int(row[8]), row[9], row[10] > 0, row[11] > 0, row[12])


@inline
def _prepare(layout: Layout, duals: Duals, primal: Primal, agenda: _Agenda, stage: int) -> int:
    """Say in the agenda what a stage is to do, and return the number of its pieces."""
    families, lines = len(layout.before), layout.lines.shape[1] - 1
    number, family = (stage - 1) // (families + 1), (stage - 1) % (families + 1) - 1
    if stage == 0 or (stage == agenda.stages[1] - 1 and family == _CHOOSE):
        agenda.current[0] = _MEASURE
        return int(lines)
    agenda.current[0], agenda.current[1], agenda.current[2] = family, number, duals.used[0]
    plan = _read_pass(agenda.passes[number])
    if family == _CHOOSE:
        if number == 0:
            primal.changes[:] = 0
            # The probabilities change everywhere with their softness.
            primal.awake[:-1] = plan.blend.softness != primal.softness[0]
            primal.softness[0] = plan.blend.softness
        for cell in range(len(layout.classes)):
            duals.active[cell] = plan.takes_live and duals.slots[cell] > 0
        if plan.threshold < math.inf:
            mark_large_gaps(layout, duals, primal, plan.threshold)
        if plan.takes_contested:
            mark_contested(layout, duals, primal)
        admit_active(layout, duals, primal)
        return int(-((agenda.current[2] - duals.used[0]) // _SLOTS_PER_PIECE))
    is_last, count = family == families - 1, 0
    has_work = primal.awake if is_last and plan.blend.settles else primal.moving
    for line in range(lines if is_last or plan.steps != _NO_CHAINS else 0):
        for place in range(layout.lines[family, line], layout.lines[family, line + 1]):
            if has_work[layout.order[family, place]]:
                agenda.lines[count] = line
                count += 1
                break
    return count


@kernel
def _run_stages(
    board: Board,
    leads: bool,
    layout: Layout,
    costs: Floats,
    weights: Floats,
    labels: NDArray[Any],
    duals: Duals,
    primal: Primal,
    agenda: _Agenda,
    scratch: Floats,
) -> None:
    assume_lanes(scratch)
    assume_tiles(costs, weights, duals, primal)
    # For a helper, all stages run into one.
    for stage in range(agenda.stages[0] if leads else 0, agenda.stages[1] if leads else 1):
        if leads:
            post(board, _prepare(layout, duals, primal, agenda, stage))
        while True:
            piece = take(board, leads)
            if piece < 0:
                break
            family = agenda.current[0]
            if family == _MEASURE:
                measure_line(layout, weights, duals, primal, piece)
            elif family == _CHOOSE:
                first = agenda.current[2] + piece * _SLOTS_PER_PIECE
                for slot in range(first, min(first + _SLOTS_PER_PIECE, duals.used[0])):
                    clear_slot(duals, slot)
            else:
                plan, line = _read_pass(agenda.passes[agenda.current[1]]), agenda.lines[piece]
                blend = plan.blend
                target = Target(costs, plan.inertia, True, primal.multipliers, blend.mirror < 0)
                if plan.steps != _NO_CHAINS:
                    sweep_line(layout, weights, duals, target, family, line, plan.steps, scratch)
                if family == len(layout.before) - 1:
                    recover_line(
                        layout, costs, weights, blend, duals, primal, labels, line, scratch
                    )
            finish(board)
    leave(board, leads)
