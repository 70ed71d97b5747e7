"""Each script in examples/, small, beside an independent solver or a known truth."""

from importlib import import_module
from itertools import product

import cvxpy as cp
import maxflow.fastmin
import numpy as np
import pytest
from PIL import Image
from scipy import linalg, optimize

from chaincut import splitting
from examples import mri, nonlocal_denoising, registration, set_cover, stereo, stereo_lifting
from examples.convergence import Trace, print_arrivals
from examples.motorcycle import load_scene


@pytest.fixture(scope="module")
def scene():
    return load_scene(8)


@pytest.mark.parametrize("seed", range(3))
def test_the_masts_lie_around_the_linear_and_integer_optima(seed):
    town = set_cover.make_town(seed)
    cover = set_cover.solve_set_cover(town.membership, town.costs)
    relaxed = optimize.linprog(town.costs, -1.0 * town.membership, -np.ones(len(town.houses))).fun
    least = town.costs[set_cover.cheapest_cover(town)].sum()
    assert town.membership[:, cover.chosen].any(axis=1).all()
    assert cover.lower_bound <= relaxed <= least + 1e-9 <= cover.cost + 2e-9
    assert cover.cost < 1.5 * cover.lower_bound


def test_stereo_matches_another_expansion_and_the_truth(scene):
    pairwise = float(stereo.SMOOTHING) * stereo.truncated_linear(len(scene.costs))
    peer = maxflow.fastmin.aexpansion_grid(np.moveaxis(scene.costs, 0, -1).copy(), pairwise)
    theirs, solve = stereo.energy(scene.costs, peer), stereo.solver(scene.costs)
    moved = solve()
    split = solve(method="chains", start=moved.labels, max_iterations=100)
    assert moved.energy == stereo.energy(scene.costs, moved.labels)
    assert moved.energy == pytest.approx(theirs, rel=2e-3)
    assert moved.lower_bound < 0.99 * theirs < split.lower_bound <= theirs
    assert scene.wrong(moved.labels) < 0.15 < scene.wrong(scene.costs.argmin(axis=0))


def test_lifting_finds_the_minimum_cut_of_the_stereo_pair(scene):
    levels = stereo_lifting.solve_lifted(scene.costs, 1e-5).labels
    found, best = levels.sum(axis=0, dtype=int), stereo_lifting.by_max_flow(scene.costs)
    least = stereo_lifting.energy(scene.costs, best)
    assert least <= stereo_lifting.energy(scene.costs, found) < 1.0005 * least
    assert scene.wrong(found) < 0.15


@pytest.mark.parametrize("seed", range(5))
def test_lifting_finds_the_least_energy_of_costs_that_are_not_convex(seed):
    costs = 20 * np.random.default_rng(seed).random((4, 2, 3))
    every = np.reshape(list(product(range(4), repeat=6)), (-1, 2, 3))
    best = min(every, key=lambda disparities: stereo_lifting.energy(costs, disparities))
    levels = stereo_lifting.solve_lifted(costs, 1e-5).labels
    assert (levels == (np.arange(3)[:, None, None] < best)).all()
    assert (stereo_lifting.by_max_flow(costs) == best).all()


def test_registration_finds_the_known_warp():
    fixed, moving, truth = registration.make_pair(128, seed=1)
    assert np.hypot(*truth).mean() > 1.5
    assert registration.error(registration.register(fixed, moving), truth).mean() < 0.3


def test_mri_finds_the_optimum_of_a_convex_solver():
    scan = mri.simulate(12)
    fourier = np.kron(*[linalg.dft(12, "sqrtn")] * 2)[scan.sampled.ravel()]
    acquisition = np.vstack([fourier * coil.ravel() for coil in scan.sensitivities])
    x = cp.Variable(144, complex=True)
    misfit = cp.sum_squares(acquisition @ x - scan.samples[:, scan.sampled].ravel()) / 2
    energy = misfit + mri.SPARSITY * cp.norm1(mri.haar_details(12) @ x)
    cp.Problem(cp.Minimize(energy), [x[~scan.support.ravel()] == 0]).solve(cp.CLARABEL)
    problem = mri.make_problem(scan)
    assert np.linalg.norm(acquisition, 2) ** 2 <= problem["h"].lipschitz + 1e-12
    found = splitting.minimise(**problem, tolerance=1e-7).solution
    np.testing.assert_allclose(mri.as_complex(found), x.value, atol=1e-3)


def test_nonlocal_denoising_finds_the_optimum_of_a_convex_solver():
    clean, noisy = nonlocal_denoising.make_pictures(16)
    matrix, x = nonlocal_denoising.nonlocal_differences(noisy), cp.Variable(256)
    variation = cp.sum(cp.norm(cp.reshape(matrix @ x, (256, -1), order="C"), axis=1))
    energy = cp.sum_squares(x - noisy.ravel()) / 2 + nonlocal_denoising.SMOOTHING * variation
    least = cp.Problem(cp.Minimize(energy)).solve(cp.CLARABEL)
    found = splitting.minimise(**nonlocal_denoising.make_problem(noisy, matrix), tolerance=1e-5)
    np.testing.assert_allclose(found.solution, x.value, atol=1e-3)
    assert nonlocal_denoising.energy(noisy, matrix, x.value) == pytest.approx(least)
    bound = nonlocal_denoising.lower_bound(noisy, matrix, found.duals[0])
    assert 0.9999 * least < bound < least + 1e-7
    assert np.std(found.solution - clean.ravel()) < np.std(noisy - clean) / 2


def test_a_method_arrives_when_it_stays_at_the_goal(capsys):
    seconds = np.arange(1.0, 5)
    traces = {"a": Trace(seconds, np.array([0, 1, 0, 0])), "b": Trace(seconds, seconds)}
    print_arrivals(traces, "zero", lambda scores: scores == 0)
    assert "a: 3 iterations, 3.00 s\n  b: over 4 iterations" in capsys.readouterr().out


@pytest.mark.parametrize(
    "command",
    [
        "set_cover",
        "stereo --shrink 8",
        "stereo_lifting --shrink 8 --exact",
        "registration --size 64",
        "mri --size 32 --seconds 0.02",
        "nonlocal_denoising --size 32 --seconds 0.02",
    ],
)
def test_a_script_writes_its_picture(command, tmp_path, monkeypatch):
    name, *arguments = command.split()
    monkeypatch.chdir(tmp_path)
    import_module(f"examples.{name}").main(arguments)
    with Image.open(f"{name}.webp") as picture:
        assert np.std(picture) > 20


@pytest.mark.parametrize(("output", "message"), [("a.txt", ".webp or"), ("no/a.png", "no folder")])
def test_a_bad_output_is_refused_before_the_solve(output, message, capsys):
    with pytest.raises(SystemExit):
        stereo.main(["-o", output])
    assert message in capsys.readouterr().err
