"""Scribble segmentation by entropic multiclass total variation.

The names that need Numba load on first use, so that importing the package is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from chaincut.results import Certificate, Doubt, Frame, Progress, Result, Sample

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
    "fused_lasso",
    "segment",
    "solve_grid",
]

_HOMES = {
    "Graph": "chaincut.graphs.graph",
    "fused_lasso": "chaincut.graphs.lasso",
    "GridSolver": "chaincut.grid.solver",
    "solve_grid": "chaincut.grid.solver",
    "Model": "chaincut.segmentation.model",
    "Segmenter": "chaincut.segmentation.segmenter",
    "segment": "chaincut.segmentation.segmenter",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'chaincut' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
