"""The tables of export formats, from which REST, the command line and the page make their lists."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import PurePath
from pkgutil import resolve_name
from typing import Any, BinaryIO, Protocol

from chaincut.io.exports.segmentation import Segmentation, stem_of
from chaincut.io.picture import Picture
from chaincut.io.volume import Volume


@dataclass(frozen=True)
class _Format:
    name: str
    title: str
    suffix: str
    media_type: str
    # As "module:name", since the writers' libraries would slow every start.
    _writer: str = field(repr=False)

    def filename(self, source_name: str) -> str:
        """The name of this export of the image or the set called `source_name`."""
        return stem_of(source_name) + self.suffix

    def _load(self) -> Any:
        return resolve_name(f"{__name__}.{self._writer}")


class ExportFormat(_Format):
    """One way to save a segmentation.

    Attributes
    ----------
    name
        Names the format in URLs and on the command line.
    title
        Names it in a menu.
    suffix
        Follows the image's name in the name of the file.

    Examples
    --------
    >>> import numpy as np
    >>> from chaincut.io import EXPORT_FORMATS, Picture, Segmentation, read_mask
    >>> export = EXPORT_FORMATS["labels"]
    >>> content = export.write(Segmentation(Picture(np.zeros((1, 3))), np.array([[1, 1, 2]])))
    >>> export.filename("cat.jpg"), read_mask(content).labels.tolist()
    ('cat-labels.png', [[1, 1, 2]])
    """

    def write(self, segmentation: Segmentation, **options: Any) -> bytes:
        """The file's content. Only "cutout" has `options`: `crop` and `max_side`."""
        content: bytes = self._load()(segmentation, **options)
        return content


class SetWriter(Protocol):
    """An export under way. It keeps no picture, and may be dropped unfinished."""

    def add(self, segmentation: Segmentation) -> None:
        """Write one picture's part. A name that came before is given a number."""

    def finish(self) -> None:
        """Complete the file, and leave it open."""


class SetFormat(_Format):
    """One way to save the segmentations of many pictures, with the attributes of `ExportFormat`.

    Examples
    --------
    >>> import io, json
    >>> import numpy as np
    >>> from chaincut.io import SET_FORMATS, Picture, Segmentation
    >>> writer = SET_FORMATS["coco"].begin(file := io.BytesIO())
    >>> for name in ("a.png", "b.png"):
    ...     writer.add(Segmentation(Picture(np.zeros((1, 2))), np.array([[1, 2]]), name=name))
    >>> writer.finish()
    >>> len(json.loads(file.getvalue())["annotations"])
    4
    """

    def begin(self, file: BinaryIO) -> SetWriter:
        """Start to write into `file`."""
        writer: SetWriter = self._load()(file)
        return writer


_PNG, _TIFF, _JSON, _CSV = "image/png", "image/tiff", "application/json", "text/csv"
_ZIP, _GZIP, _BINARY = "application/zip", "application/gzip", "application/octet-stream"
_GEOJSON = "application/geo+json"

# fmt: off
_MASKS = ("masks", "One mask per class", "-masks.zip", _ZIP, "label_images:class_masks")
_LABEL_TIFF = ("labels-tiff", "Label TIFF", "-labels.tif", _TIFF, "label_images:label_tiff")
_PROBABILITY_TIFF = ("probabilities", "Probability TIFF", "-probabilities.tif", _TIFF,
    "label_images:probability_tiff")
_NPY = ("npy", "NumPy array", "-labels.npy", _BINARY, "label_images:label_array")
_MEASUREMENTS = (
    ("classes-csv", "Measurements per class", "-classes.csv", _CSV, "measurements:classes_csv"),
    ("regions-csv", "Measurements per region", "-regions.csv", _CSV, "measurements:regions_csv"),
)

# Each table is in the order of its menu, and its first row is its default.
EXPORT_FORMATS = {row[0]: ExportFormat(*row) for row in (
    ("labels", "Label PNG", "-labels.png", _PNG, "label_images:label_png"),
    _MASKS,
    _LABEL_TIFF,
    _PROBABILITY_TIFF,
    _NPY,
    ("coco", "COCO JSON", "-coco.json", _JSON, "coco:coco"),
    ("labelme", "LabelMe JSON", ".json", _JSON, "json_formats:labelme"),
    ("geojson", "GeoJSON for QuPath", ".geojson", _GEOJSON, "json_formats:geojson"),
    ("overlay", "Overlay picture", "-overlay.png", _PNG, "overlay:overlay"),
    ("cutout", "Transparent cut-out", "-cutout.png", _PNG, "cutout:cutout"),
    *_MEASUREMENTS,
)}
VOLUME_FORMATS = {row[0]: ExportFormat(*row) for row in (
    _LABEL_TIFF,
    ("nifti", "Label NIfTI", "-labels.nii.gz", _GZIP, "nifti:label_nifti"),
    _NPY,
    _MASKS,
    _PROBABILITY_TIFF,
    ("probabilities-nifti", "Probability NIfTI", "-probabilities.nii.gz", _GZIP,
        "nifti:probability_nifti"),
    ("label-slices", "A label PNG per slice", "-label-slices.zip", _ZIP,
        "slice_pictures:label_slices"),
    ("overlay-slices", "An overlay per slice", "-overlay-slices.zip", _ZIP,
        "slice_pictures:overlay_slices"),
    *_MEASUREMENTS,
)}
SET_FORMATS = {row[0]: SetFormat(*row) for row in (
    ("labels", "A label PNG per picture", "-labels.zip", _ZIP, "sets:LabelsWriter"),
    ("coco", "COCO JSON", "-coco.json", _JSON, "coco:CocoWriter"),
    ("classes-csv", "Measurements per class", "-classes.csv", _CSV, "sets:class_table"),
    ("regions-csv", "Measurements per region", "-regions.csv", _CSV, "sets:region_table"),
)}
# fmt: on
ALL_FORMATS = EXPORT_FORMATS | VOLUME_FORMATS

_BY_EXTENSION = {
    ".png": "labels",
    ".zip": "masks",
    ".tif": "labels-tiff",
    ".nii.gz": "nifti",
    ".npy": "npy",
    ".json": "coco",
    ".geojson": "geojson",
    ".csv": "regions-csv",
}


def formats_for(image: Picture | Volume) -> Mapping[str, ExportFormat]:
    """The exports that suit an image, the default first.

    Examples
    --------
    >>> import numpy as np
    >>> from chaincut.io import Volume, formats_for
    >>> list(formats_for(Volume(np.zeros((2, 3, 4)))))[:2]
    ['labels-tiff', 'nifti']
    """
    return VOLUME_FORMATS if isinstance(image, Volume) else EXPORT_FORMATS


def label_export(image: Picture | Volume) -> ExportFormat:
    """The label file that goes best with the source."""
    if image.placement.nifti_header:
        return ALL_FORMATS["nifti"]
    return next(iter(formats_for(image).values()))


def format_for_path(path: str | PathLike[str]) -> ExportFormat:
    """The format that an output's name asks for, such as "cutout" for ``cat-cutout.png``."""
    name = "-" + PurePath(path).name.lower().replace("_", "-").replace(".tiff", ".tif")
    for export in ALL_FORMATS.values():
        if export.suffix.startswith("-") and name.endswith(export.suffix):
            return export
    for ending, format in {"-labelme.json": "labelme", **_BY_EXTENSION}.items():
        if name.endswith(ending):
            return ALL_FORMATS[format]
    raise ValueError(
        f"Cannot tell an export format from the name {PurePath(path).name!r}. "
        f"Expected it to end in one of {', '.join(_BY_EXTENSION)}."
    )
