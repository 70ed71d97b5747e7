"""Hard labellings of graphs under the Potts model, with lower bounds."""

from chaincut.discrete.solver import Labelling, solve_potts

__all__ = ["Labelling", "solve_potts"]
