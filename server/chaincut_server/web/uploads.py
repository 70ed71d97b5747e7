"""Reading the files of a form."""

import asyncio
import hashlib
import re
import shutil
from collections import Counter
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from io import BytesIO
from os import SEEK_END
from pathlib import Path
from typing import BinaryIO, cast
from zipfile import ZipFile, ZipInfo

from fastapi import UploadFile

from chaincut.io import Mask, Picture, Volume
from chaincut.io.decoders import open_source
from chaincut.io.decoders.zarr_files import MARKERS
from chaincut.io.scans.signatures import is_dicom
from chaincut_server.live.scheduler import finish
from chaincut_server.live.workspace import Workspace
from chaincut_server.projects.database import refusing_storage_failure
from chaincut_server.projects.models import ModelFile
from chaincut_server.projects.sources import Source
from chaincut_server.refusals import Refusal
from chaincut_server.settings import Settings

AXES = "How to read an ambiguous stack: one of the `choices` that its refusal lists"

# A larger upload reaches its decoder as a file.
_IN_MEMORY_BYTES = 8_000_000


@asynccontextmanager
async def receiving(
    workspace: Workspace,
    files: Sequence[UploadFile] = (),
    *,
    upload: str | None = None,
    project: str | None = None,
) -> AsyncIterator[Source]:
    """The source in a form's files, in a kept upload or of a project, until the block ends."""
    store = workspace.store

    def fetch() -> Source:
        if upload:
            return store.staging.lend(upload, path)
        if project:
            return store.lend_source(project, path)
        return Source(upload_name(files), _content(files, path))

    with store.staging.temporary() as path:
        yield await finish(asyncio.to_thread(fetch))


def upload_name(files: Sequence[UploadFile]) -> str:
    """The name of an upload. Several files are named by what comes before their numbers."""
    name = _name(files[0])
    if len(files) == 1:
        return name
    if roots := [path[:-1] for path in map(_path, files) if path[-1] in MARKERS]:
        stem = ["image", *min(roots, key=len)][-1].removesuffix(".zarr")
    else:
        stem = re.sub(r"[\s._(-]*\d+\D*$", "", name.rpartition(".")[0] or name)
    return f"{stem[:250] or 'slices'}.zip"


def anonymous_name(source: Source, image: Picture | Volume, *, distinct: bool = False) -> str:
    """What to call an upload. DICOM files are often named after the patient.

    A `distinct` name ends in the start of the file's SHA-256, which tells it from others of a set.
    """
    if not (image.acquisition and image.acquisition.name):
        return source.name
    stem = image.acquisition.name[:240]
    if distinct:
        with open_source(source.content) as file:
            stem += " " + hashlib.file_digest(cast(BytesIO, file), "sha256").hexdigest()[:8]
    return stem + (".zip" if source.name.lower().endswith(".zip") else ".dcm")


def upload_bytes(file: UploadFile) -> bytes:
    file.file.seek(0)
    return file.file.read()


def read_scribbles(
    files: Sequence[UploadFile], image: Picture | Volume, image_name: str, workspace: Workspace
) -> Mask:
    settings = workspace.settings
    with workspace.store.staging.temporary() as path:
        return workspace.store.decoders.read_mask(
            _content(files, path),
            image,
            settings.max_decode_seconds,
            max_pixels=settings.max_pixels,
            max_json_depth=settings.max_json_depth,
            image_name=image_name,
        )


def read_model(file: UploadFile, settings: Settings) -> ModelFile:
    return ModelFile.read(upload_bytes(file), _name(file), settings)


def _content(files: Sequence[UploadFile], path: Path) -> bytes | Path:
    """The content of an upload, at `path` if it is large. Several files become one zip."""
    if sum(file.file.seek(0, SEEK_END) for file in files) <= _IN_MEMORY_BYTES:
        _write(files, buffer := BytesIO())
        return buffer.getvalue()
    with refusing_storage_failure(), path.open("wb") as target:
        _write(files, target)
    return path


def _write(files: Sequence[UploadFile], target: BinaryIO) -> None:
    if len(files) == 1:
        files[0].file.seek(0)
        shutil.copyfileobj(files[0].file, target)
        return
    with ZipFile(target, "w") as archive:
        for name, file in zip(_member_names(files), files, strict=True):
            entry = ZipInfo(name)
            entry.file_size = file.file.seek(0, SEEK_END)
            file.file.seek(0)
            with archive.open(entry, "w") as member:
                shutil.copyfileobj(file.file, member)


def _member_names(files: Sequence[UploadFile]) -> list[str]:
    """Slices go by their own names. Folders count in a Zarr, and where those names repeat."""
    names = list(map(_name, files))
    if len(set(names)) == len(names) and set(MARKERS).isdisjoint(names):
        return names
    paths = ["/".join(_path(file)) for file in files]
    counts = Counter(paths)
    repeated = [place for place, path in enumerate(paths) if counts[path] > 1]
    # DICOM slices need no names, and each series of a study may have an IM1.
    if repeated and not any(map(_is_dicom, files)):
        raise Refusal(f"Two slices are called “{names[repeated[0]]}”. Number them in their names.")
    for place in repeated:
        paths[place] = f"{place}/{paths[place]}"
    return paths


def _is_dicom(file: UploadFile) -> bool:
    file.file.seek(0)
    return is_dicom(file.file.read(4096))


def _name(file: UploadFile) -> str:
    return _path(file)[-1]


def _path(file: UploadFile) -> list[str]:
    """The folders that the client named, and last the file's own name."""
    # Browsers write a quotation mark in a file's name as %22.
    text = (file.filename or "").replace("%22", '"').encode(errors="replace").decode()
    *folders, name = text[-2000:].split("/")
    return [*(part for part in folders if part not in ("", ".", "..")), name[-255:] or "image"]
