"""Exact denoising and minimisation with submodular functions, after Kumar and Bach 2017."""

from chaincut.submodular.functions import GraphCut, Regions
from chaincut.submodular.protocol import Submodular
from chaincut.submodular.solver import Denoised, Minimum, denoise, denoise_path, minimise

__all__ = [
    "Denoised",
    "GraphCut",
    "Minimum",
    "Regions",
    "Submodular",
    "denoise",
    "denoise_path",
    "minimise",
]
