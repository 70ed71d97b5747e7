"""The classes of a volume's result, each cut out by its box, to be measured and meshed.

Only finding the boxes reads the whole volume, so the work follows the size of what was selected.
"""

import json
import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from chaincut.io import Segmentation, Volume
from chaincut.labels import Labels
from chaincut_server.projects import edits
from chaincut_server.projects.region import Region

_TRIANGLES = 120_000
_FEWEST_TRIANGLES = 5_000


class Measurement(edits.Model):
    id: int
    voxels: int
    volume: float = Field(description="In the project's `unit`, cubed")
    means: list[float | None] = Field(description="Of each channel's finite values")
    diameter: float = Field(description="The longest within one region, in the project's `unit`")
    centre: tuple[int, int, int] = Field(description="A voxel of the class, near its middle")


class Structure(NamedTuple):
    id: int
    box: Region
    inside: NDArray[np.bool_]
    """Which voxels of the box have the class."""


def structures(labels: Labels, background: int | None) -> Iterator[Structure]:
    """Every class that occurs, but for the background."""
    from scipy import ndimage

    # The result of no marks has no background either.
    selected = _box_around_others(labels, (background or 0) if labels.flat[0] else 0)
    if selected.is_empty:
        return
    part = labels[selected.slices]
    for id, spans in enumerate(ndimage.find_objects(part), start=1):
        if spans and id != background:
            ends = zip(spans, selected.start, strict=True)
            start, stop = zip(*((s.start + at, s.stop + at) for s, at in ends), strict=True)
            yield Structure(id, Region(start, stop), part[spans] == id)


def measure(volume: Volume, structure: Structure) -> Measurement:
    """The figures of the exported table of classes, from the structure's box alone."""
    from chaincut.io.exports.measurements import per_class

    id, box, inside = structure
    missing = None if volume.missing is None else volume.missing[box.slices]
    part = replace(volume, pixels=volume.pixels[box.slices], missing=missing)
    table = per_class(Segmentation(part, inside.view(np.uint8)))
    (row,) = table.rows
    cells: dict[str, Any] = dict(zip(table.columns, row, strict=True))
    means = (cell for name, cell in zip(table.columns, row, strict=True) if name[:5] == "mean_")
    return Measurement(
        id=id,
        voxels=cells["voxels"],
        volume=cells["volume"],
        means=[None if isinstance(mean, str) or math.isinf(mean) else mean for mean in means],
        diameter=cells["longest_diameter"],
        centre=tuple(np.add(box.start, _middle(inside)).tolist()),
    )


def pack_surfaces(volume: Volume, found: list[Structure]) -> bytes:
    """Meshes that are coarse enough to turn on any screen, laid out as docs/protocol.md says."""
    from chaincut.io.scans.surfaces import surface

    most = max(_TRIANGLES // max(len(found), 2), _FEWEST_TRIANGLES)
    entries, arrays = [], []
    for id, box, inside in found:
        mask = inside.view(np.uint8)
        points, faces = surface(Volume(mask, volume.spacing), mask, [1], max_triangles=most)
        entries.append({"id": id, "vertices": len(points), "faces": len(faces)})
        arrays += [
            (points[:, ::-1] / volume.spacing + box.start).astype("<f4"),
            faces.astype("<u4"),
        ]
    text = json.dumps(entries)
    text += " " * (-len(text) % 4)
    return b"".join([struct.pack("<I", len(text)), text.encode(), *(a.tobytes() for a in arrays)])


def _box_around_others(labels: Labels, usual: int) -> Region:
    """The smallest box that holds every voxel of another class."""
    differs = (labels.min(axis=(1, 2)) != usual) | (labels.max(axis=(1, 2)) != usual)
    if not len(slices := np.flatnonzero(differs)):
        return Region()
    slab = labels[slices[0] : slices[-1] + 1]
    shadow = (slab.min(axis=0) != usual) | (slab.max(axis=0) != usual)
    spans = slices, np.flatnonzero(shadow.any(axis=1)), np.flatnonzero(shadow.any(axis=0))
    return Region(tuple(int(s[0]) for s in spans), tuple(int(s[-1]) + 1 for s in spans))


def _middle(inside: NDArray[np.bool_]) -> list[int]:
    """The median slice, its median row and that row's median voxel. A centroid may lie outside."""
    voxel = []
    while inside.ndim:
        counts = np.cumsum([np.count_nonzero(part) for part in inside])
        voxel.append(int(np.searchsorted(counts, counts[-1] / 2)))
        inside = inside[voxel[-1]]
    return voxel
