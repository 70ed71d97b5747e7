"""The active-set method over ordered partitions, from section 3 of Kumar and Bach 2017."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from chaincut.compiled.jit import Doubles
from chaincut.submodular.isotonic import solve_within
from chaincut.submodular.protocol import Blocks, Iterate, Mask, Submodular

# A split must gain this share of the sizes that were summed to find it.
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
        """Yield after each call of the oracle. The last solution is exact."""
        asked, earlier = np.ones(len(values), bool), None
        while True:
            levels, pools = solve_within([self.function], values, self.blocks)
            self.blocks = pools[self.blocks]
            # Only a split that rounding made up can be pooled again whole.
            if earlier is not None and np.array_equal(self.blocks, earlier):
                return
            earlier, solution = self.blocks, levels[self.blocks]
            # A block that passed its check, and has not been pooled since, would pass it again.
            asked |= (np.bincount(pools) > 1)[self.blocks]
            base = values - solution
            slack, asked = self.split(base, asked, np.abs(values) + np.abs(solution))
            yield Iterate(solution, base, slack)
            if not asked.any():
                return

    def project(self, values: Doubles) -> Iterate:
        """The last iterate, whose base is the point of the base polytope nearest to `values`."""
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
