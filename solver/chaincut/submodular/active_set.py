"""The active-set method over ordered partitions, from section 3 of Kumar and Bach 2017."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from chaincut.compiled.jit import Doubles
from chaincut.submodular.isotonic import pool, sizes_of, solve_within
from chaincut.submodular.protocol import Blocks, Iterate, Mask, Submodular

# A split must gain this fraction of the sizes that were summed to find it.
_ROUNDING = 1e-13


class ActiveSet:
    """One function, and the ordered partition that its next problem starts from.

    From the first partition, which is a single block, the method is divide and conquer.
    """

    def __init__(self, function: Submodular) -> None:
        self.function = function
        self.blocks: Blocks = np.zeros(function.size, np.intp)
        self.calls = 0

    def denoise(self, values: Doubles) -> Iterator[Iterate]:
        """Denoise, and yield after each call of the oracle. The last solution is exact."""
        asked, earlier = np.ones(len(values), bool), None
        while True:
            solution, is_changed = self._regress(values)
            # Only a split that rounding made up can be pooled again whole.
            if earlier is not None and np.array_equal(self.blocks, earlier):
                return
            # A block that passed its check would pass it again, with the same blocks before it.
            earlier, asked = self.blocks, asked | is_changed
            base = values - solution
            slack, asked = self.split(base, asked, np.abs(values) + np.abs(solution))
            yield Iterate(solution, base, slack)
            if not asked.any():
                return

    def project(self, values: Doubles) -> Iterate:
        """Project `values` onto the base polytope. The result is the last iterate's base."""
        return deque(self.denoise(values), maxlen=1).pop()

    def split(self, base: Doubles, asked: Mask, scales: Doubles) -> tuple[float, Mask]:
        """Split the blocks in which `base` exceeds the function; it must meet it on each B_k.

        Returns the slack of `base`, and the elements of the blocks that were split.
        """
        blocks = self.blocks
        self.calls += 1
        chosen = np.asarray(self.function.minimise(base, blocks, asked), bool) & asked
        halves, count = 2 * blocks + ~chosen, 2 * (int(blocks.max()) + 1)
        excess = (np.bincount(halves, base, count) - self.function.gains(halves, count))[::2]
        is_split = excess > _ROUNDING * np.bincount(blocks, scales)
        is_split &= np.bincount(halves, minlength=count).reshape(-1, 2).all(axis=1)
        members = is_split[blocks]
        self.blocks = blocks + (is_split.cumsum() - is_split)[blocks] + (members & ~chosen)
        return float(excess[is_split].sum()), members

    def _regress(self, values: Doubles) -> tuple[Doubles, Mask]:
        """Pool the blocks. Returns the solution, and the elements whose block or B_k changed.

        Unlike the paper, this also tries the blocks in the order of their own best values. Blocks
        that do not interact then pass each other, where pooling would take calls to undo.
        """
        blocks, sizes = self.blocks, sizes_of(self.blocks)
        sums = np.bincount(blocks, values) - self.function.gains(blocks, len(sizes))
        levels, pools = pool(sums, sizes)
        solution, is_moved = levels[pools], np.zeros(len(sizes), bool)
        if len(levels) < len(sizes):
            ranks = np.argsort(np.argsort(-sums / sizes, kind="stable"))
            other_levels, other_pools = solve_within([self.function], values, ranks[blocks])
            other, mean = other_levels[other_pools[ranks]], sums.sum() / len(values)
            # Within its partition, a solution's energy is a constant less half its squared norm.
            if sizes @ (other - mean) ** 2 > (1 + _ROUNDING) * sizes @ (solution - mean) ** 2:
                solution, pools, places = other, other_pools[ranks], np.arange(len(sizes))
                is_moved = (ranks != places) | (np.maximum.accumulate(ranks) != places)
        self.blocks = pools[blocks]
        return solution[blocks], (is_moved | (np.bincount(pools) > 1)[pools])[blocks]
