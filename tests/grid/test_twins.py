"""The tiled iterations beside the same steps on plain arrays."""

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from chaincut import solve_grid
from chaincut.grid import sweep
from tests.grid.test_chains import slow_duals
from tests.grid.test_solver import energy, problem


def slow_flow(targets, weights, axis):
    """What the TV prox along an axis adds to its targets."""
    chains, links = np.moveaxis(targets, axis, -1), np.moveaxis(weights, axis, -1)
    flow = np.empty(chains.shape)
    for place in np.ndindex(chains.shape[:-1]):
        duals = slow_duals(chains[place], np.append(links[place], 0))
        flow[place] = np.diff(duals, prepend=0, append=0)
    return np.moveaxis(flow, -1, axis)


def slow_flatten(logits, flows, weights):
    """Along the last two axes: the mean of each run that lies in one tile and has some slack."""
    for axis in (-2, -1):
        links = np.moveaxis(weights[axis], axis, -1)
        for plane, flow in zip(logits, flows[axis], strict=True):
            chains, duals = (
                np.moveaxis(plane, axis, -1),
                np.moveaxis(flow, axis, -1).cumsum(axis=-1),
            )
            cuts = np.abs(duals[..., :-1]) > links - 1e-7
            cuts[..., 15::16] = True
            for place in np.ndindex(chains.shape[:-1]):
                for run in np.split(chains[place], 1 + np.flatnonzero(cuts[place])):
                    run[:] = run.mean()
    return logits


def slow_iterations(costs, weights, entropy):
    """Yield the probabilities and the dual value."""
    flows, mean = np.zeros((len(weights), *costs.shape)), -costs
    for inertia in (0, 2, 4):
        score = flows.sum(axis=0) - costs
        if len(costs) == 2:
            multiplier = mean.mean(axis=0)
        else:
            slope = (softmax(mean / entropy, axis=0) * (score - mean)).sum(axis=0)
            multiplier = entropy * logsumexp(mean / entropy, axis=0) + slope / (1 + inertia)
        for axis, along in enumerate(weights):
            others = flows.sum(axis=0) - flows[axis]
            targets = others - costs - multiplier + inertia * (mean - multiplier)
            flows[axis] = [slow_flow(plane, along, axis) for plane in targets]
        score = flows.sum(axis=0) - costs
        mean = mean + 1.5 / (1.5 + inertia) * (score - mean)
        mean = multiplier + slow_flatten(mean - multiplier, flows, weights)
        yield softmax(mean / entropy, axis=0), -entropy * logsumexp(score / entropy, axis=0).mean()


@pytest.mark.parametrize(("shape", "classes"), [((18, 19), 2), ((18, 19), 3), ((3, 4, 17), 4)])
def test_the_first_iterations_and_their_gaps(shape, classes, monkeypatch):
    monkeypatch.setattr(sweep, "_FIRST_STEPS", sweep.EXACT)
    costs, weights = problem(shape, classes)
    for count, (probabilities, bound) in enumerate(slow_iterations(costs, weights, 0.7), start=1):
        result = solve_grid(costs, weights, 0.7, 0, max_iterations=count)
        np.testing.assert_allclose(result.probabilities, probabilities, atol=1e-4)
        assert result.gap == pytest.approx(
            energy(probabilities, costs, weights, 0.7) - bound, abs=1e-5
        )
