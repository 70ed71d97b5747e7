"""The default method: entropic proximal steps, each by one pass of chains along every axis.

A step adds a KL term, `inertia` times the entropy, that holds the probabilities near the last ones.
That is the same kind of problem again, and its logits are a running mean of the scores. Fix the
multiplier λ of each pixel's simplex. The classes then separate, and the entropic problem on a chain
has the same level sets as the quadratic TV prox of its logits. So that prox gives the best duals
along one axis, with no step size. Two mirrored classes need no λ at all, and the sign of their mean
score tends to the minimum cut.
"""

import math

from chaincut.grid.method import Method
from chaincut.grid.passes import Pass, Passes
from chaincut.grid.problem import GridProblem
from chaincut.grid.recovery import Blend
from chaincut.grid.sweep import StepCount

# More inertia carries the duals further in one pass, but moves the labels more slowly. So it grows
# by this much at first, and later with the root of the iteration count. Each step overshoots.
_INERTIA_GROWTH = 2.0
_INERTIA_PER_ROOT = 2.2
_HEAD_START = 8
_OVERSHOOT = 1.5

_STEPS = 2

# Flattening the mean speeds up this many iterations. Later it would hold back the small jumps.
_FLATTENED = 12

# A cell comes alive when its gap is above this share of the goal. So the others never hold enough
# to keep the gap from falling to the goal.
_WAKING_SHARE = 0.5

# Labels turn on the few cells where classes are nearly tied. So when labels are what is wanted, the
# early iterations make several passes on just those, and wake fewer cells for their gap. The margin
# of a near tie starts at this share of a typical weight and cost, and falls with every pass.
_FOCUSED_ITERATIONS = 12
_FOCUSED_PASSES = 8
_FIRST_MARGIN = 0.08
_FOCUSED_SHARE = 1.5

# λ crawls when the entropy is tiny beside costs and weights. So u starts at this share of
# their scale, and each step cools them towards the entropy asked for.
_FIRST_SOFTNESS = 0.1


class LogDomainChains(Method):
    """Log-domain chains with active-set steps. The first iteration is plain block ascent."""

    def __init__(self, problem: GridProblem, warm: Method | None) -> None:
        problem = problem.mirror()
        scale = 0.0 if problem.mirrored else min(problem.typical_weight, problem.typical_cost)
        super().__init__(problem, warm)
        self._steps = StepCount(later=_STEPS)
        self._softness = self._first_softness = max(problem.entropy, _FIRST_SOFTNESS * scale)
        weight, excess = problem.typical_weight, problem.typical_cost * (1 + problem.mirrored)
        self._first_margin = _FIRST_MARGIN * (weight + min(excess, 2 * weight))
        self._inertia = 0.0
        self._count = self._iterations = 0
        # A solve of this kind hands on its mean score, and so its labels.
        rate = 0.0 if isinstance(warm, LogDomainChains) else 1.0
        self._passes = Passes(self)
        blend = self._blend(rate, flattens=False, counts_ties=True, settles=True)
        self._passes.run([Pass(blend)], measures_first=False, measures_last=False)

    def step(self, goal: float, for_labels: bool = False) -> None:
        focuses = for_labels and self._iterations < _FOCUSED_ITERATIONS
        is_first = self._iterations == 0
        takes_live = not focuses or is_first or self.gap > goal
        allowed = max(goal, 0.0) * self.pixels / (2 if self.problem.mirrored else 1)
        share = _FOCUSED_SHARE if focuses and (is_first or not takes_live) else _WAKING_SHARE
        threshold = share * allowed / max(len(self.primal.gaps), 1)
        self._cool()
        count = _FOCUSED_PASSES if focuses and not is_first else 1
        passes = [self._next_pass(focuses, settles=n == count - 1) for n in range(count)]
        passes[0] = passes[0]._replace(takes_live=takes_live, threshold=threshold)
        self._passes.run(passes, measures_first=is_first, measures_last=True)
        self._iterations += 1
        self.sum_gap()
        self._steps.watch(self.gap)
        self.stalled = self._steps.is_stalled

    def _cool(self) -> None:
        """Set the softness of this iteration's probabilities."""
        entropy = self.problem.entropy
        if self._softness > entropy:
            cooler = self._softness - (self._softness - entropy) / (2 + self._inertia)
            self._softness = cooler if cooler > 1.01 * entropy else entropy

    def _next_pass(self, focuses: bool, settles: bool) -> Pass:
        """Plan a pass on the contested cells or on none, and set the inertia of the next one."""
        inertia = self._inertia
        self._count += 1
        # The KL term weighs inertia × softness, so cooler probabilities may have more inertia.
        cooling = self._first_softness / self._softness
        most = _INERTIA_PER_ROOT * math.sqrt(_HEAD_START + self._count) * cooling
        self._inertia = min(inertia + _INERTIA_GROWTH, most)
        rate = _OVERSHOOT / (_OVERSHOOT + inertia)
        blend = self._blend(rate, self._count <= _FLATTENED, focuses, settles)
        return Pass(blend, self._steps.count, inertia, takes_live=False, takes_contested=focuses)

    def _blend(self, rate: float, flattens: bool, counts_ties: bool, settles: bool) -> Blend:
        problem = self.problem
        mirror = problem.classes[0] if problem.mirrored else -1
        margin = self._first_margin / (1 + self._count) if counts_ties else 0.0
        next_rate = 1 / (1 + self._inertia)
        return Blend(
            problem.entropy, self._softness, mirror, rate, next_rate, flattens, margin, settles
        )
