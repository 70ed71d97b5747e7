"""Every option of a solve on a graph, defined once for the library, REST and command line."""

from dataclasses import dataclass, fields

from chaincut.options import Option, option_field

# Where each method's class lives. They load on first use, because they need Numba.
METHODS = {
    "sweeps": "chaincut.graphs.sweeps:Sweeps",
    "pg": "chaincut.graphs.proximal:ProximalGradient",
    "fista": "chaincut.graphs.proximal:Fista",
    "pdhg": "chaincut.graphs.proximal:Pdhg",
    "exact": "chaincut.submodular.lasso:Exact",
    "admm": "chaincut.splitting.lasso:Splitting",
    "condat_vu": "chaincut.splitting.lasso:Splitting",
    "fbf": "chaincut.splitting.lasso:Splitting",
    "projection": "chaincut.splitting.lasso:Splitting",
}
SEPARABLE_METHODS = ("sweeps", "pg", "fista", "pdhg")
PRECONDITIONERS = ("none", "diagonal", "linear_forests", "nested_forests", "matroid", "active_set")


@dataclass(frozen=True, kw_only=True)
class GraphOptions:
    """A checked value for every option."""

    tolerance: float | None = option_field(
        title="Tolerance",
        help="Run until the gap per vertex is this small. If unset, it follows the data's scale.",
        kind=float,
        default=None,
        limits=(0.0, 1e300),
    )
    method: str | None = option_field(
        title="Method",
        help="The algorithm. All have the same optimum. If unset, the quickest.",
        kind=str,
        default=None,
        choices={name: name for name in METHODS},
    )
    preconditioner: str | None = option_field(
        title="Preconditioner",
        help="How the edges are grouped into steps. If unset, it is picked from the graph.",
        kind=str,
        default=None,
        choices={name: name for name in PRECONDITIONERS},
    )
    recondition_every: int = option_field(
        title="Reconditioning period",
        help="The iterations after which active_set rebuilds its forests.",
        kind=int,
        default=10,
        limits=(1, 10_000_000),
    )
    max_iterations: int = option_field(
        title="Iteration limit",
        help="Stop after this many iterations, converged or not.",
        kind=int,
        default=100_000,
        limits=(1, 10_000_000),
    )

    def __post_init__(self) -> None:
        for name, option in GRAPH_OPTIONS.items():
            option.check(name, getattr(self, name))


GRAPH_OPTIONS: dict[str, Option] = {f.name: f.metadata["option"] for f in fields(GraphOptions)}
