"""Reading the files of a form."""

import re
from collections.abc import Sequence

from fastapi import UploadFile

from chaincut.io import Mask, Picture, Volume, pack_slices, read_mask
from chaincut_server.projects.models import ModelFile
from chaincut_server.refusals import Refusal
from chaincut_server.settings import Settings

AXES = "How to read an ambiguous stack: one of the `choices` that its refusal lists"


def upload_name(files: Sequence[UploadFile]) -> str:
    """The name of an upload. Several files are named by what comes before their numbers."""
    name = _name(files[0])
    if len(files) == 1:
        return name
    stem = re.sub(r"[\s._(-]*\d+\D*$", "", name.rpartition(".")[0] or name)
    return f"{stem[:250] or 'slices'}.zip"


def anonymous_name(name: str, image: Picture | Volume) -> str:
    """What to call an upload of this name. DICOM files are often named after the patient."""
    if not (image.acquisition and image.acquisition.name):
        return name
    return image.acquisition.name[:250] + (".zip" if name.lower().endswith(".zip") else ".dcm")


def upload_bytes(files: Sequence[UploadFile]) -> bytes:
    """The content of an upload. Several files are the slices of a volume, and become one zip."""
    contents = {}
    for file in files:
        if (name := _name(file)) in contents:
            raise Refusal(f"Two slices are called “{name}”. Number them in their names.")
        file.file.seek(0)
        contents[name] = file.file.read()
    return pack_slices(contents) if len(files) > 1 else contents[name]


def read_scribbles(
    files: Sequence[UploadFile], image: Picture | Volume, image_name: str, settings: Settings
) -> Mask:
    return read_mask(
        upload_bytes(files),
        image,
        max_pixels=settings.max_pixels,
        max_json_depth=settings.max_json_depth,
        image_name=image_name,
    )


def read_model(file: UploadFile, settings: Settings) -> ModelFile:
    return ModelFile.read(upload_bytes([file]), _name(file), settings)


def _name(file: UploadFile) -> str:
    # Browsers write a quotation mark in a file's name as %22.
    name = (file.filename or "").replace("%22", '"').rpartition("/")[2]
    return name.encode(errors="replace").decode()[-255:] or "image"
