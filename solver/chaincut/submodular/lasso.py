"""The active-set method as a method of `fused_lasso`."""

from chaincut.compiled.jit import Doubles
from chaincut.graphs.lasso import FusedLasso
from chaincut.graphs.method import Method
from chaincut.graphs.options import GraphOptions
from chaincut.submodular.active_set import ActiveSet
from chaincut.submodular.functions import GraphCut


class Exact(Method):
    """The fused lasso by the active-set method, whose oracle's flow gives the dual variables.

    An iteration is a call of each channel's oracle, but the last runs on to the end.
    """

    def __init__(self, problem: FusedLasso, options: GraphOptions, duals: Doubles) -> None:
        super().__init__(problem, options, duals)
        self._tolerance = options.tolerance or 0
        self._cuts = [GraphCut(problem.graph) for _ in problem.values]
        self._running = {
            channel: ActiveSet(cut).denoise(problem.values[channel])
            for channel, cut in enumerate(self._cuts)
        }

    def step(self) -> None:
        self._ask()
        # The loop would stop within the tolerance, which is not yet exact.
        if self.measure_gap() <= self._tolerance:
            while not self.stalled:
                self._ask()

    def _ask(self) -> None:
        for channel, steps in list(self._running.items()):
            found = next(steps, None)
            if found is not None:
                self.solution[channel] = found.solution
                self.duals[channel] = -self._cuts[channel].flow
            if found is None or found.slack == 0:
                del self._running[channel]
        self.stalled = not self._running
