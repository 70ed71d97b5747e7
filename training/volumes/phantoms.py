"""Generated lesions, chambers and tubes, among things that look like them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from chaincut.compiled.jit import Floats
from training.volumes.scans import noise

Shape = tuple[int, ...]


def phantom(
    random: np.random.Generator, backdrop: Callable[[Shape], Floats]
) -> tuple[Floats, Floats]:
    """The values and the object's mask, on cubic voxels."""
    is_tube = random.random() < 0.27
    shape = (
        (int(random.integers(56, 96)), 44, 44) if is_tube else (int(random.integers(44, 62)),) * 3
    )
    middle = np.array(shape) * random.uniform(0.42, 0.58, 3)
    size = random.uniform(0.1, 0.29) if random.random() < 0.85 else random.uniform(0.29, 0.45)
    radius = random.uniform(2.5, 7.5) if is_tube else shape[0] * size
    depth = (_tube if is_tube else _lobes)(random, shape, middle, radius)
    values = backdrop(shape) if random.random() < 0.8 else _compartments(random, shape)
    around = values[(depth > -3) & (depth < 1)]
    contrast = random.choice([-1, 1]) * np.exp(random.uniform(-0.6, 1.4)) * (0.4 + around.std())
    level = np.median(around) + contrast
    texture = backdrop(shape).clip(-3, 3) if random.random() < 0.4 else _grain(random, shape)
    look = level + texture * (abs(contrast) * random.uniform(0.02, 0.3))
    for _ in range(random.choice(5, p=[0.3, 0.25, 0.2, 0.15, 0.1])):
        neighbour = _neighbour(random, shape, middle, radius)
        _lay(values, look + contrast * random.normal(0, 0.3), neighbour, 1.0)
    if random.random() < (0.7 if is_tube else 0.4):
        # Oedema, fluid or a wall, of uneven thickness, which is no part of the object.
        thickness = random.uniform(0.6, 0.7 * radius) * (1 + 0.5 * noise(random, shape, 12))
        halo = level - contrast * random.choice([random.uniform(0.3, 0.8), random.uniform(1, 2)])
        _lay(values, halo + 0.15 * values, depth + thickness, random.uniform(1, 3))
    if random.random() < (0.15 if is_tube else 0.4):
        # Necrosis or a cyst, which is part of it.
        core = depth - random.uniform(1.5, 0.5 * radius + 1.5)
        core = np.minimum(core + 0.2 * radius * noise(random, shape, 6), depth - 1.2)
        _lay(look, look - contrast * random.uniform(-0.8, 1.4), core, random.uniform(1, 3))
    _lay(values, look, depth + random.normal(0, 0.2), random.choice([1.0, 1.0, 2.0, 3.5]))
    return values, (depth + 0.5).clip(0, 1)


def _lay(values: Floats, look: Floats, depth: Floats, softness: float) -> None:
    values += (depth * np.float32(1 / softness) + 0.5).clip(0, 1) * (look - values)


def _grain(random: np.random.Generator, shape: Shape) -> Floats:
    return noise(random, shape, random.uniform(2, 10))


def _compartments(random: np.random.Generator, shape: Shape) -> Floats:
    values = _grain(random, shape) * random.uniform(0, 0.3)
    for _ in range(3):
        walls = noise(random, shape, random.uniform(6, 20)) - random.uniform(0, 1)
        values += random.normal() * (8 * walls).clip(0, 1)
    return values


def _offsets(shape: Shape, middle: ArrayLike) -> list[Floats]:
    grid = np.ogrid[tuple(map(slice, shape))]
    return [(at - by).astype(np.float32) for at, by in zip(grid, np.array(middle), strict=True)]


def _ball(random: np.random.Generator, shape: Shape, middle: ArrayLike, radius: float) -> Floats:
    """Like each of the shapes below: about the depth under its surface, in voxels."""
    axes = Rotation.random(rng=random).as_matrix() * np.exp(random.normal(0, 0.2, (3, 1)))
    z, y, x = _offsets(shape, middle)
    squares = sum(np.square(a * z + b * y + c * x) for a, b, c in axes.tolist())
    depth: Floats = float(radius) - np.sqrt(squares)
    return depth


def _lobes(random: np.random.Generator, shape: Shape, middle: Floats, radius: float) -> Floats:
    depth = _ball(random, shape, middle, radius)
    for _ in range(random.choice([0, 0, 1, 2, 3])):
        at = middle + radius * _direction(random) * random.uniform(0.6, 1.1)
        depth = np.maximum(depth, _ball(random, shape, at, radius * random.uniform(0.3, 0.7)))
    bumps = noise(random, shape, radius * 0.8) * (radius * random.uniform(0.02, 0.15))
    bumps += noise(random, shape, 3) * random.uniform(0, 0.7)
    return depth + bumps.clip(-0.5 * radius, 0.5 * radius)


def _tube(
    random: np.random.Generator, shape: Shape, middle: Floats, radius: float, axis: int = 0
) -> Floats:
    offsets = _offsets(shape, middle)
    along = offsets.pop(axis)

    def wave(height: float) -> Floats:
        bent: Floats = np.sin(along / random.uniform(8, 30) + random.uniform(0, 7))
        return bent * random.uniform(0, height)

    squares = sum(
        np.square((at - wave(7) - random.normal(0, 0.12) * along) * random.uniform(0.8, 1.25))
        for at in offsets
    )
    depth: Floats = float(radius) * (1 + wave(0.25)) - np.sqrt(squares)
    if random.random() < 0.3:
        depth = np.minimum(depth, random.uniform(0.25, 0.5) * shape[axis] - np.abs(along))
    return depth


def _neighbour(random: np.random.Generator, shape: Shape, middle: Floats, radius: float) -> Floats:
    """A vessel, a twin or a wall that touches the object, or nearly."""
    if random.random() < 0.45:
        at = middle + _direction(random) * radius * random.uniform(0.7, 2)
        return _tube(random, shape, at, random.uniform(0.8, 1 + radius / 4), random.integers(3))
    size = radius * random.choice([random.uniform(0.5, 1.4), random.uniform(2, 4)])
    at = middle + _direction(random) * (size + radius * random.uniform(0.7, 1.4))
    return _ball(random, shape, at, size)


def _direction(random: np.random.Generator) -> Floats:
    vector = random.standard_normal(3, np.float32)
    return vector / np.linalg.norm(vector)
