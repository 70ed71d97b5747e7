"""Takes an imported mask as separate objects, or as plain classes."""

from dataclasses import replace

import numpy as np

from chaincut.instances.numbering import renumber
from chaincut.io import LabelClass, Mask
from chaincut.io.classes import BACKGROUND_NAME, default_class, ids_in
from chaincut.labels import MAX_LABEL, Label
from chaincut.regions.runs import Regions
from chaincut_server.projects.document import Document


def as_objects(mask: Mask, wanted: bool | None, document: Document) -> Mask:
    """The mask with `instances` if they are `wanted`, and without them if not.

    By default they are wanted where there are too many to be classes. A few shapes of one class
    may as well be strokes.
    """
    if wanted is None:
        wanted = mask.instances is not None and int(renumber(mask.instances).max()) > MAX_LABEL
    if not wanted:
        return replace(mask, instances=None)
    grounds = [entry.id for entry in mask.classes if _is_background(entry)]
    labels = np.where(np.isin(mask.labels, grounds), Label(0), mask.labels)
    if (ids := mask.instances) is None:
        ids = labels.astype(np.int32)
        if len(ids_in(labels)) == 1:
            regions = Regions(labels)
            ids = regions.painted(np.cumsum(regions.values > 0, dtype=np.int32))
    elif list(mask.classes) != [default_class(1)]:
        return replace(mask, instances=ids * (labels > 0))
    # The file names no class for its objects.
    own = (entry for entry in document.label_classes if entry.id != document.background)
    entry = next((entry for entry in own if not _is_background(entry)), None)
    entry = entry or default_class(2 if document.find_class(1) else 1)
    return Mask((ids > 0) * Label(entry.id), (entry,), mask.notes, instances=ids, void=mask.void)


def _is_background(entry: LabelClass) -> bool:
    return entry.name.casefold() == BACKGROUND_NAME.casefold()
