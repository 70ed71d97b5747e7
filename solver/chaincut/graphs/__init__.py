"""Total variation on any weighted graph.

The names load on first use, so that reading the options does not load Numba.
"""

from typing import TYPE_CHECKING

from chaincut.lazy import load_on_use

if TYPE_CHECKING:
    from chaincut.graphs.conditioning import condition_number
    from chaincut.graphs.cut import Cut, MinimumCut
    from chaincut.graphs.deconvolution import Deconvolution
    from chaincut.graphs.dimacs import read_dimacs
    from chaincut.graphs.graph import Graph
    from chaincut.graphs.labelling import Labelling
    from chaincut.graphs.lasso import FusedLasso, fused_lasso
    from chaincut.graphs.partitions import partition
    from chaincut.graphs.problem import Solution

__all__ = [
    "Cut",
    "Deconvolution",
    "FusedLasso",
    "Graph",
    "Labelling",
    "MinimumCut",
    "Solution",
    "condition_number",
    "fused_lasso",
    "partition",
    "read_dimacs",
]

_HOMES = {
    "Cut": "cut",
    "Deconvolution": "deconvolution",
    "FusedLasso": "lasso",
    "Graph": "graph",
    "Labelling": "labelling",
    "MinimumCut": "cut",
    "Solution": "problem",
    "condition_number": "conditioning",
    "fused_lasso": "lasso",
    "partition": "partitions",
    "read_dimacs": "dimacs",
}
__getattr__ = load_on_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
