"""Scenes of known objects, drawn otherwise than those that the network is fitted to."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from skimage import data, filters, segmentation


def balls(shape, centres, radii, spacing=1):
    """Ids of discs or balls. Where two overlap, a pixel goes to the one that it is deeper in."""
    ids, depth = np.zeros(shape, np.int32), np.zeros(shape, np.float32)
    sides = np.broadcast_to(spacing, len(shape))
    for k, (centre, radius) in enumerate(np.broadcast(np.arange(len(centres)), radii), 1):
        spans = zip(centres[centre], sides, shape, strict=True)
        box = tuple(
            slice(max(int((c - radius) / s), 0), min(int((c + radius) / s) + 2, n))
            for c, s, n in spans
        )
        offsets = zip(np.ogrid[box], sides, centres[centre], strict=True)
        own = radius - np.sqrt(sum((x * s - c) ** 2 for x, s, c in offsets))
        ids[box][own > depth[box]] = k
        depth[box] = np.maximum(depth[box], own)
    return ids


def pairs(shape, radius, spacing=1, seed=0):
    """A lattice of pairs that overlap, each turned at random."""
    rng, extent = np.random.default_rng(seed), np.multiply(shape, spacing)
    axes = [np.arange(2.2 * radius, side - 2 * radius, 4.4 * radius) for side in extent]
    middles = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(shape))
    ways = rng.normal(size=middles.shape)
    ways *= 0.8 * radius / np.linalg.norm(ways, axis=1, keepdims=True)
    return balls(shape, np.concatenate([middles - ways, middles + ways]), radius, spacing)


def grains(side, pitch, seed=0):
    """Polygons that fill the picture, so that the mask says nothing about them."""
    lattice = np.mgrid[pitch / 2 : side : pitch, pitch / 2 : side : pitch].reshape(2, -1).T
    seeds = lattice + np.random.default_rng(seed).uniform(-0.3, 0.3, lattice.shape) * pitch
    return KDTree(seeds).query(np.moveaxis(np.indices((side, side)), 0, -1))[1] + 1


def photograph(ids, seed=0):
    """Each object in its own grey, darker along its edge, with blur and noise."""
    rng = np.random.default_rng(seed)
    greys = np.r_[30, rng.uniform(120, 200, ids.max())].astype(np.float32)[ids]
    greys[segmentation.find_boundaries(ids, mode="inner")] *= 0.5
    noise = 4 * rng.standard_normal(ids.shape, np.float32)
    return (ndimage.gaussian_filter(greys, 0.8) + noise).clip(0, 255).astype(np.uint8)


def coins():
    """scikit-image's 24 coins, and their mask from its tutorial's watershed."""
    image = data.coins()
    markers = np.select([image < 30, image > 150], [1, 2])
    mask = ndimage.binary_fill_holes(segmentation.watershed(filters.sobel(image), markers) == 2)
    return image, ndimage.binary_opening(mask, iterations=3)


def matches(found, truth):
    """How many objects are found with an IoU over 0.5, how many there are, and how many found."""
    both = (found > 0) & (truth > 0)
    width = int(found.max()) + 1
    keys, shared = np.unique_counts(truth[both].astype(np.int64) * width + found[both])
    true_sizes, found_sizes = np.bincount(truth.ravel()), np.bincount(found.ravel())
    hits = 3 * shared > true_sizes[keys // width] + found_sizes[keys % width]
    return hits.sum(), np.count_nonzero(true_sizes[1:]), np.count_nonzero(found_sizes[1:])
