"""Scribble segmentation by entropic multiclass total variation.

The names that need Numba load on first use, so that importing the package is quick.
"""

from typing import TYPE_CHECKING

from chaincut.lazy import load_on_use
from chaincut.results import Certificate, Doubt, Frame, Progress, Result, Sample, Stage

if TYPE_CHECKING:
    from chaincut.graphs.graph import Graph
    from chaincut.graphs.lasso import fused_lasso
    from chaincut.grid.solver import GridSolver, solve_grid
    from chaincut.segmentation.model import Model
    from chaincut.segmentation.segmenter import Segmenter, segment

__all__ = [
    "Certificate",
    "Doubt",
    "Frame",
    "Graph",
    "GridSolver",
    "Model",
    "Progress",
    "Result",
    "Sample",
    "Segmenter",
    "Stage",
    "fused_lasso",
    "segment",
    "solve_grid",
]

_HOMES = {
    "Graph": "graphs.graph",
    "fused_lasso": "graphs.lasso",
    "GridSolver": "grid.solver",
    "solve_grid": "grid.solver",
    "Model": "segmentation.model",
    "Segmenter": "segmentation.segmenter",
    "segment": "segmentation.segmenter",
}
__getattr__ = load_on_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
