"""Hard labellings of graphs under the Potts model, with lower bounds."""

from chaincut.discrete.solver import PottsResult, solve_potts

__all__ = ["PottsResult", "solve_potts"]
