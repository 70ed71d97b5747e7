"""The data terms, and which of them serves a request."""

from collections.abc import Callable

from chaincut.options import Options
from chaincut.segmentation.features.pyramid import Pyramid
from chaincut.segmentation.unaries.density import Density
from chaincut.segmentation.unaries.materials import Materials
from chaincut.segmentation.unaries.objects import Objects
from chaincut.segmentation.unaries.protocol import DataTerm, Query
from chaincut.segmentation.unaries.saved_model import SavedModel
from chaincut.segmentation.unaries.volume_objects import VolumeObjects

MakeDataTerm = Callable[[Pyramid], DataTerm]

DATA_TERMS: dict[str, tuple[MakeDataTerm, MakeDataTerm]] = {
    "objects": (Objects, VolumeObjects),
    "materials": (Materials.of, Materials.of),
    "density": (Density, Density),
    "model": (SavedModel, SavedModel),
}
"""By mode: the term for pictures, and the one for volumes."""


def pick_data_term(options: Options, query: Query) -> MakeDataTerm:
    """A saved model overrules the mode."""
    return DATA_TERMS["model" if query.classifier else options.mode][query.paint.ids.ndim - 2]
