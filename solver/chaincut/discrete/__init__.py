"""Hard labellings of graphs under the Potts model or a metric, and set cover, with lower bounds."""

from chaincut.discrete.set_cover import SetCover, solve_set_cover
from chaincut.discrete.solver import PottsResult, solve_potts

__all__ = ["PottsResult", "SetCover", "solve_potts", "solve_set_cover"]
