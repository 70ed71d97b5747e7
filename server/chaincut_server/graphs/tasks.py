"""The two tasks that the command line and REST offer, each with its tables and its options.

The solvers are imported only when a task runs, because they need Numba.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from chaincut import graphs
from chaincut.graphs.options import GRAPH_OPTIONS, SEPARABLE_METHODS
from chaincut.options import Option

if TYPE_CHECKING:
    from chaincut.graphs.problem import GraphProblem

Tables = Mapping[str, NDArray[Any]]
Values = Mapping[str, Any]

_POINTS = "One row of coordinates for each point"
_GRAPH = {
    "neighbours": Option(
        title="Neighbours",
        help="How many of its nearest each point is joined to.",
        kind=int,
        default=10,
        limits=(1, 1000),
    ),
    "weight": Option(
        title="Weight",
        help="The factor on every edge's weight. More gives larger flat regions.",
        kind=float,
        default=1.0,
        limits=(0.0, 1e30),
    ),
}
_ENTROPY = Option(
    title="Entropy",
    help="More gives softer probabilities.",
    kind=float,
    default=1.0,
    limits=(1e-30, 1e30),
)
_EMPHASIS = Option(
    title="Emphasis",
    help="The factor on the edges of labelled points. Raise it if a class does not spread.",
    kind=float,
    default=4.0,
    limits=(0.0, 1e30),
)


@dataclass(frozen=True, kw_only=True)
class Task:
    name: str
    summary: str
    required: dict[str, str]
    """The tables that it needs, each with its help."""
    optional: dict[str, str]
    options: dict[str, Option]
    channels: Callable[[Tables], int]
    """How many values each vertex has."""
    pose: Callable[["graphs.Graph", Tables, Values], "GraphProblem[Any]"]
    answer: str
    """The attribute of the result that is written out."""

    def check(self, options: Values) -> dict[str, Any]:
        """The options that the solver takes, once all are known to be right."""
        for name, option in self.options.items():
            option.check(name, options[name])
        return {name: options[name] for name in GRAPH_OPTIONS}


def build_graph(tables: Tables, options: Values) -> "graphs.Graph":
    """From the points or the edges, or else the grid that the values lie on."""
    if "points" in tables and "edges" in tables:
        raise ValueError("Give either points or edges, not both.")
    if "points" in tables:
        points = tables["points"]
        points = points[:, None] if points.ndim == 1 else points
        return graphs.Graph.nearest_neighbours(
            points, neighbours=options["neighbours"], weight=options["weight"]
        )
    if "edges" not in tables:
        return graphs.Graph.grid(tables["values"].shape, options["weight"])
    edges = tables["edges"]
    if edges.ndim != 2 or edges.shape[1] not in (2, 3):
        raise ValueError(f"edges must have 2 columns, or 3 with weights; got shape {edges.shape}")
    weights = edges[:, 2].astype(np.float64) if edges.shape[1] == 3 else 1.0
    return graphs.Graph(len(tables["values"]), edges[:, :2], weights * options["weight"])


def _value_channels(tables: Tables) -> int:
    return int(np.prod(tables["values"].shape[1:])) if len(tables) > 1 else 1


def _pose_labelling(graph: "graphs.Graph", tables: Tables, options: Values) -> "GraphProblem[Any]":
    labels = tables["labels"]
    labels = labels[:, 0] if labels.shape[1:] == (1,) else labels
    return graphs.Labelling.from_labels(
        graph, labels, entropy=options["entropy"], emphasis=options["emphasis"]
    )


DENOISE = Task(
    name="denoise",
    summary="denoise values on a graph by total variation",
    required={"values": "One row for each vertex; with no edges or points, an array on a grid"},
    optional={
        "edges": "Rows of two vertices, by id or counted from 0, and perhaps a weight",
        "points": _POINTS,
    },
    options=_GRAPH | GRAPH_OPTIONS,
    channels=_value_channels,
    pose=lambda graph, tables, _: graphs.FusedLasso(graph, tables["values"]),
    answer="solution",
)
_METHOD = replace(GRAPH_OPTIONS["method"], choices={name: name for name in SEPARABLE_METHODS})
LABEL_POINTS = Task(
    name="label-points",
    summary="spread a few labels over a cloud of points",
    required={"points": _POINTS, "labels": "A class for each point; 0 or a blank is unlabelled"},
    optional={},
    options={
        **_GRAPH,
        "entropy": _ENTROPY,
        "emphasis": _EMPHASIS,
        **GRAPH_OPTIONS,
        "method": _METHOD,
    },
    channels=lambda tables: int(np.count_nonzero(np.unique(tables["labels"]))),
    pose=_pose_labelling,
    answer="labels",
)
