"""Set cover by the primal-dual schema: Algorithm 9 of Komodakis and Pesquet.

The dual gives each element a price, and no set's prices may sum to more than its cost. A set
whose prices reach its cost is packed. Only packed sets are chosen, so the cover costs at most the
sum of the prices, each counted once for every set that holds its element.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from chaincut.compiled.jit import Doubles
from chaincut.graphs.checks import check_numbers, check_weights


@dataclass(frozen=True, eq=False, kw_only=True)
class SetCover:
    """The result of `solve_set_cover`, with ``cost <= frequency * lower_bound``.

    Attributes
    ----------
    chosen
        The indices of the sets in the cover, in ascending order.
    duals
        Each element's price.
    lower_bound
        The sum of the prices. No cover costs less.
    frequency
        The most sets that hold any one element.
    """

    chosen: NDArray[np.intp] = field(repr=False)
    duals: Doubles = field(repr=False)
    cost: float
    lower_bound: float
    frequency: int


def solve_set_cover(membership: Any, costs: ArrayLike = 1.0) -> SetCover:
    """Choose cheap sets that together hold every element, with a lower bound on the least cost.

    The problem is NP-hard. The time is linear in the memberships, but for two sorts.

    Parameters
    ----------
    membership : (elements, sets) matrix, dense or sparse
        1 where the set holds the element, and 0 elsewhere.
    costs : float or (sets,) array
        Not negative.

    Examples
    --------
    >>> from chaincut.discrete import solve_set_cover
    >>> cover = solve_set_cover([[1, 0, 0], [1, 0, 1], [0, 1, 1], [0, 1, 1]], [0.5, 1, 2])
    >>> cover.chosen.tolist(), cover.cost, cover.lower_bound
    ([0, 1], 1.5, 1.5)
    """
    by_element = _check_membership(membership)
    by_set, frequencies = by_element.T.tocsr(), np.diff(by_element.indptr)
    costs = check_weights(costs, by_element.shape[1:], "costs")
    slack, duals = costs.copy(), np.zeros(len(frequencies))
    covers, packed = np.zeros(len(frequencies), int), []
    # Any order keeps the guarantee. A rare element's price uses up the slack of the fewest sets.
    for element in frequencies.argsort(kind="stable"):
        if not covers[element]:
            holders = _row(by_element, element)
            duals[element] = slack[holders].min()
            slack[holders] -= duals[element]
            for holder in holders[slack[holders] == 0]:
                packed.append(holder)
                covers[_row(by_set, holder)] += 1
    # The paper keeps every packed set. Dropping those that others make needless only saves cost.
    chosen = []
    for holder in sorted(packed, key=lambda index: -costs[index]):
        members = _row(by_set, holder)
        if covers[members].min() > 1:
            covers[members] -= 1
        else:
            chosen.append(holder)
    return SetCover(
        chosen=np.array(sorted(chosen), np.intp),
        duals=duals,
        cost=float(costs[chosen].sum()),
        lower_bound=float(duals.sum()),
        frequency=int(frequencies.max(initial=0)),
    )


def _row(matrix: Any, index: int) -> NDArray[np.integer]:
    columns: NDArray[np.integer] = matrix.indices[matrix.indptr[index] : matrix.indptr[index + 1]]
    return columns


def _check_membership(membership: Any) -> Any:
    if not sparse.issparse(membership):
        membership = check_numbers(membership, "membership")
    if membership.ndim != 2:
        raise ValueError(f"membership must have shape (elements, sets); got {membership.shape}")
    matrix = sparse.csr_array(membership, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if len(wrong := matrix.data[matrix.data != 1]):
        raise ValueError(f"membership must hold only 0 and 1; got {wrong[0]:g}")
    if len(alone := np.flatnonzero(np.diff(matrix.indptr) == 0)):
        raise ValueError(f"there is no cover: element {alone[0]} is in no set")
    return matrix
