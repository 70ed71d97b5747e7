"""Entropic multiclass labelling, as in section 4.2 of Möllenhoff et al. 2018."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import wrightomega, xlogy

from chaincut.compiled.jit import Doubles
from chaincut.graphs.checks import check_numbers, check_weights
from chaincut.graphs.disjoint import components
from chaincut.graphs.graph import Graph
from chaincut.graphs.method import Method
from chaincut.graphs.problem import Separable, flatten_vertices
from chaincut.graphs.variation import edge_gap, sum_at_vertices
from chaincut.grid.checks import check_entropy
from chaincut.results import Progress, Result

_ACCURACY = 1e-4
_NEWTON_STEPS = 50
# A class that costs this many times the entropy more has no probability in float64.
_HOPELESS = 40


class Labelling(Separable[Result]):
    """Multiclass labelling by entropic total variation: `solve_grid`'s problem, on any graph.

    Over probabilities u_i in the simplex, minimise::

        Σ_i (⟨u_i, costs_i⟩ + entropy Σ_c u_ic log u_ic) + Σ_c Σ_(i,j) w_ij |u_ic − u_jc|

    Parameters
    ----------
    graph : Graph
    costs : (classes, vertices) array
        On a grid, the vertices may have its shape. The result's labels are indices into `costs`.
    entropy : float
        More gives softer probabilities.

    Examples
    --------
    The middle vertex leans to class 1, but follows its neighbours.

    >>> from chaincut.graphs import Graph, Labelling
    >>> Labelling(Graph.grid((3,)), [[0, 1, 0], [5, 0, 5]]).solve().labels.tolist()
    [0, 0, 0]
    """

    def __init__(self, graph: Graph, costs: ArrayLike, *, entropy: float = 1.0) -> None:
        array = check_numbers(costs, "costs")
        self._costs = flatten_vertices(graph, array, "costs", channel_axis=0)
        if len(self._costs) != len(array) or array.ndim < 2:
            raise ValueError(f"costs must have an axis for the classes first; got {array.shape}")
        super().__init__(graph, len(array))
        self._costs -= self._costs.min(axis=0)
        self._shape = array.shape[1:]
        self._classes: NDArray[np.integer[Any]] = np.arange(len(array))
        self._reached: NDArray[np.bool_] | bool = True
        self.entropy = self.acceleration = _check_entropy(entropy)
        # Moving probability to a class takes it from another class, which doubles the curvature.
        self.convexity = 2 * self.entropy

    @classmethod
    def from_labels(
        cls, graph: Graph, labels: ArrayLike, *, entropy: float = 1.0, emphasis: float = 4.0
    ) -> "Labelling":
        """Spread the labels of a few vertices to the others.

        `labels` holds a class id from 1 up for each labelled vertex, and 0 elsewhere. The result
        has the same ids. A labelled vertex keeps its own, and one with no path to any stays 0.

        Edges at labelled vertices weigh `emphasis` times as much. At 1, as in the paper, it can be
        cheaper to cut around each label than between the classes. Fewer labels need more.

        Examples
        --------
        >>> from chaincut.graphs import Graph, Labelling
        >>> graph = Graph(4, [(0, 1), (1, 2), (2, 3)], [1.0, 0.1, 1.0])
        >>> Labelling.from_labels(graph, [7, 0, 0, 9]).solve().labels.tolist()
        [7, 7, 9, 9]
        """
        array = check_numbers(labels, "labels")
        (flat,) = flatten_vertices(graph, array, "labels", channel_axis=None)
        if (wrong := flat != flat.clip(0, 2**53).round()).any():
            raise ValueError(
                f"labels must be whole numbers from 0 up, where 0 is unlabelled; "
                f"got {flat[wrong][0]:g} at vertex {wrong.argmax()}"
            )
        classes = np.unique(flat[flat > 0]).astype(np.int64)
        if not len(classes):
            raise ValueError("labels are all 0; give at least one vertex a class from 1 up")
        factors = np.where(
            flat[graph.edges].any(axis=1), check_weights(emphasis, (), "emphasis"), 1
        )
        shape, graph = graph.shape, Graph(graph.num_vertices, graph.edges, factors * graph.weights)
        graph.shape = shape
        # No duals can outweigh this.
        pin = 2 * sum_at_vertices(graph, graph.weights) + _HOPELESS * _check_entropy(entropy)
        costs = np.where((flat > 0) & (flat != classes[:, None]), pin, 0)
        problem = cls(graph, costs.reshape(-1, *array.shape), entropy=entropy)
        regions = components(graph)
        problem._classes, problem._reached = classes, np.isin(regions, regions[flat > 0])
        return problem

    def default_tolerance(self) -> float:
        return _ACCURACY * self.entropy

    def primal(self, divergence: Doubles) -> Doubles:
        return np.exp(self._log_probabilities(divergence)[0])

    def potential(self, divergence: Doubles) -> Doubles:
        """The scaled log-probabilities.

        With the simplex's multiplier fixed, this problem has the quadratic one's level sets.
        """
        return self.entropy * self._log_probabilities(divergence)[0]

    def dual_cost(self, divergence: Doubles) -> float:
        return self.entropy * float(self._log_probabilities(divergence)[1].sum())

    def prox(self, point: Doubles, divergence: Doubles, steps: float | Doubles) -> Doubles:
        """Solve u + a log u = z − λ, by Newton's method on the multiplier λ of the simplex.

        The sum of u is convex in λ, so from the side where it exceeds 1 no step overshoots.
        """
        softness = steps * self.entropy
        targets = point - steps * (self._costs + divergence)
        targets += 1 - targets.max(axis=0)
        for _ in range(_NEWTON_STEPS):
            probabilities: Doubles = softness * wrightomega(targets / softness - np.log(softness))
            excess = probabilities.sum(axis=0) - 1
            if excess.max() < 1e-10:
                break
            targets -= excess / (probabilities / (probabilities + softness)).sum(axis=0)
        probabilities /= 1 + excess
        return probabilities

    def gap(self, point: Doubles, duals: Doubles, divergence: Doubles) -> float:
        logs = self._log_probabilities(divergence)[0]
        misfit = self.entropy * max(float((xlogy(point, point) - point * logs).sum()), 0)
        return (misfit + edge_gap(self.graph, point, duals)) / self.graph.num_vertices

    def report(self, method: Method, progress: Progress) -> Result:
        probabilities = method.solution
        labels = np.where(self._reached, self._classes[probabilities.argmax(axis=0)], 0)
        return Result(
            **vars(progress),
            labels=labels.reshape(self._shape),
            classes=tuple(self._classes.tolist()),
            _expand=partial(np.array, probabilities.reshape(-1, *self._shape), np.float32),
        )

    def _log_probabilities(self, divergence: Doubles) -> tuple[Doubles, Doubles]:
        """The logarithms of the best probabilities, and of the sum that normalised them."""
        scores = (self._costs + divergence) / -self.entropy
        highest = scores.max(axis=0)
        scores -= highest
        logs = np.log(np.exp(scores).sum(axis=0))
        scores -= logs
        return scores, highest + logs


def _check_entropy(entropy: float) -> float:
    return min(max(check_entropy(entropy), 1e-90), 1e90)
