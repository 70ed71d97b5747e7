"""Runs the fitted network on a picture, or on the planes of a volume in all three directions."""

from pathlib import Path

import numpy as np

from chaincut.compiled.jit import Floats
from chaincut.instances.cues import cues
from chaincut.segmentation.features.pretrained.runtime import Network

GRAPH = Path(__file__).with_name("network.onnx")
"""What `python -m training.instances` writes."""

STRIDE = 8
"""The side of the network's coarsest pixels."""

_NETWORK = Network(GRAPH)


def predict(mask: Floats, components: Floats, thick: int | None = None) -> Floats:
    """(3, ...): the probability of an object, that of a seam, and the relative depth.

    Along the axis `thick`, an object has only a few slices. A seam within those needs no support
    from the other directions, which are too coarse to show it.
    """
    if mask.ndim == 2:
        return _plane(mask, components)
    if min(mask.shape) < STRIDE:
        # Cuts across so thin a stack show no outlines.
        return _planes(mask, components, int(np.argmin(mask.shape)))
    total, least_seam = np.zeros((3, *mask.shape), np.float32), np.ones_like(mask)
    in_slices = np.zeros_like(mask)
    for axis in range(3):
        maps = _planes(mask, components, axis)
        total += maps
        np.minimum(least_seam, maps[1], out=least_seam)
        in_slices = maps[1] if axis == thick else in_slices
    # The planes that run along a seam cannot show it, so it is judged by the other two directions.
    total[1] = np.maximum(1.5 * (total[1] - least_seam), 3 * in_slices)
    return total / 3


def _planes(mask: Floats, components: Floats, axis: int) -> Floats:
    maps = np.zeros((3, *mask.shape), np.float32)
    planes, results = np.moveaxis(components, axis + 1, 0), np.moveaxis(maps, axis + 1, 0)
    for share, plane, result in zip(np.moveaxis(mask, axis, 0), planes, results, strict=True):
        if share.any():
            result[:] = _plane(share, plane)
    return maps


def _plane(mask: Floats, components: Floats) -> Floats:
    padding = [(0, 0), *((0, -side % STRIDE) for side in mask.shape)]
    (maps,) = _NETWORK.run({"cues": np.pad(cues(mask, components), padding, "edge")[None]})
    return maps[0, :, : mask.shape[0], : mask.shape[1]]
