"""Keeps whole what is no heap of compact objects, such as an animal with its limbs."""

from itertools import combinations_with_replacement

import numpy as np
from scipy import ndimage

from chaincut.compiled.jit import Doubles, Floats
from chaincut.instances.basins import merge
from chaincut.instances.numbering import Ids

# By the number of axes: a little under a triangle's and a tetrahedron's compactness.
_COMPACT = {2: 0.78, 3: 0.6}
# A piece sprawls if more than this share of it is in objects that are not compact.
_SPRAWLING = 0.4
_PLAIN = 0.8


def compactness(objects: Ids, weights: Floats) -> Doubles:
    """Each object's size over that of the ellipse with its moments, which is 1 at most."""
    places = np.array(np.nonzero(objects))
    ids, mass, axes = objects[*places], weights[*places], objects.ndim
    sizes = np.bincount(ids, mass, 1) + 1e-9
    offsets = [along - (np.bincount(ids, mass * along, 1) / sizes)[ids] for along in places]
    moments = np.empty((len(sizes), axes, axes))
    for a, b in combinations_with_replacement(range(axes), 2):
        spread = np.bincount(ids, mass * offsets[a] * offsets[b], 1) / sizes + (a == b) / 12
        moments[:, a, b] = moments[:, b, a] = spread
    ellipse = np.pi * (axes + 1) / 3 * np.sqrt(np.linalg.det((axes + 2) * moments))
    return np.asarray(sizes / ellipse)


def rejoin(objects: Ids, gap: Floats, weights: Floats) -> Ids:
    """In a piece that did not fall into compact objects, only the plainest seams hold."""
    pieces = ndimage.label(objects)[0]
    loose = (compactness(objects, weights) < _COMPACT[objects.ndim])[objects]
    excess = np.bincount(pieces.ravel(), (weights * (loose - _SPRAWLING)).ravel())
    evidence = np.where((excess > 0)[pieces], gap, np.float32(1))
    return merge(objects, evidence, np.bincount(objects.ravel()), 0, _PLAIN)
