"""What the cues need from the two coarsest levels of the picture. None of it depends on the paint.

Lengths are in a `unit` that grows with the level, so that they mean the same at any size.
"""

import math
from collections.abc import Iterator

import numpy as np

from chaincut.compiled.jit import Floats
from chaincut.segmentation.features.colour import halve
from chaincut.segmentation.features.ferns import grow, likeness
from chaincut.segmentation.features.geodesic import Metric, measure, nearness
from chaincut.segmentation.features.planes import blur, gradient_energy, link
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.features.ridges import ridges

_FERNS = 8


class Scene:
    """The features that both levels have."""

    def __init__(self, level: Level, energy: Floats) -> None:
        self.level = level
        self.colour = level.colour
        self.unit = max(math.sqrt(math.prod(level.shape)) / 128, 0.4)
        self.flat = np.ones((1, *self.colour.shape[1:]), np.float32)
        self.energy = energy
        self.straight = self.by_step_costs(self.flat)
        crisp = _in_contrast_units(self.colour)
        self.by_colour = self.by_change(crisp)
        self.near_links = link(crisp, 6 * self.unit, 0.5)

    def by_step_costs(self, step_costs: Floats) -> Metric:
        """Paths that pay each plane of `step_costs` per unit of length."""
        return measure(self.colour[:0], step_costs, 1 / self.unit)

    def by_change(self, fields: Floats, toll: float = 1e-3) -> Metric:
        """Paths that pay for each squared change in the `fields`, and little for length."""
        return measure(fields, self.flat, toll)

    @property
    def nbytes(self) -> int:
        """The memory of the features."""

        def arrays(value: object) -> Iterator[Floats]:
            if isinstance(value, np.ndarray):
                yield value
            for part in value if isinstance(value, tuple) else ():
                yield from arrays(part)

        return sum(array.nbytes for array in arrays(tuple(vars(self).values())))


class CoarseScene(Scene):
    """The coarsest level, where the cues look across the whole picture."""

    def __init__(self, level: Level, finer: Level, seed: int) -> None:
        super().__init__(level, gradient_energy(level.colour))
        self.finer_energy = gradient_energy(finer.colour)
        rows, columns = level.shape
        self.position = np.indices(self.flat.shape[1:], np.float32)
        self.position -= np.array(level.shape, np.float32).reshape(2, 1, 1) / 2
        self.position /= 128 * self.unit
        self.frame = self.flat.copy()
        self.frame[0, 1 : rows - 1, 1 : columns - 1] = 0

        soft, softer = (blur(self.colour, sigma * self.unit) for sigma in (0.8, 2.2))
        edges = _in_means(gradient_energy(soft))
        detail = halve(self.finer_energy, level.shape)
        roughness = np.sqrt(np.concatenate([_in_means(detail), _in_means(self.energy)]))
        texture = np.concatenate([blur(roughness, s * self.unit, floor=0.1) for s in (1, 3)])

        guide = _in_contrast_units(soft)
        self.far_links = link(guide, 40 * self.unit, 0.15)
        self.by_soft_colour = self.by_change(guide)
        grain = _in_contrast_units(texture[:1] + texture[2:3]) * 0.6
        self.by_texture = self.by_change(np.concatenate([_in_contrast_units(softer), grain]))
        # Hue and the log of lightness change little into a shadow, and show edges inside one.
        light = np.maximum(soft[:1], 0) + 0.08
        hues = _in_contrast_units(np.concatenate([soft[1:] / light, 0.15 * np.log(light)]))
        self.by_hue = self.by_change(hues)
        # Relative to the edges around it, a contour stands out and a texture does not.
        standout = edges / (blur(edges, 5 * self.unit) + 0.15)
        self.by_contours = self.by_step_costs(np.square(standout) + 1e-3)

        self.colour_ferns = grow(self.colour, _FERNS, seed)
        self.colour_leaves = self.colour_ferns.sort(self.colour)
        self.relief = _relief(self.colour, self.unit)
        looks = np.concatenate([soft, softer, texture, self.relief[1:]])
        self.texture_leaves = grow(looks, 2 * _FERNS, seed + 1).sort(looks)
        places = np.concatenate([self.colour, self.position, texture[:1]])
        self.local_leaves = grow(places, _FERNS, seed + 2).sort(places)

        # Objects tend to lie away from the border, and to look unlike it.
        margin = nearness(self.frame, self.straight, 2.0, rounds=1)
        self.context = np.concatenate(
            [
                margin,
                nearness(self.frame, self.by_soft_colour, 0.3),
                nearness(self.frame, self.by_contours, 0.3),
                likeness(self.texture_leaves, np.exp(3 * margin)),
                np.sqrt(np.square(self.position).sum(axis=0, keepdims=True)).clip(0, 1),
                np.log(edges + 0.05),
                texture[2:3],
            ]
        )


class FineScene(Scene):
    """The working level, where the cues place the boundaries and find thin parts."""

    def __init__(self, level: Level, coarse: CoarseScene, seed: int) -> None:
        super().__init__(level, coarse.finer_energy)
        self.colour_leaves = coarse.colour_ferns.sort(self.colour)
        self.relief = _relief(self.colour, self.unit)
        self.ridges = ridges(self.colour[:1])
        details = np.concatenate([self.colour, self.relief, self.ridges[1:]])
        self.detail_leaves = grow(details, _FERNS, seed + 3).sort(details)
        self.context = np.log(_in_means(self.energy) + 0.05)


def _relief(colour: Floats, unit: float) -> Floats:
    """How much lighter each pixel is than its near and its wider surroundings, at unit variance."""
    light = blur(colour[:1], 0.3 * unit)
    relief = np.concatenate([light - blur(light, sigma * unit) for sigma in (1.2, 4)])
    relief /= np.sqrt(np.square(relief[:, ::4]).mean(axis=(1, 2), keepdims=True)) + 1e-3
    return relief


def _in_means(plane: Floats) -> Floats:
    return plane * np.float32(1 / (plane.mean() + 1e-6))


def _in_contrast_units(planes: Floats) -> Floats:
    """Scaled so that neighbours differ by about 1 in the mean square."""
    return planes * np.float32(1 / math.sqrt(gradient_energy(planes).mean() / 5 + 1e-6))
