"""The data term of Nieuwenhuis and Cremers 2013, which Möllenhoff et al. use.

Each class has a kernel density over colour and position. The spatial kernel widens with the
distance to the class's nearest paint, so near paint rules where there is some.
"""

from collections.abc import Iterator

import numpy as np

from chaincut.compiled.elementary import exp, log
from chaincut.compiled.jit import Floats, aligned, kernel
from chaincut.compiled.lanes import WIDTH, load, maximum, minimum, spread, store
from chaincut.compiled.threads import Queue, claims, share
from chaincut.segmentation.features.pyramid import Pyramid
from chaincut.segmentation.features.sampling import draw_evenly
from chaincut.segmentation.unaries.hints import hints
from chaincut.segmentation.unaries.paint import painted_places
from chaincut.segmentation.unaries.protocol import Query, UnaryCosts
from chaincut.segmentation.unaries.softmax import normalise

_EXAMPLES = 160
_COLOUR_WIDTH = 0.03
_WIDTH_PER_DISTANCE = 1.8
_WEIGHT = 6.0


class Density:
    """Position and colour on the working level."""

    def __init__(self, pyramid: Pyramid) -> None:
        self.level = pyramid.levels[-2]
        colour = self.level.colour
        position = np.indices(colour.shape[1:], np.float32)
        for along, step in zip(position, self.level.spacing, strict=True):
            along *= step
        features = np.concatenate([position, colour / np.float32(_COLOUR_WIDTH)])
        self.features = features.reshape(len(features), -1)

    @property
    def nbytes(self) -> int:
        """The memory of the features."""
        return self.features.nbytes

    def costs(self, query: Query) -> Iterator[UnaryCosts]:
        """The final costs, with no preview."""
        seeds = query.marks.paint.seeds(self.level)
        places = [
            draw_evenly(own, _EXAMPLES)
            for own in painted_places(hints(query.marks, self.level, seeds))
        ]
        examples = np.ascontiguousarray(self.features.T[np.array(places)])
        logs = aligned(*seeds.shape)
        arguments = (self.features, len(self.level.shape), examples, logs.reshape(len(logs), -1))
        share(_estimate, *arguments, size=_EXAMPLES * logs.size, scratch=_EXAMPLES)
        yield UnaryCosts(self.level, logs, seeds, _WEIGHT)


@kernel
def _estimate(
    queue: Queue, features: Floats, axes: int, examples: Floats, logs: Floats, terms: Floats
) -> None:
    for block in claims(queue, features.shape[1] // WIDTH):
        start = block * WIDTH
        for label in range(len(examples)):
            own, nearest = examples[label], spread(np.inf)
            for index in range(len(own)):
                distance = spread(0)
                for axis in range(axes):
                    change = load(features, (axis, start)) - own[index, axis]
                    distance += change * change
                store(terms, (index,), distance)
                nearest = minimum(nearest, distance)
            precision, best = 1.0 / (_WIDTH_PER_DISTANCE**2 * nearest + 1.0), spread(-np.inf)
            for index in range(len(own)):
                distance = load(terms, (index,)) * precision
                for plane in range(axes, len(features)):
                    change = load(features, (plane, start)) - own[index, plane]
                    distance += change * change
                store(terms, (index,), -0.5 * distance)
                best = maximum(best, -0.5 * distance)
            mass = spread(0)
            for index in range(len(own)):
                mass += exp(load(terms, (index,)) - best)
            store(logs, (label, start), best + log(mass * precision))
        normalise(logs, start)
