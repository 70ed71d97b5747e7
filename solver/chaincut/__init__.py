"""Scribble segmentation by entropic multiclass total variation.

The names that need Numba load on first use, so that importing the package is quick.
"""

from typing import TYPE_CHECKING

import lazy_loader

from chaincut.results import Certificate, Doubt, Frame, Progress, Result, Sample, Stage

if TYPE_CHECKING:
    from chaincut.graphs.graph import Graph
    from chaincut.graphs.lasso import fused_lasso
    from chaincut.grid.solver import GridSolver, solve_grid
    from chaincut.instances.split import split_instances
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
    "split_instances",
]

__getattr__, _, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "graphs.graph": ["Graph"],
        "graphs.lasso": ["fused_lasso"],
        "grid.solver": ["GridSolver", "solve_grid"],
        "instances.split": ["split_instances"],
        "segmentation.model": ["Model"],
        "segmentation.segmenter": ["Segmenter", "segment"],
    },
)


def __dir__() -> list[str]:
    return __all__
