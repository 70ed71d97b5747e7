"""3D Slicer's .seg.nrrd as a volume's mask."""

import re
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from chaincut.io.classes import hex_colour
from chaincut.io.decoders.nrrd import Header, layout_of, open_voxels, read_header
from chaincut.io.limits import FileError, reporting_damage
from chaincut.io.masks.mask import Mask
from chaincut.io.picture import MICROMETRES
from chaincut.io.scans.regrid import fit
from chaincut.io.scans.segments import OVERLAP_NOTE, Segment, classes_of, placed
from chaincut.io.scans.voxels import read_voxels
from chaincut.io.volume import Volume
from chaincut.labels import Label


def from_slicer(file: BinaryIO, volume: Volume, max_pixels: int) -> Mask | None:
    """The segments of an NRRD file; None if it names none."""
    with reporting_damage("NRRD"):
        header, text = read_header(file)
        keys = [key[:-2] for key in header if re.fullmatch(r"Segment\d+_ID", key)]
        if not keys:
            return None
        layout = layout_of(header)
        if layout.affine is None:
            raise FileError("The Slicer segmentation does not say where its voxels lie.")
        with open_voxels(file, header, text) as stream:
            layers = read_voxels(stream, layout, max_pixels)[0]
        classes = classes_of([_segment(header, key) for key in keys])

        def voxels(key: str) -> NDArray[np.bool_]:
            # Before segments could share a layer, each had its own, and any value but 0.
            layer = layers[
                ..., int(header.get(f"{key}Layer", key[7:-1] if layers.shape[3] > 1 else 0))
            ]
            value = header.get(f"{key}LabelValue")
            return np.asarray(layer != 0 if value is None else layer == int(value))

        sizes = [np.count_nonzero(voxels(key)) for key in keys]
        labels = np.zeros(layers.shape[:3], Label)
        for place in np.argsort(sizes, kind="stable")[::-1]:
            labels[voxels(keys[place])] = classes[place].id
    scale = MICROMETRES.get(layout.unit, 1e3) / MICROMETRES.get(volume.unit, 1e3)
    found = fit(layout.affine, labels.shape, volume, scale)
    notes = (OVERLAP_NOTE,) * bool(sum(sizes) > np.count_nonzero(labels))
    return placed(Mask(labels, tuple(classes), notes), found, volume)


def _segment(header: Header, key: str) -> Segment:
    escaped = header.get(f"{key}Name", "")
    name = re.sub(r"\\([n\\])", lambda found: "\n" if found[1] == "n" else "\\", escaped)
    rgb = np.array(header.get(f"{key}Color", "").split(), float)
    colour = hex_colour(np.rint(rgb.clip(0, 1) * 255)) if len(rgb) == 3 else None
    return Segment(int(header.get(f"{key}LabelValue", 0)), name, colour)
