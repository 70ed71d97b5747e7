"""The active-set method for a sum of two functions, from section 4.3 of Kumar and Bach 2017.

The solution w comes from the partition that both functions' partitions refine. The rest, u − w,
is then shared between the functions as evenly as their partitions allow, and each oracle checks
its share. That sharing is the translated Dykstra problem, which `translated` solves.
"""

from collections.abc import Callable, Iterator

import numpy as np

from chaincut.compiled.jit import Doubles
from chaincut.submodular.active_set import ActiveSet
from chaincut.submodular.isotonic import sizes_of, solve_within, sums_of
from chaincut.submodular.protocol import Blocks, Iterate
from chaincut.submodular.translated import Side, Translated

# The inner solver's error, as a fraction of the last slack, and at the least of the values' size.
_INEXACTNESS = 1e-2
_ROUNDING = 1e-13


def coalesce(one: Blocks, other: Blocks) -> Blocks:
    """The finest ordered partition whose every prefix is a prefix of both."""
    reach = np.zeros(one.max() + 1, np.intp)
    np.maximum.at(reach, one, other)
    ends = sizes_of(one).cumsum() == sizes_of(other).cumsum()[np.maximum.accumulate(reach)]
    blocks: Blocks = (ends.cumsum() - ends)[one]
    return blocks


def search_partitions(
    first: ActiveSet,
    second: ActiveSet,
    values: Doubles,
    inner: Callable[[Translated, Doubles, float], Doubles],
) -> Iterator[Iterate]:
    """Denoise, and yield after each call of both oracles, until neither finds a split."""
    sets, asked = (first, second), np.ones(len(values), bool)
    copies = np.zeros_like(values)
    least = _ROUNDING * float(np.abs(values).sum())
    error = least
    while True:
        common = coalesce(first.blocks, second.blocks)
        levels, pools = solve_within([own.function for own in sets], values, common)
        common = pools[common]
        solution = levels[common]
        half = (values - solution) / 2
        problem = Translated(*(Side.of(own.function, own.blocks, half, common) for own in sets))
        start = sums_of(second.blocks, copies) / problem.second.sizes
        found = inner(problem, start, error)

        # A last exact step on each side leaves each share on a face of its outer polytope.
        copies, slack, base = found[second.blocks], 0.0, np.zeros_like(values)
        for own, side in zip(sets, (problem.first, problem.second), strict=True):
            heights, pools = side.respond(sums_of(own.blocks, copies))
            own.blocks = pools[own.blocks]
            share = half + copies - heights[own.blocks]
            copies = heights[own.blocks]
            scales = np.abs(values) + np.abs(copies) + np.abs(share)
            slack += own.split(share, asked, scales)[0]
            base += share
        yield Iterate(solution, base, slack)
        if slack == 0 and error == least:
            return
        error = max(_INEXACTNESS * slack, least)
