"""Isotonic regression, and through it the denoising problem within one ordered partition."""

from collections.abc import Sequence

import numpy as np

from chaincut.compiled.jit import Doubles, kernel
from chaincut.submodular.protocol import Blocks, Mask, Submodular


def pool(sums: Doubles, sizes: Doubles, breaks: Mask | None = None) -> tuple[Doubles, Blocks]:
    """The falling sequence nearest to ``sums / sizes``, weighted by the sizes.

    It may rise into an entry that `breaks` marks. Returns the value of each pool of equal entries,
    and the pool of each entry.
    """
    count = len(sums)
    means, weights, pools = np.empty(count), np.empty(count), np.empty(count, np.intp)
    breaks = np.zeros(count, bool) if breaks is None else breaks
    return means[: _pool(sums, sizes, breaks, means, weights, pools)], pools


def sums_of(blocks: Blocks, values: Doubles) -> Doubles:
    """The sum of the values in each block."""
    return np.bincount(blocks, values).astype(float, copy=False)


def sizes_of(blocks: Blocks) -> Doubles:
    """The number of elements in each block."""
    return np.bincount(blocks).astype(float)


def solve_within(
    functions: Sequence[Submodular], values: Doubles, blocks: Blocks
) -> tuple[Doubles, Blocks]:
    """The best solution that is constant on each block and falls between them, by `pool`."""
    sums = sums_of(blocks, values)
    for function in functions:
        sums -= function.gains(blocks, len(sums))
    return pool(sums, sizes_of(blocks))


def level_sets(solution: Doubles) -> tuple[Doubles, Blocks]:
    """The distinct values, falling, and the ordered partition by them."""
    levels, blocks = np.unique(-solution, return_inverse=True)
    return -levels, blocks


@kernel
def _pool(
    sums: Doubles, sizes: Doubles, breaks: Mask, means: Doubles, weights: Doubles, pools: Blocks
) -> int:
    """Pool adjacent violators. Until the end, `pools` holds the first entry of each pool."""
    count = 0
    for index in range(len(sums)):
        total, weight, start = sums[index], sizes[index], index
        while count > 0 and not breaks[start] and means[count - 1] * weight <= total:
            count -= 1
            total += means[count] * weights[count]
            weight, start = weight + weights[count], pools[count]
        means[count], weights[count], pools[count] = total / weight, weight, start
        count += 1
    stop = len(sums)
    for number in range(count - 1, -1, -1):
        start = pools[number]
        for index in range(start, stop):
            pools[index] = number
        stop = start
    return count
