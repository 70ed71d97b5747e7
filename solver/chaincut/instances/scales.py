"""Finds the size of the objects in each connected piece of a mask, so that nobody types it in."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Doubles
from chaincut.instances.basins import borders
from chaincut.instances.cues import RADIUS
from chaincut.instances.sampling import sample
from chaincut.instances.views import Scene

FINEST = RADIUS / 2
"""Smaller objects are not enlarged any further."""

_SAMPLES = 150_000
_THICK = 12
# A probe's side in cells, and how many of the largest pieces are always probed, and at most.
_PROBE, _FEWEST, _MOST = 88, 3, 24
# The share of a probe that is objects of the size looked for, times the evidence of their seams.
_CLEAR = 0.75
_HASH = np.array([0.8191725134, 0.6710436067, 0.5497004779])


def radii(scene: Scene) -> tuple[float, Doubles]:
    """The typical object's radius, and the radius at which to view each piece.

    A piece's thickness is only a first guess, since a thick one can be a large object or a clump
    of small ones. The network is tried on it at finer scales to tell which.
    """
    points = sample(scene.mask, _SAMPLES)
    owners = scene.pieces[*points]
    own = np.minimum(_thickness(scene, points, owners), _if_round(scene))
    if scene.has_picture:
        own = _look_closer(scene, points, owners, own)
    # Steps of half an octave keep the cells where they are when the mask changes a little.
    typical = RADIUS * 2 ** (round(2 * np.log2(max(_typical(own, scene), FINEST) / RADIUS)) / 2)
    # A piece that is twice as thick as the typical, or under a third, is viewed at its own octave.
    octaves = np.log2(np.maximum(own, FINEST) / typical)
    octaves = np.where((octaves > -1.7) & (octaves < 1), 0, np.rint(octaves))
    return typical, np.maximum(typical * 2**octaves, FINEST)


def _if_round(scene: Scene) -> Doubles:
    """The radius of a disc or ball of each piece's size. A thin stack cuts balls to discs."""
    sizes: Doubles = scene.sizes * scene.spacing.prod()
    if scene.mask.ndim == 2:
        return np.sqrt(sizes / np.pi)
    depth = (scene.mask.shape * scene.spacing).min()
    return np.asarray(np.maximum(np.cbrt(0.75 * sizes / np.pi), np.sqrt(sizes / depth / np.pi)))


def _typical(own: Doubles, scene: Scene) -> float:
    """A median of the pieces' radii that neither many specks nor one large blot decide."""
    return _median(own, scene.sizes / np.maximum(own, 1) ** (scene.mask.ndim - 1.5))


def _thickness(scene: Scene, points: NDArray[np.intp], owners: NDArray[Any]) -> Doubles:
    """Each piece's radius, from the shift at which it overlaps itself by 60%.

    That is a disc's radius and a rod's width, whatever pinholes and ragged edges they have.
    """
    shape = np.array(scene.mask.shape)[:, None]
    ways = np.array([way for way in product((-1, 0, 1), repeat=len(shape)) if any(way)])
    # Shifts across very thick slices would stay in them for too long.
    ways = ways[~ways[:, scene.spacing > _THICK].any(axis=1)]
    ways = (ways / np.linalg.norm(ways, axis=1, keepdims=True) / scene.spacing).T
    # Each point takes one direction, by a hash of its place.
    ways = ways[:, (_HASH[: len(shape)] @ points % 1 * ways.shape[1]).astype(np.intp)]
    count = len(scene.sizes)
    counts = np.bincount(owners, minlength=count)
    found, before, shift, step = np.full(count, np.inf), np.ones(count), 0.0, 1.0
    while len(owners) and shift < (scene.mask.shape * scene.spacing).max():
        shift += step
        moved = np.rint(points + shift * ways).astype(np.intp)
        # What the picture's border cuts off is taken to go on.
        stays = scene.pieces[*moved.clip(0, shape - 1)] == owners
        overlap = np.bincount(owners, stays, count) / np.maximum(counts, 1)
        ends = (overlap < 0.6) & np.isinf(found) & (counts > 0)
        found[ends] = shift - step * (0.6 - overlap[ends]) / (before - overlap)[ends]
        left = np.isinf(found)[owners]
        points, ways, owners = points[:, left], ways[:, left], owners[left]
        before, step = overlap, max(shift / 3, 1)
    return np.where(counts >= 12, found / (0.64 if len(shape) == 2 else 0.55), np.inf)


def _look_closer(
    scene: Scene, points: NDArray[np.intp], owners: NDArray[Any], thickness: Doubles
) -> Doubles:
    """Each piece's thickness, or for a clump the radius of its objects."""
    own, usual, clumps = thickness.copy(), _typical(thickness, scene), 0
    order = np.argsort(-scene.sizes, kind="stable")
    for rank, piece in enumerate(order[:_MOST]):
        if own[piece] > 1.5 * max(FINEST, 0 if rank < _FEWEST else usual) and piece in owners:
            own[piece] = _grain(scene, points[:, owners == piece], own[piece])
            usual, clumps = min(usual, own[piece]), clumps + (own[piece] < thickness[piece] / 1.5)
    if clumps > _MOST / 2:
        own[order[_MOST:]] = np.minimum(own[order[_MOST:]], np.median(own[order[:_MOST]]))
    return own


def _grain(scene: Scene, points: NDArray[np.intp], thickness: float) -> float:
    """The radius of the objects that a piece is clearly made of, or else its own."""
    centre = points[:, np.square(points.T - np.median(points, axis=1)).sum(axis=1).argmin()]
    chosen = np.arange(len(scene.sizes)) == scene.pieces[*centre]
    best, radius = (0.0, thickness), thickness / 1.5
    while radius > FINEST / 1.2:
        reach = np.ceil(_PROBE / 2 * scene.pitch(radius)).astype(int)
        if len(reach) == 3:
            reach[np.argmin(np.minimum(2 * reach, scene.mask.shape))] = 0
        ends = np.maximum(centre - reach, 0), np.minimum(centre + reach + 1, scene.mask.shape)
        view = scene.view(tuple(map(slice, *ends)), 0, chosen, radius)
        areas = np.bincount(view.objects.ravel(), (view.share * view.solid).ravel())[1:]
        found = np.sqrt(areas / np.pi) / RADIUS
        fits = (found > 0.45) & (found < 1.9)
        _, lengths, sums = borders(view.objects, view.gap)
        if fits.sum() >= 3:
            clarity = areas[fits].sum() / areas.sum() * sums.sum() / max(lengths.sum(), 1)
            if clarity > _CLEAR:
                best = max(best, (clarity, radius * _median(found[fits], areas[fits])))
        radius /= 1.8
    return best[1]


def _median(values: NDArray[Any], weights: NDArray[Any]) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
