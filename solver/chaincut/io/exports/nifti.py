"""NIfTI files that lie where their source does, voxel for voxel."""

import gzip
from collections.abc import Sequence
from io import BytesIO
from typing import Any

import numpy as np
from nibabel import Nifti1Header, Nifti2Header
from nibabel.nifti1 import Nifti1Extension
from numpy.typing import NDArray

from chaincut.io.classes import LabelClass, write_class_table
from chaincut.io.decoders.nifti import COMMENT_EXTENSION, UNITS, parse_header, spacing_of
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.picture import MICROMETRES
from chaincut.io.placement import swap_convention
from chaincut.io.scans.regrid import stored_grid
from chaincut.io.volume import Volume

_GEOMETRY = (
    *("pixdim", "qform_code", "sform_code", "srow_x", "srow_y", "srow_z"),
    *("quatern_b", "quatern_c", "quatern_d", "qoffset_x", "qoffset_y", "qoffset_z"),
)
_UNIT_CODES = {unit: code for code, unit in UNITS.items()}
# NIfTI has no code for these.
_STAND_INS = {"Å": "µm", "nm": "µm", "cm": "mm"}


def label_nifti(segmentation: Segmentation) -> bytes:
    """Class ids as uint8."""
    return _write(segmentation.volume, segmentation.classes, [segmentation.labels], "label")


def probability_nifti(segmentation: Segmentation) -> bytes:
    """A float32 volume for each class along the fourth axis, in order of id."""
    volume = segmentation.volume
    return _write(volume, segmentation.classes, segmentation.probability_planes(), "none")


def _write(
    volume: Volume, classes: Sequence[LabelClass], planes: Sequence[NDArray[Any]], intent: str
) -> bytes:
    header = _placed_header(volume)
    sides = header["pixdim"][:4].copy()
    shape = volume.placement.reordered(volume.shape)[::-1]
    header.set_data_shape(shape if intent == "label" else (*shape, len(planes)))
    header["pixdim"] = [*sides, 1, 1, 1, 1]
    header.set_data_dtype(planes[0].dtype)
    header.set_intent(intent)
    table = write_class_table(classes).encode()
    header.extensions.append(Nifti1Extension(COMMENT_EXTENSION, table))
    head, file = BytesIO(), BytesIO()
    header.write_to(head)
    with gzip.GzipFile(fileobj=file, mode="wb", compresslevel=1, mtime=0) as stream:
        stream.write(head.getvalue().ljust(header.get_data_offset(), b"\0"))
        for plane in planes:
            for page in volume.placement.stored(plane):
                stream.write(page.tobytes())
    return file.getvalue()


def _placed_header(volume: Volume) -> Any:
    placement = volume.placement
    spacing = placement.reordered(volume.spacing)
    source = None if placement.nifti_header is None else parse_header(placement.nifti_header)
    wide = isinstance(source, Nifti2Header) or max(volume.shape) >= 2**15
    header = Nifti2Header() if wide else Nifti1Header()
    stated = [] if source is None else [spacing_of(source), spacing_of(source, as_released=True)]
    if source is not None and (spacing, volume.unit) in stated:
        for name in _GEOMETRY:
            header[name] = source[name]
        header["xyzt_units"] = source["xyzt_units"] & 7
        return header

    unit = _STAND_INS.get(volume.unit, volume.unit)
    affine = swap_convention(stored_grid(volume))
    affine[:3] *= MICROMETRES.get(volume.unit, 1) / MICROMETRES.get(unit, 1)
    axes = affine[:3, :3] / np.linalg.norm(affine[:3, :3], axis=0)
    # A qform cannot be sheared, and a reader that fell back on it would misplace the labels.
    is_square = np.allclose(axes.T @ axes, np.eye(3), rtol=0, atol=1e-3)
    header.set_qform(affine, "scanner" if is_square else "unknown")
    header.set_sform(affine, "scanner")
    header["xyzt_units"] = _UNIT_CODES.get(unit, 0)
    return header
