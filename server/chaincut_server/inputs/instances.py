"""The separate objects of a result that is made in one go, by a command or by one request."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

import chaincut
from chaincut.io import Mask, Segmentation
from chaincut.io.classes import ids_in
from chaincut.labels import Label


def with_instances(
    segmentation: Segmentation, separate: Sequence[int] | None, refined: Mask | None
) -> Segmentation:
    """Divide the `separate` classes. Objects that the `refined` mask tells apart keep their ids."""
    known = [entry.id for entry in segmentation.classes]
    for class_id in separate or ():
        if class_id not in known:
            listed = ", ".join(f"{entry.id} ({entry.name})" for entry in segmentation.classes)
            raise ValueError(f"There is no class {class_id} to separate; there are {listed}.")
        if class_id == segmentation.background:
            raise ValueError(f"Class {class_id} is the background, so it has no separate objects.")
    labels, image = segmentation.labels, segmentation.image
    kept, last = [], 0
    if refined is not None and refined.instances is not None:
        told_apart = ids_in(np.where(refined.instances > 0, refined.labels, Label(0)))
        kept = [class_id for class_id in told_apart if class_id != segmentation.background_id]
        last = int(refined.instances.max()) if kept else 0
    divided = sorted({*kept, *(separate or ())})
    if not divided:
        return segmentation
    instances = np.zeros(labels.shape, np.int32)
    for class_id in divided:
        inside = labels == class_id
        if refined is not None and class_id in kept:
            instances += _spread(refined, class_id, inside)
        else:
            ids = chaincut.split_instances(inside, image.pixels, spacing=image.spacing)
            instances[ids > 0] = ids[ids > 0] + last
            last += int(ids.max())
    return replace(segmentation, instances=instances, separate=divided)


def _spread(mask: Mask, class_id: int, inside: NDArray[np.bool_]) -> NDArray[np.int32]:
    """Each pixel of a redrawn class goes to the nearest of the mask's objects that it touches."""
    # Imported late, to keep it out of the server's start-up.
    from skimage.segmentation import watershed

    assert mask.instances is not None
    seeds = np.where(inside & (mask.labels == class_id), mask.instances, 0)
    return np.asarray(watershed(np.zeros(inside.shape), seeds, mask=inside), np.int32)
