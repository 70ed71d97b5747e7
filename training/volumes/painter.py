"""A simulated person, who paints short and sloppy strokes on slices along any axis."""

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Doubles
from chaincut.segmentation.unaries.volume.lattice import Bounds, Points, smooth


def thickness(
    mask: NDArray[np.bool_], spacing: Doubles
) -> tuple[float, Points, NDArray[np.float32]]:
    """How thick a mask is at its thickest, the corner of its box, and a depth inside that box."""
    bounds = Bounds.of_mask(mask)
    if bounds is None:
        return 0.0, np.zeros(3, np.intp), np.zeros((1, 1, 1), np.float32)
    part = np.pad(mask[bounds.region(mask.shape)], 2)
    depth = (smooth(part, 2.5 / spacing) + smooth(part, 8 / spacing)) * part
    return float(depth.max()), bounds.low.astype(np.intp), depth[2:-2, 2:-2, 2:-2]


def stroke(
    random: np.random.Generator, corner: Points, depth: NDArray[np.float32], spacing: Doubles
) -> Points:
    """The voxels of a stroke through a deep place. A sloppy one may stray from the mask."""
    is_sloppy = random.random() < 0.3
    if is_sloppy:
        places = np.flatnonzero(depth >= random.uniform(0.5, 0.9) * depth.max())
    start = np.array(
        np.unravel_index(random.choice(places) if is_sloppy else depth.argmax(), depth.shape)
    )
    axis = 0 if random.random() < 0.65 else int(random.integers(3))
    plane, sides = depth.take(start[axis], axis), np.delete(spacing, axis)
    origin = np.delete(start, axis)
    reach = 0 if random.random() < 0.1 else int(np.exp(random.uniform(0.8, 3.0)))
    steps = np.arange(-reach, reach + 1)
    angles = random.uniform(0, np.pi, (2 if is_sloppy else 6, 1))
    angles = angles + steps * random.normal(0, 0.04 if is_sloppy else 0.005)
    paths = origin + np.stack([np.sin(angles), np.cos(angles)], -1) * steps[:, None] / sides
    cells = np.rint(paths).astype(np.intp)
    room = np.pad(plane >= random.uniform(0.5, 0.8) * plane[tuple(origin)], reach + 1)
    free = room[cells[..., 0] + reach + 1, cells[..., 1] + reach + 1]
    for half in (free[:, reach:], free[:, reach::-1]):
        half[:] = np.logical_and.accumulate(half, axis=1)
    longest = free.sum(axis=1).argmax()
    radius = random.choice([0.6, 1.0, 1.5, 1.5, 1.5, 2.5])
    brush = np.argwhere(np.ones((5, 5))) - 2
    brush = brush[np.hypot(*(brush * sides).T) <= radius]
    painted = np.unique((cells[longest, free[longest]][:, None] + brush).reshape(-1, 2), axis=0)
    painted = painted[((painted >= 0) & (painted < plane.shape)).all(axis=1)]
    if not is_sloppy:
        painted = painted[plane[tuple(painted.T)] > 0]
    points: Points = np.insert(painted, axis, start[axis], axis=1) + corner
    return points


def rough_box(random: np.random.Generator, mask: NDArray[np.bool_]) -> Bounds:
    """Around the mask's part of a plane on which it is large, or at times around all of it."""
    axis = 0 if random.random() < 0.65 else int(random.integers(3))
    is_flat = random.random() < 0.7
    if is_flat:
        areas = np.moveaxis(mask, axis, 0).sum(axis=(1, 2))
        plane = random.choice(np.flatnonzero(areas >= 0.6 * areas.max()))
        mask = mask & (np.indices(mask.shape, sparse=True)[axis] == plane)
    tight = Bounds.of(np.argwhere(mask))
    slack = np.rint((tight.high - tight.low) * random.uniform(-0.04, 0.15, (2, 3)))
    return Bounds(
        np.maximum(tight.low - slack[0], 0), np.minimum(tight.high + slack[1], mask.shape)
    )
