"""Reading the files of a form."""

from fastapi import UploadFile

from chaincut.io import Mask, Picture, read_mask
from chaincut_server.settings import Settings


def upload_name(file: UploadFile) -> str:
    # Browsers write a quotation mark in a file's name as %22.
    name = (file.filename or "").replace("%22", '"').rpartition("/")[2]
    return name.encode(errors="replace").decode()[-255:] or "image"


def upload_bytes(file: UploadFile) -> bytes:
    file.file.seek(0)
    return file.file.read()


def read_scribbles(file: UploadFile, picture: Picture, image_name: str, settings: Settings) -> Mask:
    return read_mask(
        upload_bytes(file),
        picture.shape,
        max_pixels=settings.max_pixels,
        max_json_depth=settings.max_json_depth,
        image_name=image_name,
    )
