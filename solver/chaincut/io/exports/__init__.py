"""The tables of export formats, from which REST, the command line and the page make their lists."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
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
    keeps_background: bool = True

    def filename(self, source_name: str) -> str:
        """The name of this export of the image or the set called `source_name`."""
        return stem_of(source_name) + self.suffix

    def _keeps(self, keep_background: bool | None) -> bool:
        return self.keeps_background if keep_background is None else keep_background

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
    keeps_background
        Whether the background is a class like any other, unless `write` is told otherwise.

    Examples
    --------
    >>> import numpy as np
    >>> from chaincut.io import EXPORT_FORMATS, Picture, Segmentation, read_mask
    >>> export = EXPORT_FORMATS["labels"]
    >>> content = export.write(Segmentation(Picture(np.zeros((1, 3))), np.array([[1, 1, 2]])))
    >>> export.filename("cat.jpg"), read_mask(content).labels.tolist()
    ('cat-labels.png', [[1, 1, 2]])
    """

    def write(
        self, segmentation: Segmentation, *, keep_background: bool | None = None, **options: Any
    ) -> bytes:
        """The file's content. Only "cutout" has `options`: `crop` and `max_side`."""
        # A cut-out has its own choice of classes, and needs the paint of the others.
        if not self._keeps(keep_background) and self.name != "cutout":
            segmentation = segmentation.without_background()
        content: bytes = self._load()(segmentation, **options)
        return content


class SetWriter(Protocol):
    """An export under way. It keeps no picture, and may be dropped unfinished."""

    def add(self, segmentation: Segmentation) -> None:
        """Write one picture's part. A name that came before is given a number."""

    def finish(self) -> None:
        """Complete the file, and leave it open."""


class _WithoutBackground:
    """Leaves one class out of a whole set: a guess for each picture could differ between them."""

    def __init__(self, writer: SetWriter) -> None:
        self._writer = writer
        self._guess = 0

    def add(self, segmentation: Segmentation) -> None:
        self._guess = self._guess or segmentation.background_id
        if segmentation.background is None:
            segmentation = replace(segmentation, background=self._guess)
        self._writer.add(segmentation.without_background())

    def finish(self) -> None:
        self._writer.finish()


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

    def begin(self, file: BinaryIO, *, keep_background: bool | None = None) -> SetWriter:
        """Start to write into `file`."""
        writer: SetWriter = self._load()(file)
        return writer if self._keeps(keep_background) else _WithoutBackground(writer)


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
    ("objects-csv", "Measurements per object", "-objects.csv", _CSV,
        "object_tables:objects_csv", False),
    ("summary-csv", "Count and summary of objects", "-summary.csv", _CSV,
        "object_tables:summary_csv", False),
)
_INSTANCE_TIFF = ("instances-tiff", "Instance TIFF", "-instances.tif", _TIFF,
    "label_images:instance_tiff", False)

# Each table is in the order of its menu, and its first row is its default.
EXPORT_FORMATS = {row[0]: ExportFormat(*row) for row in (
    ("labels", "Label PNG", "-labels.png", _PNG, "label_images:label_png"),
    _MASKS,
    _LABEL_TIFF,
    _PROBABILITY_TIFF,
    _NPY,
    ("coco", "COCO JSON", "-coco.json", _JSON, "coco:coco"),
    ("labelme", "LabelMe JSON", ".json", _JSON, "labelme:labelme"),
    ("geojson", "GeoJSON for QuPath", ".geojson", _GEOJSON, "geojson:region_features"),
    _INSTANCE_TIFF,
    ("coco-instances", "COCO JSON of objects", "-instances.json", _JSON,
        "coco:coco_instances", False),
    ("yolo", "YOLO data set", "-yolo.zip", _ZIP, "yolo:yolo", False),
    ("imagej-rois", "ImageJ ROI set", "-rois.zip", _ZIP, "imagej_rois:roi_set", False),
    ("objects-geojson", "GeoJSON of objects", "-objects.geojson", _GEOJSON,
        "geojson:object_features", False),
    ("overlay", "Overlay picture", "-overlay.png", _PNG, "overlay:overlay"),
    ("cutout", "Transparent cut-out", "-cutout.png", _PNG, "cutout:cutout"),
    *_MEASUREMENTS,
)}
VOLUME_FORMATS = {row[0]: ExportFormat(*row) for row in (
    _LABEL_TIFF,
    ("nifti", "Label NIfTI", "-labels.nii.gz", _GZIP, "nifti:label_nifti"),
    ("seg-nrrd", "3D Slicer segmentation", ".seg.nrrd", _BINARY, "slicer:seg_nrrd", False),
    ("dicom-seg", "DICOM SEG", "-seg.dcm", "application/dicom", "dicom_seg:dicom_seg", False),
    ("stl", "Surface (STL)", "-surface.stl", "model/stl", "stl:joined_surface"),
    ("stl-classes", "A surface (STL) per class", "-surfaces.zip", _ZIP,
        "stl:class_surfaces", False),
    _NPY,
    _MASKS,
    _INSTANCE_TIFF,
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
    ("labels", "A label PNG per picture", "-labels.zip", _ZIP, "sets:label_files"),
    ("coco", "COCO JSON", "-coco.json", _JSON, "coco:CocoWriter"),
    ("classes-csv", "Measurements per class", "-classes.csv", _CSV, "sets:class_table"),
    ("regions-csv", "Measurements per region", "-regions.csv", _CSV, "sets:region_table"),
    ("labels-tiff", "A label TIFF per picture", "-label-tiffs.zip", _ZIP, "sets:label_tiffs"),
    ("instances-tiff", "An instance TIFF per picture", "-instances.zip", _ZIP,
        "sets:instance_files", False),
    ("coco-instances", "COCO JSON of objects", "-instances.json", _JSON,
        "coco:InstancesWriter", False),
    ("yolo", "YOLO data set", "-yolo.zip", _ZIP, "yolo:YoloWriter", False),
    ("imagej-rois", "An ImageJ ROI set per picture", "-roi-sets.zip", _ZIP,
        "sets:roi_files", False),
    ("objects-geojson", "GeoJSON of objects per picture", "-geojson.zip", _ZIP,
        "sets:geojson_files", False),
    ("objects-csv", "Measurements per object", "-objects.csv", _CSV, "sets:object_table", False),
    ("summary-csv", "Count and summary of objects", "-summary.csv", _CSV,
        "sets:summary_table", False),
)}
# fmt: on
ALL_FORMATS = EXPORT_FORMATS | VOLUME_FORMATS

_BY_EXTENSION = {
    ".png": "labels",
    ".zip": "masks",
    ".tif": "labels-tiff",
    ".nii.gz": "nifti",
    ".nrrd": "seg-nrrd",
    ".dcm": "dicom-seg",
    ".stl": "stl",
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
    if isinstance(image, Picture):
        return EXPORT_FORMATS
    if image.acquisition and image.acquisition.references:
        return VOLUME_FORMATS
    # A DICOM SEG refers to the slices that it was drawn on.
    return {name: export for name, export in VOLUME_FORMATS.items() if name != "dicom-seg"}


def label_export(image: Picture | Volume) -> ExportFormat:
    """The label file that goes best with the source."""
    if image.placement.nifti_header or image.placement.affine:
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
