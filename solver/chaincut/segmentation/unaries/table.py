"""The data terms, and which of them serves a request."""

from collections.abc import Callable

from chaincut.options import Options
from chaincut.segmentation.features.pyramid import Pyramid
from chaincut.segmentation.unaries.density import Density
from chaincut.segmentation.unaries.materials import Materials
from chaincut.segmentation.unaries.objects import DeepObjects, Objects
from chaincut.segmentation.unaries.picture_classifier import PictureClassifier
from chaincut.segmentation.unaries.picture_materials import (
    DeepMaterials,
    PictureMaterials,
    PictureModel,
)
from chaincut.segmentation.unaries.protocol import DataTerm, Query
from chaincut.segmentation.unaries.saved_model import SavedModel
from chaincut.segmentation.unaries.volume_objects import VolumeObjects

MakeDataTerm = Callable[[Pyramid], DataTerm]

DATA_TERMS: dict[tuple[str, str], tuple[MakeDataTerm, ...]] = {
    ("objects", "basic"): (Objects, VolumeObjects),
    ("objects", "deep"): (DeepObjects,),
    ("materials", "basic"): (PictureMaterials, Materials.of),
    ("materials", "deep"): (DeepMaterials,),
    ("density", "basic"): (Density, Density),
}
"""By mode and features: the term for pictures, and any for volumes."""


def pick_data_term(options: Options, query: Query) -> MakeDataTerm:
    """A saved model overrules the mode. Where there is no deep term, the basic one serves."""
    if query.classifier:
        return PictureModel if isinstance(query.classifier, PictureClassifier) else SavedModel
    mode, kind = options.mode, query.marks.paint.ids.ndim - 2
    wanted = DATA_TERMS.get((mode, options.features), ())
    return wanted[kind] if kind < len(wanted) else DATA_TERMS[mode, "basic"][kind]
