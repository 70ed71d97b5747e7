from itertools import product

import numpy as np
import pytest
from scipy import sparse

from chaincut.discrete import solve_set_cover

EVERY_CHOICE = np.array(list(product([0, 1], repeat=9)))


@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array, sparse.csc_matrix])
def test_the_optimum_lies_between_the_bound_and_the_cost(form):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        membership = rng.random((12, 9)) < 0.2
        membership[np.arange(12), rng.integers(9, size=12)] = True
        # Whole numbers give ties and free sets.
        costs = rng.random(9) if seed % 2 else rng.integers(3, size=9)
        least = (EVERY_CHOICE @ costs)[(EVERY_CHOICE @ membership.T).all(axis=1)].min()
        cover = solve_set_cover(form(membership), costs)
        assert cover.lower_bound - 1e-12 <= least <= cover.cost + 1e-12
        assert cover.cost == pytest.approx(costs[cover.chosen].sum())
        assert cover.frequency == membership.sum(axis=1).max()
        assert cover.cost <= cover.frequency * cover.lower_bound + 1e-12

        slack = costs - cover.duals @ membership
        assert min(slack.min(), cover.duals.min()) >= -1e-12
        np.testing.assert_allclose(slack[cover.chosen], 0, atol=1e-12)
        covers = membership[:, cover.chosen].sum(axis=1)
        assert covers.min() >= 1
        assert membership[covers == 1][:, cover.chosen].any(axis=0).all(), "a set is needless"


def test_a_triangle_needs_the_whole_factor():
    cover = solve_set_cover(1 - np.eye(3))
    assert (cover.cost, cover.lower_bound, cover.frequency) == (2, 1, 2)


def test_nothing_to_cover_costs_nothing():
    cover = solve_set_cover(np.zeros((0, 3)))
    assert (cover.chosen.tolist(), cover.cost, cover.lower_bound) == ([], 0, 0)


def test_a_stored_zero_is_no_member_and_stays_in_the_callers_matrix():
    membership = sparse.csr_array(([0, 1], [0, 1], [0, 2]))
    assert solve_set_cover(membership, [1, 5]).chosen.tolist() == [1]
    assert membership.nnz == 2


@pytest.mark.parametrize(
    ("membership", "costs", "message"),
    [
        ([[1, 0], [0, 0]], 1, "element 1 is in no set"),
        ([[0, 1], [1, 2]], 1, "only 0 and 1; got 2"),
        (sparse.csr_array([[np.nan]]), 1, "only 0 and 1; got nan"),
        ([1, 1], 1, r"shape \(elements, sets\)"),
        ([[0, 1], [1]], 1, "one shape"),
        ([[1, 1]], [1, -1], "costs must not be negative"),
        ([[1, 1]], [1, 1, 1], r"costs must be one number or have shape \(2,\)"),
    ],
)
def test_bad_arguments_are_named(membership, costs, message):
    with pytest.raises(ValueError, match=message):
        solve_set_cover(membership, costs)
