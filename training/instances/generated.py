"""Generated scenes of cells, coins, rods, particles and grains: a picture and its ids."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from skimage.segmentation import find_boundaries

from training.instances.noise import SIDE, field, log_uniform

GRID = np.mgrid[:SIDE, :SIDE].astype(np.float32)
SHAPES = {"cell": 0.45, "coin": 0.12, "sphere": 0.1, "rod": 0.13, "particle": 0.2}


def outline(rng, shape, y, x):
    """A function that is 0 in an object's middle and 1 on its edge. Its radius is about 1."""
    turn = rng.uniform(0, np.pi)
    u, v = y * np.cos(turn) + x * np.sin(turn), x * np.cos(turn) - y * np.sin(turn)
    if shape == "coin":
        return np.hypot(u, v / rng.uniform(0.9, 1))
    if shape == "sphere":
        # A slice meets each sphere of a volume at another height.
        return np.hypot(np.hypot(u, v), rng.uniform(0, 0.95)) / 1.15
    if shape == "rod":
        bent = v + rng.normal(0, 0.05) * u**2
        return np.hypot(np.maximum(abs(u) - rng.uniform(0.5, 2.3), 0), bent) / 0.6
    stretch = np.sqrt(1 + rng.exponential(0.5 if shape == "cell" else 0.3))
    u, v = u / stretch, v * stretch
    if shape == "particle":
        sides = rng.integers(4, 9)
        normals = (np.arange(sides) + rng.uniform(-0.3, 0.3, sides)) * 2 * np.pi / sides
        faces = np.multiply.outer(np.cos(normals), u) + np.multiply.outer(np.sin(normals), v)
        return (faces / rng.uniform(0.75, 1.05, (sides, 1, 1))).max(axis=0)
    angle, rough = np.arctan2(u, v), rng.uniform(0, 0.08)
    waves = sum(rng.normal(0, rough) * np.cos(k * angle + rng.uniform(0, 7)) for k in (3, 4))
    return np.hypot(u, v) * (1 + waves)


def heap(rng, radius):
    """Objects that press against or lie over each other: ids, and each pixel's `outline`."""
    shape = rng.choice(list(SHAPES), p=list(SHAPES.values()))
    ids, level = np.zeros((SIDE, SIDE), np.int32), np.full((SIDE, SIDE), 9, np.float32)
    spread, overlap = rng.choice([0.08, 0.2, 0.45], p=[0.4, 0.45, 0.15]), rng.uniform(0.05, 0.33)
    stacked, clumping, placed = rng.random() < 0.3, rng.uniform(0.2, 0.95), []
    for _ in range(min(int(log_uniform(rng, 0.08, 0.9) * (SIDE / radius) ** 2) + 3, 130)):
        size, centre = radius * np.exp(rng.normal(0, spread)), rng.uniform(0, SIDE, 2)
        if placed and rng.random() < clumping:
            (other, reach), angle = placed[rng.integers(len(placed))], rng.uniform(0, 2 * np.pi)
            distance = (size + reach) * rng.uniform(0.5 if shape == "rod" else 0.65, 1.05)
            centre = (other + distance * np.array([np.sin(angle), np.cos(angle)])).clip(0, SIDE)
        half = size * (3 if shape == "rod" else 2) + 2
        box = tuple(slice(max(int(c - half), 0), int(c + half)) for c in centre)
        y, x = ((GRID[k][box] - np.float32(centre[k])) / np.float32(size) for k in (0, 1))
        own = outline(rng, shape, y, x)
        inside = own < 1
        covered = level[box][inside]
        if not len(covered) or (covered < 1).mean() > overlap or covered.min() < 0.25:
            continue
        placed.append((centre, size))
        won = inside if stacked else inside & (own < level[box])
        ids[box][won], level[box][won] = len(placed), own[won]
    return ids, np.minimum(level, 1)


def grains(rng, radius):
    """Cells that fill all or much of the plane, as in a metal, a foam or an epithelium."""
    seeds = rng.uniform(-10, SIDE + 10, (int((SIDE / radius) ** 2 * 0.55) + 3, 2))
    crowded = [second for _, second in KDTree(seeds).query_pairs(radius * rng.uniform(0.5, 1.2))]
    seeds = np.delete(seeds, crowded[: len(seeds) - 2], axis=0)
    warp = np.stack([field(rng, 3 * radius) for _ in range(2)]) * rng.uniform(0, 0.2) * radius
    ids = KDTree(seeds).query((GRID + warp).reshape(2, -1).T)[1].reshape(SIDE, SIDE) + 1
    ids *= (rng.random(len(seeds) + 1) < rng.choice([0.6, 0.85, 1, 1]))[ids]
    depth = ndimage.distance_transform_edt(~find_boundaries(ids))
    return ids, np.where(ids > 0, 1 - np.minimum(depth / radius, 1), 1).astype(np.float32)


def render(rng, ids, level, radius, *, walled):
    """A picture of the objects. Those that are `walled` have no outline to tell them apart."""
    count, inside = ids.max() + 1, ids > 0
    variety = rng.uniform(0, 0.5)
    body = np.exp(rng.normal(0, variety, count)).astype(np.float32)[ids]
    # Domes, flat discs, and hollow objects with a strong rim.
    body *= 1 - rng.choice([0, rng.uniform(0, 0.7), rng.uniform(-1.5, 0)], p=[0.3, 0.5, 0.2]) * (
        level ** rng.uniform(1.5, 6)
    )
    if rng.random() < 0.2:
        slope = np.gradient(ndimage.gaussian_filter(level**3, 1), axis=rng.integers(2))
        body += rng.normal(0, 0.2) * radius * slope
    if rng.random() < (0.8 if walled and variety > 0.2 else 1 if walled else 0.3):
        seam = ndimage.gaussian_filter(find_boundaries(ids).astype(np.float32), rng.uniform(0.5, 2))
        seam *= (1 + rng.uniform(0, 0.5) * field(rng, radius)).clip(0)
        body *= (1 + rng.choice([-1, -1, -1, 1]) * rng.uniform(0.3, 1) * seam).clip(0)
    for grain in (rng.uniform(2, 4), radius * rng.uniform(0.3, 0.8)):
        body *= np.exp(log_uniform(rng, 0.01, 0.15 if walled else 0.3) * field(rng, grain))
    if rng.random() < 0.25:
        body *= 1 + rng.uniform(-0.5, 1) * (field(rng, radius / 3) - 1).clip(0, 1)

    ground = log_uniform(rng, 0.005, 0.2) * field(rng, radius * log_uniform(rng, 0.25, 2))
    if rng.random() < 0.3:
        ground += rng.uniform(0.1, 0.45) * np.tanh(3 * field(rng, radius * rng.uniform(1, 4)))
    if rng.random() < 0.15:
        # Uneven light can make the ground as bright as the objects.
        haze = rng.uniform(0.3, 0.7) * (field(rng, radius * rng.uniform(3, 7)) - 0.2).clip(0, 1.6)
        ground, body = ground + haze, body + rng.uniform(0.5, 1) * haze
    if rng.random() < 0.4:
        glow = ndimage.gaussian_filter(body * inside, radius * rng.uniform(0.15, 0.6), truncate=2.5)
        ground += rng.uniform(-0.3, 0.8) * glow
    grey = np.where(inside, body, ground)[..., None]
    if rng.random() < 0.55:
        return grey
    tints = rng.normal(0, log_uniform(rng, 0.01, 0.5), (count, 3))[ids]
    stains = field(rng, radius * log_uniform(rng, 0.3, 3))[..., None] * rng.normal(0, 0.1, 3)
    return grey * rng.uniform(0.4, 1, 3) + tints + stains


def generate(rng, radius):
    """A scene, and whether the shapes alone tell its objects apart."""
    walled = rng.random() < 0.17
    ids, level = (grains if walled else heap)(rng, radius)
    return render(rng, ids, level, radius, walled=walled), ids, not walled
