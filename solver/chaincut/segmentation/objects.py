"""The model for objects: what is near and connected to the strokes."""

import json
from collections.abc import Iterator
from functools import cache
from importlib.resources import files

import numpy as np

from chaincut.compiled.jit import Floats
from chaincut.segmentation.colour import halve
from chaincut.segmentation.combiner import Network, combine
from chaincut.segmentation.cues import first_look, second_look
from chaincut.segmentation.energy import Belief
from chaincut.segmentation.pyramid import Level
from chaincut.segmentation.scene import Scene, gradient_energy
from chaincut.segmentation.scribbles import Paint

WEIGHT = [1.0]


@cache
def fitted_networks() -> tuple[Network, Network]:
    """The combiners of the first and the second look."""
    stored = json.loads(files(__package__).joinpath("combiner.json").read_text("utf-8"))
    first, second = (
        Network(**{name: np.array(values, np.float32) for name, values in look.items()})
        for look in stored["looks"]
    )
    return first, second


class Objects:
    """Cues on the two coarsest levels, weighed by the fitted combiners."""

    def __init__(self, levels: list[Level], seed: int = 0) -> None:
        fine, coarse = levels[-2:]
        detail: Floats = gradient_energy(fine.colour)
        self.coarse = Scene(coarse, halve(detail, coarse.shape), seed)
        self.fine = Scene(fine, detail, seed)
        self.networks: tuple[Network, Network] | None = None

    @property
    def nbytes(self) -> int:
        return self.coarse.nbytes + self.fine.nbytes

    def beliefs(self, paint: Paint) -> Iterator[Belief]:
        """A quick belief on the coarsest level, then the final one on the working level."""
        networks = self.networks or fitted_networks()
        seeds = paint.seeds(self.coarse.level)
        first = combine(networks[0], first_look(self.coarse, seeds))
        yield Belief(self.coarse.level, first, seeds, WEIGHT[0] / 2)
        seeds = paint.seeds(self.fine.level)
        second = combine(networks[1], second_look(self.fine, seeds, first))
        yield Belief(self.fine.level, second, seeds, WEIGHT[0])
