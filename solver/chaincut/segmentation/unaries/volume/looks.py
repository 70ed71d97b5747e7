"""Runs the network on a lattice."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats
from chaincut.segmentation.features.colour import colour_planes
from chaincut.segmentation.features.pretrained.runtime import Network
from chaincut.segmentation.features.pyramid import Pyramid
from chaincut.segmentation.unaries.volume.lattice import Lattice, smooth

GRAPH = Path(__file__).with_name("network.onnx")
"""What `python -m training.volumes` writes."""

SURE = 8.0
"""Logits are cut off here."""

NETWORK = Network(GRAPH)

# The pyramid's levels cut off what is far brighter than the bulk, as a small lesion in PET is.
_OVERSHOOT = 100.0

# The order of the axes, and those to mirror. The network errs differently in each.
_POSES = (
    ((0, 1, 2), ()),
    ((1, 2, 0), (0, 1, 2)),
    ((2, 0, 1), (0,)),
    ((0, 2, 1), (1, 2)),
    ((1, 0, 2), (1,)),
    ((2, 1, 0), (0, 2)),
)


def predict(inputs: Floats, poses: range) -> Floats:
    """The mean logits over some turns and mirror images of the inputs."""
    logits = np.zeros(inputs.shape[1:], np.float32)
    for pose in poses:
        order, mirrored = _POSES[pose % len(_POSES)]
        posed = np.flip(inputs.transpose(*np.add(order, 1), 0), mirrored)
        (found,) = NETWORK.run({"inputs": np.ascontiguousarray(np.moveaxis(posed, -1, 1))})
        logits += np.flip(found, mirrored).transpose(np.argsort(order)).clip(-SURE, SURE)
    return logits / len(poses)


def values_on(lattice: Lattice, pyramid: Pyramid, painted: NDArray[np.bool_]) -> Floats:
    """One value for each cell. Several channels give the distance from the paint's colour."""
    part, own = lattice.crop(pyramid.image)
    colour = colour_planes(part, pyramid.calibration._replace(overshoot=_OVERSHOOT))
    planes = [own.interpolate(plane[:, : part.shape[1], : part.shape[2]]) for plane in colour]
    if len(planes) == 1 or not painted.any():
        return planes[0]
    # Noise in channels that say nothing would otherwise add up to a distance.
    soft = (smooth(plane, np.maximum(1.5 / lattice.step, 1)) for plane in planes)
    distances: Floats = np.sqrt(sum(np.square(plane - plane[painted].mean()) for plane in soft))
    return distances
