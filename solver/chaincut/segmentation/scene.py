"""What the cues need from one level of the picture. None of it depends on the paint."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from chaincut.compiled.jit import Floats
from chaincut.segmentation.ferns import Leaves, grow
from chaincut.segmentation.geodesic import Metric, measure, nearness
from chaincut.segmentation.planes import Links, blur, link
from chaincut.segmentation.pyramid import Level

_FERNS = 10


def gradient_energy(planes: Floats) -> Floats:
    """The squared length of the gradient, summed over the planes, as one plane."""
    energy = np.zeros((1, *planes.shape[1:]), np.float32)
    for plane in planes:
        energy[0, 1:-1] += np.square(plane[2:] - plane[:-2])
        energy[0, :, 1:-1] += np.square(plane[:, 2:] - plane[:, :-2])
    return energy


def _in_contrast_units(planes: Floats) -> Floats:
    """Scaled so that neighbours differ by 1 in the mean square."""
    mean = float(gradient_energy(planes[:, ::3].copy())[0].mean()) / 20
    return planes * np.float32(1 / math.sqrt(mean + 1e-6))


class Scene:
    """Lazily computed features. Lengths are in `unit`s, so they mean the same at any size."""

    def __init__(self, level: Level, detail: Floats, seed: int = 0) -> None:
        self.level = level
        self.colour = level.colour
        self.detail = detail
        """One plane: the energy of the texture that is finer than this level's pixels."""
        self.seed = seed
        self.unit = max(math.sqrt(math.prod(level.shape)) / 128, 0.4)
        self.flat = np.ones((1, *self.colour.shape[1:]), np.float32)
        self.no_fields = self.colour[:0]

    @property
    def nbytes(self) -> int:
        """The memory of the features computed so far."""

        def arrays(value: object) -> Iterator[Floats]:
            if isinstance(value, np.ndarray):
                yield value
            for part in value if isinstance(value, tuple) else ():
                yield from arrays(part)

        return sum(array.nbytes for array in arrays(tuple(vars(self).values())))

    @cached_property
    def position(self) -> Floats:
        """Row and column from the middle, in about the picture's side."""
        grid = np.indices(self.flat.shape[1:], np.float32)
        grid -= np.array(self.level.shape, np.float32).reshape(2, 1, 1) / 2
        return grid / np.float32(128 * self.unit)

    @cached_property
    def soft(self) -> Floats:
        return blur(self.colour, 0.8 * self.unit)

    @cached_property
    def softer(self) -> Floats:
        return blur(self.colour, 2.2 * self.unit)

    @cached_property
    def edges(self) -> Floats:
        energy = gradient_energy(self.soft)
        return energy / (energy.mean() + np.float32(1e-6))

    @cached_property
    def texture(self) -> Floats:
        """The log energy of fine and of coarser detail, each in a small and a wide window."""
        energies = np.concatenate([self.detail, gradient_energy(self.colour)])
        energies = np.sqrt(energies / (energies.mean(axis=(1, 2), keepdims=True) + 1e-6))
        windows = [blur(energies, sigma * self.unit) for sigma in (1.0, 3.0)]
        return np.log(np.concatenate(windows) + np.float32(0.1))

    def _toll_metric(self, tolls: Floats) -> Metric:
        return measure(self.no_fields, tolls / np.float32(self.unit))

    @cached_property
    def straight(self) -> Metric:
        return self._toll_metric(self.flat)

    @cached_property
    def by_colour(self) -> Metric:
        return measure(_in_contrast_units(self.colour), self.flat * np.float32(1e-3))

    @cached_property
    def by_soft_colour(self) -> Metric:
        return measure(_in_contrast_units(self.soft), self.flat * np.float32(1e-3))

    @cached_property
    def by_texture(self) -> Metric:
        fields = [
            _in_contrast_units(self.softer),
            _in_contrast_units(self.texture[:1] + self.texture[2:3]) * 0.6,
        ]
        return measure(np.concatenate(fields), self.flat * np.float32(1e-3))

    @cached_property
    def standout(self) -> Floats:
        """Edges relative to those around them: high on a contour, middling inside a texture."""
        return self.edges / (blur(self.edges, 5 * self.unit) + np.float32(0.15))

    @cached_property
    def by_contours(self) -> Metric:
        return self._toll_metric(np.square(self.standout) + np.float32(1e-3))

    @cached_property
    def near_links(self) -> Links:
        return link(_in_contrast_units(self.colour), 6 * self.unit, 0.5)

    @cached_property
    def far_links(self) -> Links:
        return link(_in_contrast_units(self.soft), 40 * self.unit, 0.15)

    def _standardised(self, *stacks: Floats) -> Floats:
        features = np.concatenate(stacks)
        return features / (features[:, ::4].std(axis=(1, 2), keepdims=True) + np.float32(0.01))

    @cached_property
    def colour_leaves(self) -> Leaves:
        return grow(self._standardised(self.colour), _FERNS, self.seed)

    @cached_property
    def texture_leaves(self) -> Leaves:
        features = self._standardised(self.soft, self.softer, self.texture)
        return grow(features, 2 * _FERNS, self.seed + 1)

    @cached_property
    def local_leaves(self) -> Leaves:
        features = self._standardised(self.colour, self.position, self.texture[:1])
        return grow(features, _FERNS, self.seed + 2)

    @cached_property
    def frame(self) -> Floats:
        """1 along the picture's border."""
        rows, columns = self.level.shape
        frame = self.flat.copy()
        frame[0, 1 : rows - 1, 1 : columns - 1] = 0
        return frame

    @cached_property
    def remoteness(self) -> Floats:
        """Nearness to the border, in a straight line and by colour. Objects tend to lie away."""
        metrics = ((self.straight, 2.0), (self.by_soft_colour, 0.3))
        return np.concatenate([nearness(self.frame, *metric) for metric in metrics])
