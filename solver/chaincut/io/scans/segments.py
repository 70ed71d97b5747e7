"""Named segments, as 3D Slicer and DICOM store them, made into a volume's mask."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from chaincut.io.classes import LabelClass, default_class
from chaincut.io.limits import FileError, describe_size
from chaincut.io.masks.mask import Mask, assign_ids
from chaincut.io.scans.regrid import Fit, reaches_outside, regrid
from chaincut.io.volume import Volume

OVERLAP_NOTE = "Some segments overlap; where they do, the smaller one was kept."


class Segment(NamedTuple):
    """The id that a segment would like, and its name and colour if it has them."""

    wish: int | None
    name: str
    colour: str | None


def classes_of(segments: Sequence[Segment]) -> list[LabelClass]:
    """A class for each segment, in their order."""
    defaults = map(default_class, assign_ids([segment.wish for segment in segments]))
    return [
        replace(default, name=segment.name or default.name, color=segment.colour or default.color)
        for default, segment in zip(defaults, segments, strict=True)
    ]


def placed(mask: Mask, found: Fit, volume: Volume) -> Mask:
    """A mask on the volume's grid, with notes on what that took. It must touch the volume."""
    moved, notes = mask.rearranged(lambda values: regrid(values, found, volume.shape)), []
    if found.is_whole:
        return moved
    if not moved.labels.any() and mask.labels.any():
        raise FileError(
            f"The mask, of {describe_size(mask.labels.shape)} voxels, lies elsewhere than the "
            f"volume, of {describe_size(volume.placement.reordered(volume.shape))}. "
            "It may belong to another scan."
        )
    if not found.is_aligned:
        notes.append("The mask has another grid than the volume; it was resampled by position.")
    if reaches_outside(mask.labels, found, volume.shape):
        notes.append("The mask reaches beyond the volume; what lies outside was left out.")
    return replace(moved, notes=(*mask.notes, *notes))
