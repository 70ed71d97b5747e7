"""The data term for objects in a volume: a fixed mix of appearance and of paths through all slices.

The combiner for pictures is not used, because nothing like it could be fitted for volumes: there
is no public set of them with people's strokes.
"""

from collections.abc import Iterator

import numpy as np

from chaincut.compiled.jit import Floats, aligned
from chaincut.segmentation.features.ferns import grow, likeness
from chaincut.segmentation.features.geodesic_3d import measure, nearness
from chaincut.segmentation.features.planes import blur, gradient_energy
from chaincut.segmentation.features.pyramid import Level, Pyramid
from chaincut.segmentation.unaries.hints import hints
from chaincut.segmentation.unaries.islands import drop_islands
from chaincut.segmentation.unaries.protocol import Query, UnaryCosts
from chaincut.segmentation.unaries.softmax import log_mix, softmax

_FERNS = 8
_WEIGHT = 1.5

# The say of the path through colour, of the path through appearance, and of appearance itself.
_MIX = np.array([1.0, 1.0, 0.25], np.float32)


class _Scene:
    """What the cues need from one level."""

    def __init__(self, level: Level) -> None:
        self.level = level
        soft = self.soften(level.colour)
        self.by_colour = measure(soft, level.spacing)
        roughness = blur(np.sqrt(gradient_energy(level.colour)), 2.0)
        looks = np.concatenate([soft, level.colour, blur(soft, 2.5), roughness])
        self.leaves = grow(looks, _FERNS, 0).sort(looks)

    def soften(self, planes: Floats) -> Floats:
        """Blurred by about a voxel, also across slices as far as they are that near."""
        soft = blur(planes, 1.0)
        flow = np.diff(soft, axis=1)
        flow *= np.float32(0.3 / self.level.spacing[0] ** 2)
        soft[:, :-1] += flow
        soft[:, 1:] -= flow
        return soft

    def cues(self, seeds: Floats) -> Floats:
        """(cues, classes, slices, rows, columns), in the order of `_MIX`."""
        cues: Floats = aligned(len(_MIX), *seeds.shape)
        path, look_path, look = cues
        nearness(seeds, self.by_colour, path)
        # Counting what lies nearest to a stroke makes up for how little a thin one covers.
        members = softmax(path, 4.0, seeds, 0.0)
        members *= 0.02
        likeness(self.leaves, np.maximum(members, seeds, out=members), look)
        probabilities = self.soften(softmax(look, 1.0, seeds, 0.0))
        nearness(seeds, measure(probabilities, self.level.spacing), look_path)
        return cues


class VolumeObjects:
    """The same cues on the coarsest level, for a quick preview, and on the working level."""

    def __init__(self, pyramid: Pyramid) -> None:
        self._levels = pyramid.levels[:-3:-1]
        self._scenes: list[_Scene] = []

    @property
    def nbytes(self) -> int:
        """The memory of the features."""
        return sum(
            s.leaves.nbytes + sum(steps.nbytes for steps in s.by_colour) for s in self._scenes
        )

    def costs(self, query: Query) -> Iterator[UnaryCosts]:
        """The preview shows every slice. The working level is prepared only after it."""
        for index, level in enumerate(self._levels):
            if index == len(self._scenes):
                self._scenes.append(_Scene(level))
            seeds = query.marks.paint.seeds(level)
            logs = log_mix(self._scenes[index].cues(hints(query.marks, level, seeds)), _MIX)
            logs = drop_islands(logs, query.marks, level)
            yield UnaryCosts(level, logs, seeds, _WEIGHT * (index + 1) / 2, is_preview=index == 0)
