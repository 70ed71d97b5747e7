"""What the algorithms ask of a submodular function, and what they give back at each step."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Doubles

Blocks = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Submodular(Protocol):
    """A submodular function F of the subsets of ``range(size)``, with F(∅) = 0.

    Both methods take an ordered partition, as the number of each element's block. B_k is the
    union of the blocks before block k. Blocks may be empty.
    """

    size: int

    def gains(self, blocks: Blocks, count: int) -> Doubles:
        """F(B_(k+1)) − F(B_k) for each of `count` blocks."""

    def minimise(self, values: Doubles, blocks: Blocks, asked: Mask) -> Mask:
        """The oracle: in each block k, a subset C that minimises F(B_k ∪ C) − values(C).

        Only the blocks whose elements are `asked` need an answer. With a single block, this is
        the plain minimisation of F − values.
        """


class Iterate(NamedTuple):
    """A step towards the minimiser of ½ ‖w − values‖² + f(w), for the Lovász extension f of F."""

    solution: Doubles
    base: Doubles
    """Sums to F of the whole set. At the optimum it is ``values − solution``."""
    slack: float
    """On no subset does `base` exceed F by more than this."""
