"""What a person should know about the exports that they asked for."""

from collections.abc import Iterable

from chaincut.io import ExportFormat, Picture, Volume


def export_notes(image: Picture | Volume, exports: Iterable[ExportFormat]) -> list[str]:
    names = {export.name for export in exports}
    is_map = isinstance(image, Picture) and image.georeference is not None
    if is_map and "labels" in names and "labels-tiff" not in names:
        return ["A PNG has no place on the map. The format labels-tiff keeps the coordinates."]
    return []
