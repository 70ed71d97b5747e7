import numba
import numpy as np
import pytest
from scipy.optimize import lsq_linear

from chaincut.grid.chains import active_set_step, exact_prox

exact = numba.njit(lambda y, w, g, p, work: exact_prox(y, w, g, p, work))
step = numba.njit(lambda y, w, g, p, counts: active_set_step(y, w, g, p, counts))


def slow_duals(y, w):
    """The dual of the prox, as bounded least squares."""
    duals, free = np.zeros(len(y) - 1), w[:-1] > 0
    if free.any():
        differences, bound = np.diff(np.eye(len(y)), axis=0)[free], w[:-1][free].astype(float)
        duals[free] = lsq_linear(differences.T, y.astype(float), (-bound, bound), "bvls").x
    return duals


def chains(length, strength):
    random = np.random.default_rng(length)
    y = random.normal(size=(length, 16)).cumsum(axis=0).astype(np.float32)
    w = (strength * random.random(y.shape) * (random.random(y.shape) > 0.1)).astype(np.float32)
    w[-1] = 0
    return y, w, np.zeros_like(y), np.zeros_like(y)


@pytest.mark.parametrize("strength", [0, 0.3, 5, 1e3, 1e20])
@pytest.mark.parametrize("length", [2, 3, 40])
def test_exact_prox_matches_least_squares(length, strength):
    y, w, g, p = chains(length, strength)
    exact(y, w, g, p, np.empty(6 * length))
    for lane in range(16):
        np.testing.assert_allclose(p[:-1, lane], slow_duals(y[:, lane], w[:, lane]), atol=1e-4)


@pytest.mark.parametrize("strength", [0, 0.3, 5, 1e3])
@pytest.mark.parametrize("length", [2, 3, 40])
def test_active_set_steps_stay_feasible_and_reach_the_prox(length, strength):
    y, w, g, p = chains(length, strength)
    for _ in range(30):
        step(y, w, g, p, np.empty_like(y))
        assert (np.abs(p) <= w).all()
    for lane in range(16):
        np.testing.assert_allclose(p[:-1, lane], slow_duals(y[:, lane], w[:, lane]), atol=1e-3)


def test_the_exact_signs_need_no_correction():
    y, w, g, p = chains(40, 2)
    w[:-1] += 0.1
    exact(y, w, g, p, np.empty(240))
    assert step(y, w, g, p, np.empty_like(y))
