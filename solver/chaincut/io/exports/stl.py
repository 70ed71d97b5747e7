"""Surfaces as binary STL, in the patient's coordinates."""

from chaincut.io.classes import ids_in
from chaincut.io.exports.label_images import portable_name, zipped
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.scans.surfaces import surface


def joined_surface(segmentation: Segmentation) -> bytes:
    """One surface around the chosen classes, or else around all but the background."""
    ids = segmentation.chosen
    if ids is None:
        present, background = ids_in(segmentation.labels), segmentation.background_id
        ids = [id for id in present if id != background] or present
    mesh = surface(segmentation.volume, segmentation.labels, ids)
    if not len(mesh.faces):
        raise ValueError("There is no surface to export: none of the chosen classes has a voxel.")
    return mesh.stl()


def class_surfaces(segmentation: Segmentation) -> bytes:
    """A ZIP archive with a surface for each class that occurs."""
    volume, labels = segmentation.volume, segmentation.labels
    present = ids_in(labels)
    return zipped(
        (f"{c.id}-{portable_name(c.name)[:60]}.stl", surface(volume, labels, [c.id]).stl())
        for c in segmentation.classes
        if c.id in present
    )
