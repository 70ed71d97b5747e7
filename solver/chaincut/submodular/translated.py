"""The translated Dykstra problem and its two solvers, from sections 4.4 and 4.5 of Kumar and Bach.

Each of two ordered partitions carries a falling height on its blocks. The problem is to minimise
a linear cost of the heights plus ½ ‖w₁ − w₂‖², where w spreads the heights over the elements. It
falls apart by the level sets of the solution, so heights need only fall within each of those.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from chaincut.compiled.jit import Doubles
from chaincut.momentum import advance_momentum
from chaincut.submodular.isotonic import pool, sizes_of
from chaincut.submodular.protocol import Blocks, Mask, Submodular

_MOST_STEPS = 20_000

# The Laplacian is singular. With this on its diagonal, a direction that costs nothing hardly moves,
# and one that gains without limit takes a long step, which a constraint then stops.
_DAMPING = 1e-9


@dataclass(frozen=True)
class Side:
    """One function's partition. All but `blocks` have an entry for each block."""

    blocks: Blocks
    sizes: Doubles
    costs: Doubles
    levels: Blocks
    """The level set of the solution that each block lies in."""
    breaks: Mask
    """The first block of each level set."""

    @classmethod
    def of(cls, function: Submodular, blocks: Blocks, half: Doubles, common: Blocks) -> "Side":
        """The side of a function that is offered the part `half`."""
        sizes = sizes_of(blocks)
        levels = np.empty(len(sizes), np.intp)
        levels[blocks] = common
        costs = function.gains(blocks, len(sizes)) - np.bincount(blocks, half)
        return cls(blocks, sizes, costs, levels, np.diff(levels, prepend=-1) > 0)

    def respond(self, sums: Doubles) -> tuple[Doubles, Blocks]:
        """The best heights and their pools, given the sum of the other side's over each block."""
        return pool(sums - self.costs, self.sizes, self.breaks)


@dataclass(frozen=True)
class Translated:
    """The translated Dykstra problem, as the partitions of its two functions."""

    first: Side
    second: Side

    @cached_property
    def overlap(self) -> Any:
        """The number of elements in each pair of blocks: a bipartite graph."""
        ones = np.ones(len(self.first.blocks))
        return sparse.csr_array((ones, (self.first.blocks, self.second.blocks)))


def accelerated_dykstra(problem: Translated, heights: Doubles, error: float) -> Doubles:
    """Solve by accelerated Dykstra, until the two parts miss their sum by `error` in all.

    The sides respond to each other in turn, with the momentum of Chambolle and Pock 2015.
    """
    forth, back = problem.overlap, problem.overlap.T.tocsr()
    sizes, leading, fista_t = problem.second.sizes, heights, 1.0
    for _ in range(_MOST_STEPS):
        reply = np.take(*problem.first.respond(forth @ leading))
        earlier, heights = heights, np.take(*problem.second.respond(back @ reply))
        miss = sizes * (heights - leading)
        if np.abs(miss).sum() <= error:
            break
        fista_t = 1.0 if miss @ (heights - earlier) < 0 else fista_t
        momentum, fista_t = advance_momentum(fista_t)
        leading = heights + momentum * (heights - earlier)
    return heights


def primal_active_set(problem: Translated, heights: Doubles, error: float) -> Doubles:
    """Solve by a primal active set, until no multiplier is below ``−error``.

    The working set ties blocks to the ones before them. Every level set takes its own step in each
    round, and frees all its wrong ties at once: at least one of them stays free.
    """
    first, second, overlap = problem.first, problem.second, problem.overlap
    reply = np.take(*first.respond(overlap @ heights))
    heights = np.concatenate([reply, np.take(*second.respond(overlap.T @ reply))])
    sizes, costs, levels, breaks = (
        np.concatenate([getattr(first, name), getattr(second, name)])
        for name in ("sizes", "costs", "levels", "breaks")
    )
    laplacian = sparse.diags_array(sizes) - sparse.block_array([[None, overlap], [overlap.T, None]])
    damped = (laplacian + sparse.diags_array(_DAMPING * sizes)).tocoo()
    is_tied = ~breaks & (np.diff(heights, prepend=0) >= 0)
    is_open = np.ones(levels[-1] + 1, bool)
    for _ in range(_MOST_STEPS):
        step = _newton_step(damped, laplacian @ heights + costs, is_tied, is_open[levels])
        closing = np.diff(step, prepend=0)
        blocking = np.flatnonzero(~breaks & ~is_tied & (closing > 0))
        reach = np.maximum(heights[blocking - 1] - heights[blocking], 0) / closing[blocking]
        lengths = np.ones(len(is_open))
        np.minimum.at(lengths, levels[blocking], reach)
        heights = heights + lengths[levels] * step
        is_tied[blocking[reach <= lengths[levels[blocking]]]] = True

        # A tie's multiplier is the slope of raising the blocks that come before it in its run.
        slopes = laplacian @ heights + costs
        before = slopes.cumsum() - slopes
        multipliers = before - before[~is_tied][(~is_tied).cumsum() - 1]
        is_wrong = is_tied & (multipliers < -error) & (is_open & (lengths == 1))[levels]
        is_tied &= ~is_wrong
        is_open = lengths < 1
        is_open[levels[is_wrong]] = True
        if not is_open.any():
            break
    return heights[len(reply) :]


def _newton_step(matrix: Any, slopes: Doubles, is_tied: Mask, is_open: Mask) -> Doubles:
    """The best change of the open blocks' heights that keeps the ties."""
    runs = (is_open & ~is_tied).cumsum() - 1
    rows, columns = matrix.coords
    kept = is_open[rows]
    merged = sparse.csc_array((matrix.data[kept], (runs[rows[kept]], runs[columns[kept]])))
    step = spsolve(merged, -np.bincount(runs[is_open], slopes[is_open]), "MMD_AT_PLUS_A")
    return np.where(is_open, step[runs], 0.0)
