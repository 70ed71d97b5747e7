"""Scribble segmentation by entropic multiclass total variation.

The names that need Numba load on first use, so that importing the package is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from chaincut.results import Doubt, Frame, Result

if TYPE_CHECKING:
    from chaincut.grid.solver import GridSolver, solve_grid
    from chaincut.segmentation.segmenter import Segmenter, segment

__all__ = ["Doubt", "Frame", "GridSolver", "Result", "Segmenter", "segment", "solve_grid"]

_HOMES = {
    "GridSolver": "chaincut.grid.solver",
    "solve_grid": "chaincut.grid.solver",
    "Segmenter": "chaincut.segmentation.segmenter",
    "segment": "chaincut.segmentation.segmenter",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'chaincut' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
