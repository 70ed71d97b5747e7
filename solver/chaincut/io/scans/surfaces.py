"""The surfaces of classes, as closed triangle meshes in the patient's coordinates."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.measure import marching_cubes

from chaincut.io.scans.regrid import grid_of
from chaincut.io.volume import Volume
from chaincut.labels import Labels

# In voxels. It takes the edge off the steps, and shrinks a ball of radius 10 by about 1%.
_BLUR = 0.6
# How far a voxel's value stays from the surface's level. Unequal, so that no saddle meets it.
_INSIDE, _OUTSIDE = 0.71, 0.3
# The most cells that are held for a mesh of limited size, for each triangle allowed.
_CELLS_PER_TRIANGLE = 40
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


class Mesh(NamedTuple):
    """Points as (x, y, z), and triangles whose corners run anticlockwise as seen from outside."""

    vertices: NDArray[np.float32]
    faces: NDArray[np.uint32]

    def stl(self) -> bytes:
        """A binary STL file."""
        triangles = np.zeros(len(self.faces), _TRIANGLE)
        corners = triangles["corners"] = self.vertices[self.faces]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        lengths = np.linalg.norm(normals, axis=1, keepdims=True)
        triangles["normal"] = normals / np.where(lengths > 0, lengths, 1)
        # 3D Slicer reads the convention from this comment.
        header = b"Chaincut surface. SPACE=LPS".ljust(80)
        return header + len(triangles).to_bytes(4, "little") + triangles.tobytes()


def surface(
    volume: Volume, labels: Labels, ids: Sequence[int], *, max_triangles: int | None = None
) -> Mesh:
    """The closed surface around the voxels of some classes.

    Parameters
    ----------
    volume
        Its `affine` places the mesh. Without one, x, y and z are the column, row and slice times
        their spacing.
    labels
        A class id for each voxel.
    ids
        The classes to enclose. The mesh is empty if none of them occurs.
    max_triangles
        Voxels are merged into blocks until the mesh is this small. Thin parts may then be lost.

    Examples
    --------
    >>> import numpy as np
    >>> from chaincut.io import Volume
    >>> labels = np.zeros((3, 3, 3), np.uint8)
    >>> labels[1, 1, 1] = 2
    >>> len(surface(Volume(labels), labels, [2]).faces)
    8
    """
    if labels.shape != volume.shape:
        raise ValueError(f"Expected labels of shape {volume.shape}, got {labels.shape}.")
    if max_triangles is not None and max_triangles < 8:
        raise ValueError(f"Expected at least 8 triangles, got {max_triangles}.")
    inside = np.zeros(labels.shape, bool)
    for id in ids:
        inside |= labels == id
    if not inside.any():
        return Mesh(np.empty((0, 3), np.float32), np.empty((0, 3), np.uint32))
    spans = [np.flatnonzero(inside.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
    inside = inside[tuple(slice(span[0], span[-1] + 1) for span in spans)]

    spacing = np.array(volume.spacing)
    side = spacing.min()
    if max_triangles is not None:
        cells = _CELLS_PER_TRIANGLE * max_triangles
        side = max(side, (inside.size * math.prod(spacing) / cells) ** (1 / 3))
    while True:
        block = np.maximum(np.rint(side / spacing), 1).astype(int)
        points, faces = _contour(inside, block)
        if max_triangles is None or len(faces) <= max_triangles:
            break
        side *= max(1.25, math.sqrt(len(faces) / max_triangles))

    affine = grid_of(volume)
    vertices = (points + [span[0] for span in spans]) @ affine[:3, :3].T + affine[:3, 3]
    if np.linalg.det(affine) < 0:
        faces = faces[:, ::-1]
    return Mesh(vertices.astype(np.float32), np.ascontiguousarray(faces, np.uint32))


def _contour(
    inside: NDArray[np.bool_], block: NDArray[np.int_]
) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    """Marching cubes on the share of each block that is inside, in the indices of `inside`."""
    share: NDArray[Any] = inside
    for axis in np.flatnonzero(block > 1):
        starts = np.arange(0, share.shape[axis], block[axis])
        share = np.add.reduceat(share, starts, axis, np.float32) / np.float32(block[axis])
    # The empty frame closes the surface where a class touches the edge of the volume.
    field = np.pad(share, 1).astype(np.float32, copy=False)
    kept = field >= min(0.5, float(field.max()))
    ndimage.gaussian_filter(field, _BLUR, output=field, mode="constant", radius=1)
    np.maximum(field, _INSIDE, out=field, where=kept)
    np.minimum(field, _OUTSIDE, out=field, where=~kept)
    points, faces, *_ = marching_cubes(field, 0.5, gradient_direction="ascent")
    return (points - 0.5) * block - 0.5, faces
