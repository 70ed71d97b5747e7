"""The splitting algorithms as methods of `fused_lasso`: g is the weighted 1-norm, and L is D."""

import numpy as np

from chaincut.compiled.jit import Doubles
from chaincut.graphs.lasso import FusedLasso
from chaincut.graphs.method import Method
from chaincut.graphs.options import GraphOptions
from chaincut.graphs.variation import incidence
from chaincut.splitting.algorithms import ALGORITHMS
from chaincut.splitting.problem import Smooth, SplittingProblem


class Splitting(Method):
    """The fused lasso by a splitting algorithm, with the distance to the values as h."""

    def __init__(self, problem: FusedLasso, options: GraphOptions, duals: Doubles) -> None:
        super().__init__(problem, options, duals)
        values, weights = problem.values.T.copy(), problem.graph.weights[:, np.newaxis]

        def shrink(rises: Doubles, step: float) -> Doubles:
            shrunk: Doubles = rises - rises.clip(-step * weights, step * weights)
            return shrunk

        split = SplittingProblem(
            None, shrink, incidence(problem.graph), Smooth(lambda x: x - values, 1.0)
        )
        self._steps = ALGORITHMS[str(options.method)](split, self.solution.T.copy(), duals.T.copy())

    def step(self) -> None:
        found = next(self._steps, None)
        self.stalled = found is None
        if found is not None:
            weights = self.problem.graph.weights
            self.solution = np.ascontiguousarray(found[0].T)
            self.duals = np.ascontiguousarray(found[1].T).clip(-weights, weights)
