"""Primal-dual splitting for f(x) + Σ g(Lx) + h(x), after Komodakis and Pesquet 2015."""

from chaincut.splitting.problem import Smooth
from chaincut.splitting.solver import Saddle, iterate, minimise

__all__ = ["Saddle", "Smooth", "iterate", "minimise"]
