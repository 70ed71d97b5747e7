"""From the network's maps to objects: a watershed, less the borders that nothing supports."""

import heapq
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.segmentation import watershed

from chaincut.compiled.jit import Floats
from chaincut.instances.numbering import Ids


def basins(height: Floats, where: NDArray[np.bool_]) -> Ids:
    """One region for each summit, and for each island that has none."""
    height = np.where(where, height, -1)
    summits = where & (height == ndimage.maximum_filter(height, 3))
    markers = ndimage.label(summits, np.ones((3,) * where.ndim))[0]
    regions = watershed(-height, markers, mask=where)
    islands = ndimage.label(where & (regions == 0))[0]
    return np.asarray(np.where(islands > 0, islands + regions.max(), regions), np.int32)


def borders(regions: Ids, evidence: Floats | None = None) -> tuple[Ids, NDArray[Any], NDArray[Any]]:
    """The pairs of regions that touch, each border's length, and the evidence summed along it."""
    keys, values, count = [], [], int(regions.max()) + 1
    for axis in range(regions.ndim):
        before, after = ((slice(None),) * axis + (s,) for s in (slice(-1), slice(1, None)))
        differs = regions[before] != regions[after]
        at = np.unravel_index(np.flatnonzero(differs), differs.shape)
        low, high = np.sort([regions[before][at], regions[after][at]], axis=0)
        keys.append((low.astype(np.int64) * count + high)[low > 0])
        if evidence is not None:
            values.append(np.maximum(evidence[before][at], evidence[after][at])[low > 0])
    pairs, which, lengths = np.unique(np.concatenate(keys), False, True, True)
    sums = np.bincount(which, np.concatenate(values) if values else None, len(pairs))
    return np.stack(np.divmod(pairs, count), axis=1), lengths, sums


def merge(regions: Ids, evidence: Floats, sizes: NDArray[Any], least: float, sure: float) -> Ids:
    """Join regions, weakest border first, until each border's mean evidence is `sure` or more.

    A region with a size under `least` joins a neighbour regardless.
    """
    pairs, lengths, sums = borders(regions, evidence)
    size, parent = sizes.tolist(), np.arange(len(sizes), dtype=np.int32)
    around: list[dict[int, tuple[float, float]]] = [{} for _ in size]
    for (a, b), length, total in zip(pairs.tolist(), lengths.tolist(), sums.tolist(), strict=True):
        around[a][b] = around[b][a] = total, length
    queue = [(total / n, a, b) for a, near in enumerate(around) for b, (total, n) in near.items()]
    heapq.heapify(queue)
    while queue:
        mean, a, b = heapq.heappop(queue)
        is_current = b in around[a] and around[a][b][0] / around[a][b][1] == mean
        if not is_current or (mean >= sure and min(size[a], size[b]) >= least):
            continue
        a, b = (a, b) if len(around[a]) >= len(around[b]) else (b, a)
        parent[b], size[a] = a, size[a] + size[b]
        for c, (total, length) in around[b].items():
            del around[c][b]
            if c != a:
                old_total, old_length = around[a].get(c, (0, 0))
                around[a][c] = around[c][a] = total + old_total, length + old_length
                heapq.heappush(queue, (around[a][c][0] / around[a][c][1], a, c))
        around[b] = {}
    while (parent != parent[parent]).any():
        parent = parent[parent]
    return parent[regions]
