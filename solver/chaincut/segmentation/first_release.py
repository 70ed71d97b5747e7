"""Segments as Chaincut 0.1 did, for the pictures that were marked done with it.

That release stored their strokes but not their labels, which must not change with new data terms.
"""

import json
from functools import cache

import numpy as np

from chaincut.compiled.jit import Floats
from chaincut.segmentation.features.pyramid import Level, Pyramid
from chaincut.segmentation.segmenter import Segmenter
from chaincut.segmentation.unaries.combiner import Inputs, Network
from chaincut.segmentation.unaries.combiner_file import COMBINER, INPUTS
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.materials import Materials
from chaincut.segmentation.unaries.objects import Objects
from chaincut.segmentation.unaries.picture_materials import PictureMaterials
from chaincut.segmentation.unaries.protocol import DataTerm
from chaincut.segmentation.unaries.table import MakeDataTerm

_WEIGHTS = COMBINER.with_name("combiner-0.1.json")


class FirstReleaseSegmenter(Segmenter):
    """For scribbles alone, with basic features."""

    def _term(self, make: MakeDataTerm) -> DataTerm:
        then: dict[MakeDataTerm, MakeDataTerm] = {
            Objects: _FirstObjects,
            PictureMaterials: Materials.of,
        }
        return super()._term(then.get(make, make))


class _FirstObjects(Objects):
    def __init__(self, pyramid: Pyramid) -> None:
        super().__init__(pyramid, linear=True)

    def network(self, name: str) -> Network:
        """The old weights, with none for the cues that have come since."""
        return _networks()[name]

    def confine(self, logs: Floats, marks: Marks, level: Level) -> Floats:
        """There were no such rules."""
        return logs


@cache
def _networks() -> dict[str, Network]:
    stages, networks = json.loads(_WEIGHTS.read_text("utf-8"))["stages"], {}
    for name, stage in zip(("basic coarse", "basic fine"), stages, strict=True):
        old = Network(**{key: np.array(part, np.float32) for key, part in stage["weights"].items()})
        networks[name] = old.given(Inputs(**stage["inputs"]), INPUTS[name])
    return networks
