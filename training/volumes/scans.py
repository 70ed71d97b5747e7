"""The labelled scans, which of them are held out, and warped crops of their structures."""

from pathlib import Path
from typing import Any, NamedTuple

import nibabel
import numba
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial.transform import Rotation

from chaincut.compiled.jit import Doubles, Floats
from chaincut.segmentation.unaries.volume.lattice import Bounds, Lattice, smooth

HELD_OUT = (
    "others/",
    "abdomen/mr",
    "hippocampus/hippocampus_004",
    "hippocampus/hippocampus_019",
    "hippocampus/hippocampus_035",
    "sarcoma/STS_005",
    "sarcoma/STS_019",
    "sarcoma/STS_041",
)
"""How the names of the scans that the fit never sees begin. A patient's scans stay together."""

_LEAST_VOXELS = 120
_MOST_CROP_VOXELS = 220_000


class Scan(NamedTuple):
    """A volume, the ids of its structures, and the sides of a voxel."""

    name: str
    image: NDArray[Any]
    truth: NDArray[Any]
    spacing: Doubles

    @property
    def is_held_out(self) -> bool:
        """Whether the fit leaves it out."""
        return self.name.startswith(HELD_OUT)


class Structure(NamedTuple):
    """One of a scan's ids."""

    scan: Scan
    label: int
    bounds: Bounds
    size: int


def read_scans(data: Path) -> list[Scan]:
    """Every ``volumes/FOLDER/images/NAME``, with its ``truth/NAME``."""
    scans = []
    for path in sorted(data.glob("volumes/*/images/*.nii*")):
        files: Any = [nibabel.load(path), nibabel.load(path.parents[1] / "truth" / path.name)]
        image, truth = (np.ascontiguousarray(np.asanyarray(file.dataobj).T) for file in files)
        sides = np.array(files[0].header.get_zooms()[::-1], float)
        name = f"{path.parents[1].name}/{path.name.partition('.')[0]}"
        scans.append(Scan(name, image, truth.astype(np.uint8), sides))
    if not scans:
        raise SystemExit(f"there are no scans in {data / 'volumes'}: see docs/volumes.md")
    return scans


def structures(scan: Scan) -> list[Structure]:
    """Those that are large enough to paint."""
    sizes, found = np.bincount(scan.truth.ravel()), []
    for label, region in enumerate(ndimage.find_objects(scan.truth), 1):
        if sizes[label] >= _LEAST_VOXELS:
            low, high = np.array([(axis.start, axis.stop) for axis in region], float).T
            found.append(Structure(scan, label, Bounds(low, high), int(sizes[label])))
    return found


def noise(random: np.random.Generator, shape: tuple[int, ...], grain: float) -> Floats:
    """A smooth random field of unit spread, whose bumps are `grain` voxels wide."""
    knots = random.standard_normal([int(n / grain) + 3 for n in shape], np.float32)
    coarse = Lattice(-grain * random.uniform(0.5, 1.5, 3), np.full(3, grain), knots.shape)
    field = coarse.resample(smooth(knots, 1.4), Lattice(np.zeros(3), np.ones(3), shape))
    field /= field[::2, ::2, ::2].std() + 1e-6
    return field


def crop(random: np.random.Generator, structure: Structure) -> tuple[Floats, Floats]:
    """The values and the structure's mask on cubic voxels, turned, stretched and bent."""
    scan, _, (low, high), _ = structure
    extent, whole = (high - low) * scan.spacing, scan.spacing * scan.image.shape
    is_wide = random.random() < 0.22
    context = random.uniform(2.6, 5.5) if is_wide else random.uniform(1.5, 2.6)
    sides = np.maximum(extent, 0.6 * extent.max()) * context
    sides = np.minimum(np.maximum(sides, 36 * scan.spacing.min()), whole)
    middle = (low + high) / 2 * scan.spacing + random.uniform(-0.1, 0.1, 3) * sides
    if not is_wide and random.random() < 0.35:
        # Part of a large structure in full detail, instead of all of it on coarser voxels.
        part = np.minimum(sides, _MOST_CROP_VOXELS ** (1 / 3) * scan.spacing.min())
        middle, sides = middle + random.uniform(-0.2, 0.2, 3) * (sides - part), part
    middle = np.clip(middle, sides / 2, whole - sides / 2)
    side = max(
        scan.spacing.min() * random.uniform(0.65, 1.2),
        (sides.prod() / _MOST_CROP_VOXELS) ** (1 / 3),
    )
    shape = tuple(np.maximum(sides / side, 8).astype(int).tolist())
    turn = Rotation.from_rotvec(random.normal(0, random.choice([0.08, 0.45]), 3)).as_matrix()
    matrix = side * turn * np.exp(random.normal(0, 0.12, 3)) / scan.spacing[:, None]
    bends = np.stack([noise(random, shape, max(shape) / 4) for _ in range(3)])
    bends *= random.uniform(0, 0.025) * max(shape)
    values, mask = np.empty((2, *shape), np.float32)
    _warp(
        scan.image, scan.truth, structure.label, matrix, middle / scan.spacing, bends, values, mask
    )
    return values, mask


def backdrop(random: np.random.Generator, scan: Scan, shape: tuple[int, ...]) -> Floats:
    """Any part of a scan, about zero and of unit spread."""
    step = scan.spacing.min() / scan.spacing * random.uniform(0.45, 1.5)
    step = np.minimum(step, np.divide(scan.image.shape, shape))
    start = random.uniform(0, 1, 3) * (scan.image.shape - step * shape)
    values = Lattice(start, step, shape).sample(scan.image)
    low, middle, high = np.percentile(values[::3, ::3, ::3], [15, 50, 85])
    values -= middle
    values /= (high - low) / 2 + 0.1 * values[::3, ::3, ::3].std() + 1e-6
    return values


@numba.njit
def _warp(
    image: Floats,
    truth: NDArray[np.uint8],
    label: int,
    matrix: Doubles,
    middle: Doubles,
    bends: Floats,
    values: Floats,
    mask: Floats,
) -> None:
    at, first = np.empty(3), np.empty(3, np.intp)
    for z, y, x in np.ndindex(values.shape):
        a = z - values.shape[0] / 2 + bends[0, z, y, x]
        b = y - values.shape[1] / 2 + bends[1, z, y, x]
        c = x - values.shape[2] / 2 + bends[2, z, y, x]
        for axis in range(3):
            place = middle[axis] + matrix[axis, 0] * a + matrix[axis, 1] * b + matrix[axis, 2] * c
            place = min(max(place, 0.0), image.shape[axis] - 1.001)
            first[axis] = int(place)
            at[axis] = place - first[axis]
        value = share = 0.0
        for i in range(2):
            for j in range(2):
                for k in range(2):
                    weight = abs((1 - i - at[0]) * (1 - j - at[1]) * (1 - k - at[2]))
                    corner = (first[0] + i, first[1] + j, first[2] + k)
                    value += weight * image[corner]
                    share += weight * (truth[corner] == label)
        values[z, y, x], mask[z, y, x] = value, share
