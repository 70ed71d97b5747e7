"""The grid solver's public face: takes plain arrays, and gives frames and results."""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from chaincut.compiled.jit import Floats
from chaincut.grid.checks import check_costs, check_entropy, check_weights
from chaincut.grid.iteration import METHODS, run
from chaincut.grid.method import Method
from chaincut.grid.problem import HUGE, GridProblem, pack
from chaincut.options import Options
from chaincut.results import Frame, Progress, Result


def solve_grid(
    costs: ArrayLike,
    weights: Sequence[ArrayLike],
    entropy: float = 1.0,
    tolerance: float | None = Options.tolerance,
    method: str = Options.method,
    *,
    max_iterations: int = Options.max_iterations,
    connectivity: int = 4,
) -> Result:
    """Minimise entropic multiclass total variation on a weighted grid of any dimension.

    Over probabilities u_i in the simplex, the energy is::

        Σ_i (⟨u_i, costs_i⟩ + entropy Σ_c u_ic log u_ic) + Σ_c Σ_(i,j) weights_ij |u_ic − u_jc|

    A hard labelling pays twice the weight of each edge that it cuts. With two classes, the labels
    of the optimum are a minimum cut at any entropy.

    Parameters
    ----------
    costs : (classes, *shape) array
        The cost of each class at each pixel.
    weights : sequence of arrays
        One per axis, not negative. ``weights[a]`` has `shape`, but one shorter along axis ``a``.
    entropy : float
        More gives softer probabilities and quicker convergence.
    tolerance : float, optional
        Run until the gap per pixel is this small. By default, stop when the labels have settled.
    method : {"chains", "pdhg_chains", "pdhg_diagonal", "pdhg"}
        Log-domain chains, or accelerated PDHG with chain, diagonal or no preconditioning [1]_.
    max_iterations : int
        Stop here at the latest, with `converged` false.
    connectivity : {4, 8}
        With 8, the pixels of a 2-D grid have diagonal edges too, and outlines come out rounder.
        The two `weights` are then shared out over four directions by the Cauchy–Crofton formula.
        Or give four, which are taken as they are: down, across, down-right and down-left. The last
        two are one shorter along both axes, with an entry for each square of four pixels.

    Returns
    -------
    Result
        Its `labels` are indices into `costs`, and its `probabilities` have the shape of `costs`.

    References
    ----------
    .. [1] T. Möllenhoff, Z. Ye, T. Wu and D. Cremers, "Combinatorial Preconditioners for Proximal
           Algorithms on Graphs", AISTATS 2018.

    Examples
    --------
    Smoothing overrules the third pixel's slight liking for class 1:

    >>> costs = [[0, 0, 1, 0, 5, 5], [5, 5, 0, 5, 0, 0]]
    >>> solve_grid(costs, [np.ones(5)]).labels.tolist()
    [0, 0, 0, 0, 1, 1]
    """
    return GridSolver().solve(
        costs,
        weights,
        entropy,
        tolerance,
        method,
        max_iterations=max_iterations,
        connectivity=connectivity,
    )


class GridSolver:
    """Solves one grid problem after another, each from the duals of the last of the same shape.

    Both methods take the arguments of `solve_grid`.

    Examples
    --------
    >>> solver, weights = GridSolver(), [np.ones(3)]
    >>> solver.solve([[0, 0, 5, 5], [5, 5, 0, 0]], weights).labels.tolist()
    [0, 0, 1, 1]
    >>> solver.solve([[0, 0, 0, 5], [5, 5, 5, 0]], weights).labels.tolist()
    [0, 0, 0, 1]
    """

    def __init__(self) -> None:
        self._last: Method | None = None

    def iterate(
        self,
        costs: ArrayLike,
        weights: Sequence[ArrayLike],
        entropy: float = 1.0,
        tolerance: float | None = Options.tolerance,
        method: str = Options.method,
        *,
        max_iterations: int = Options.max_iterations,
        connectivity: int = 4,
    ) -> Iterator[Frame]:
        """Yield a frame after every iteration. To cancel, stop asking for frames."""
        options = Options(tolerance=tolerance, method=method, max_iterations=max_iterations)
        state, steps = self._start(costs, weights, entropy, connectivity, options)
        problem = state.problem
        return (
            Frame(
                **vars(step), shape=problem.shape, scale=1, coarse_labels=problem.cropped_labels()
            )
            for step in steps
        )

    def solve(
        self,
        costs: ArrayLike,
        weights: Sequence[ArrayLike],
        entropy: float = 1.0,
        tolerance: float | None = Options.tolerance,
        method: str = Options.method,
        *,
        max_iterations: int = Options.max_iterations,
        connectivity: int = 4,
    ) -> Result:
        """Run to the end."""
        options = Options(tolerance=tolerance, method=method, max_iterations=max_iterations)
        state, steps = self._start(costs, weights, entropy, connectivity, options)
        (last,) = deque(steps, maxlen=1)
        problem = state.problem
        expand = partial(_expand, problem, state.primal.probabilities)
        labels = problem.cropped_labels()
        return Result(**vars(last), labels=labels, classes=problem.classes, _expand=expand)

    def _start(
        self,
        costs: ArrayLike,
        weights: Sequence[ArrayLike],
        entropy: float,
        connectivity: int,
        options: Options,
    ) -> tuple[Method, Iterator[Progress]]:
        entropy = min(max(check_entropy(entropy), 1 / HUGE), HUGE)
        checked = check_costs(costs)
        shape = checked.shape[1:]
        edges, heaviest = check_weights(weights, shape, connectivity)
        problem = pack(checked, edges, heaviest, entropy, options.method == "chains")
        warm = self._last if self._last and self._last.problem.shape == shape else None
        state = self._last = METHODS[options.method](problem, warm)
        # On a small grid a quiet iteration proves little and costs little, so wait for more.
        patience = min(max(400_000 // state.pixels, 1), 30)
        return state, run(state, options, patience, for_labels=True)


def _expand(problem: GridProblem, cells: Floats) -> Floats:
    probabilities = np.empty((len(problem.classes), *problem.shape), np.float32)
    problem.scatter(cells, probabilities)
    return probabilities
