"""Makes up examples from the rims of classes, which strokes keep away from.

Without them a classifier takes the edges around a thing for its texture, and gives it a halo.
"""

from functools import cache

import numpy as np

from chaincut.compiled.jit import Floats, aligned
from chaincut.compiled.lanes import WIDTH
from chaincut.segmentation.features.filter_bank import describe, feature_tiers
from chaincut.segmentation.features.planes import blur

# How many pixels from the rim the examples lie, in turn.
_DISTANCES = (0, 1, 2, 3, 5)
_SOFTNESS = 0.7
# The colour, and its blurs.
_BLURS = 5


def with_rims(examples: Floats, planes: int, every: int) -> Floats:
    """(features, classes, count) examples, one in `every` as if beside another class."""
    examples, (_, classes, count) = examples.copy(), examples.shape
    own, blurs = feature_tiers(planes, 2)[-1], _BLURS * planes
    moved = examples[:, :, ::every]
    turns = np.arange(moved.shape[2])
    others = (np.arange(classes)[:, np.newaxis] + 1 + turns // 2 % max(classes - 1, 1)) % classes
    changes = examples[:, others, turns * 101 % count] - moved
    step = _step_response()[:, np.newaxis, turns % len(_DISTANCES)]
    contrast = changes[2 * planes : 3 * planes]
    moved[:blurs] += step[:_BLURS].repeat(planes, axis=0) * contrast[np.arange(blurs) % planes]
    # An edge feature reaches about as far as the next blur. The other class's texture mixes in.
    moved[blurs:own] += step[2:_BLURS].repeat(3, axis=0) * changes[blurs:own]
    moved[blurs:own:3] += step[_BLURS::3] * np.sqrt(np.square(contrast).sum(axis=0))
    curvatures = (step[_BLURS + 1 :: 3] + step[_BLURS + 2 :: 3]) * contrast[0]
    moved[blurs + 1 : own : 3] += np.maximum(curvatures, 0)
    moved[blurs + 2 : own : 3] += np.minimum(curvatures, 0)
    return examples


@cache
def _step_response() -> Floats:
    """(features, distances): those of a grey picture, on the black side of an edge to white."""
    picture: Floats = aligned(1, WIDTH, 6 * WIDTH, make=np.zeros)
    picture[..., 3 * WIDTH :] = 1
    features = describe(blur(picture, _SOFTNESS), None, is_narrow=False)
    return features[:, WIDTH // 2, 3 * WIDTH - 1 - np.array(_DISTANCES)]
