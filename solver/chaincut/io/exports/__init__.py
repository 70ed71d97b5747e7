"""The table of export formats, from which REST, the command line and the page make their lists."""

from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import PurePath

from chaincut.io.exports import json_formats, label_images, measurements, pictures
from chaincut.io.exports.segmentation import Segmentation, base_name


@dataclass(frozen=True)
class ExportFormat:
    """One way to save a segmentation.

    Attributes
    ----------
    name
        Names the format in URLs and on the command line.
    title
        Names it in a menu.
    suffix
        Follows the picture's name in the name of the file.
    write
        Returns the file's content.
    """

    name: str
    title: str
    suffix: str
    media_type: str
    write: Callable[[Segmentation], bytes] = field(repr=False)

    def filename(self, source_name: str) -> str:
        """The name of this export of the picture called `source_name`."""
        name = base_name(source_name)
        stem, _, extension = name.rpartition(".")
        # A project may be called "Sample 1.5", which has no extension to drop.
        if stem and extension[:1].isalpha() and extension.isalnum() and len(extension) <= 5:
            name = stem.removesuffix(".ome")
        return (name or "image") + self.suffix


_PNG, _TIFF, _JSON, _CSV = "image/png", "image/tiff", "application/json", "text/csv"

EXPORT_FORMATS = {
    row[0]: ExportFormat(*row)
    for row in (
        ("labels", "Label PNG", "-labels.png", _PNG, label_images.label_png),
        ("masks", "One mask per class", "-masks.zip", "application/zip", label_images.class_masks),
        ("labels-tiff", "Label TIFF", "-labels.tif", _TIFF, label_images.label_tiff),
        (
            "probabilities",
            "Probability TIFF",
            "-probabilities.tif",
            _TIFF,
            label_images.probability_tiff,
        ),
        (
            "numpy",
            "NumPy array",
            "-labels.npy",
            "application/octet-stream",
            label_images.label_array,
        ),
        ("coco", "COCO JSON", "-coco.json", _JSON, json_formats.coco),
        ("labelme", "LabelMe JSON", ".json", _JSON, json_formats.labelme),
        ("geojson", "GeoJSON for QuPath", ".geojson", "application/geo+json", json_formats.geojson),
        ("overlay", "Overlay picture", "-overlay.png", _PNG, pictures.overlay),
        ("cutout", "Transparent cut-out", "-cutout.png", _PNG, pictures.cutout),
        ("classes-csv", "Measurements per class", "-classes.csv", _CSV, measurements.per_class),
        ("regions-csv", "Measurements per region", "-regions.csv", _CSV, measurements.per_region),
    )
}

_BY_EXTENSION = {
    ".png": "labels",
    ".zip": "masks",
    ".tif": "labels-tiff",
    ".npy": "numpy",
    ".json": "coco",
    ".geojson": "geojson",
    ".csv": "regions-csv",
}


def format_for_path(path: str | PathLike[str]) -> ExportFormat:
    """The format that an output's name asks for, such as "cutout" for ``cat-cutout.png``."""
    name = "-" + PurePath(path).name.lower().replace("_", "-").replace(".tiff", ".tif")
    for export in EXPORT_FORMATS.values():
        if export.suffix.startswith("-") and name.endswith(export.suffix):
            return export
    if name.endswith("-labelme.json"):
        return EXPORT_FORMATS["labelme"]
    extension = PurePath(name).suffix
    if extension not in _BY_EXTENSION:
        raise ValueError(
            f"Cannot tell an export format from the name {PurePath(path).name!r}. "
            f"Expected it to end in one of {', '.join(_BY_EXTENSION)}."
        )
    return EXPORT_FORMATS[_BY_EXTENSION[extension]]
