"""The active-set method as a method of `fused_lasso`."""

from typing import Any

from chaincut.compiled.jit import Doubles
from chaincut.graphs.method import Method
from chaincut.graphs.options import GraphOptions
from chaincut.submodular.active_set import ActiveSet
from chaincut.submodular.functions import Cut


class Exact(Method):
    """One iteration is one call of the oracle for each channel. The oracle's flow is the flux."""

    def __init__(self, problem: Any, options: GraphOptions, flux: Doubles) -> None:
        super().__init__(problem, options, flux)
        self._cuts = [Cut(problem.graph) for _ in problem.values]
        self._running = {
            channel: ActiveSet(cut).denoise(problem.values[channel])
            for channel, cut in enumerate(self._cuts)
        }

    def step(self) -> None:
        for channel, steps in list(self._running.items()):
            found = next(steps, None)
            if found is not None:
                self.solution[channel] = found.solution
                self.flux[channel] = -self._cuts[channel].flow
            if found is None or found.slack == 0:
                del self._running[channel]
        self.stalled = not self._running
