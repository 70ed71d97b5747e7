"""The portable project file: a zip of a project's document, history, picture and model.

Members are read by fixed names into memory. Nothing is unpacked to disk, and nothing is run.
"""

import io
import math
import zipfile
from typing import Any, BinaryIO, Literal

from pydantic import TypeAdapter, ValidationError

from chaincut.io.decoders import open_source
from chaincut.io.text import parse_json
from chaincut_server.projects import edits
from chaincut_server.projects.boxes import boxes_after
from chaincut_server.projects.canvas import Canvas
from chaincut_server.projects.document import SET_FIELDS, Document, check_options
from chaincut_server.projects.models import ModelFile
from chaincut_server.projects.packing import after_mask, unpack_ids, unpack_mask
from chaincut_server.projects.sizes import check_solvable, is_regional
from chaincut_server.projects.steps import Record, Restylings, Step
from chaincut_server.projects.store import Contents
from chaincut_server.refusals import Refusal, TooLarge, check_limit, explain_invalid
from chaincut_server.settings import Settings

VERSION = 2
# Parsed JSON takes some twenty times its size. This holds well over a million points.
_MAX_MANIFEST_BYTES = 64_000_000
# By position. They are a member of their own, since a reader of version 1 may not know them, and
# passes over an unknown member but refuses an unknown field.
_RESTYLINGS = TypeAdapter(dict[int, Restylings])

# A project that needs nothing of version 2 is written as version 1, which release 0.1 reads.
_SINCE_VERSION_2: Any = {
    "document": {
        "classes": {"__all__": {"background", "objects"}},
        "display": {"window"},
        "selection": True,
        "object_revision": True,
        **dict.fromkeys(("epoch", "origin", "first_release", "as_released", *SET_FIELDS), True),
    },
    "steps": {
        "__all__": {
            "restyled": True,
            "removed": {"background", "objects"},
            "edit": {"axis", "aspect", "objects", "erases_boxes"},
        },
    },
}
_MOST_SMOOTHING_IN_VERSION_1 = 10
_APART: Any = {"document": {"as_released", *SET_FIELDS}, "steps": {"__all__": {"restyled"}}}


class Manifest(edits.Model):
    format: Literal["chaincut-project"] = "chaincut-project"
    version: int = VERSION
    document: Document
    steps: list[Record]


def write_archive(contents: Contents) -> bytes:
    manifest = Manifest(
        version=_version_for(contents),
        document=_alone(contents.document),
        steps=[step.record for step in contents.steps],
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        apart = _SINCE_VERSION_2 if manifest.version == 1 else _APART
        archive.writestr("project.json", manifest.model_dump_json(exclude=apart))
        restyled = {n: step.restyled for n, step in enumerate(manifest.steps) if step.restyled}
        archive.writestr("restyled.json", _RESTYLINGS.dump_json(restyled))
        with open_source(contents.source) as source:
            archive.writestr("picture", source.read())
        if not contents.document.as_released:
            archive.writestr("reading", b"2")
        if contents.model:
            archive.writestr("model.json", contents.model)
        for position, step in enumerate(contents.steps):
            if step.mask is not None:
                archive.writestr(f"masks/{position}", step.mask)
        for position, labels in contents.results.items():
            archive.writestr(f"results/{position}", labels)
        if contents.kept:
            archive.writestr("labels", contents.kept)
    return buffer.getvalue()


def is_archive(file: BinaryIO) -> bool:
    """Whether to read an upload as a project file. A sound zip without a manifest holds slices."""
    file.seek(0)
    if file.read(4) != b"PK\x03\x04":
        return False
    try:
        with zipfile.ZipFile(file) as archive:
            return "project.json" in archive.namelist()
    except Exception:  # `_unzip` names the damage.
        return True


def read_archive(file: BinaryIO, settings: Settings) -> Contents:
    members = _unzip(file, settings)
    manifest = _parse_manifest(members["project.json"], settings)
    document = _alone(manifest.document).changed(as_released="reading" not in members)
    pixels = math.prod(document.shape)
    check_limit(settings, "max_pixels", pixels, "pixels")
    if max(document.position, document.origin) > len(manifest.steps):
        raise Refusal("The project file is damaged: its history is incomplete.")
    if document.spacing and len(document.spacing) != len(document.shape):
        raise Refusal("The project file is damaged: its spacing does not suit its picture.")

    steps, unpacked = [], 0
    restyled = _parse_restylings(members.get("restyled.json", b"{}"))
    canvas, used = Canvas.blank(document.shape), set[int]()
    for position, record in enumerate(manifest.steps):
        if isinstance(record.edit, edits.Shape | edits.Correction):
            points = len(record.edit.points)
            check_limit(settings, "max_stroke_points", points, "points in one stroke")
        record = record.model_copy(update={"restyled": restyled.get(position, ())})
        step = Step.of(record, document.shape, members.get(f"masks/{position}"))
        # A few bytes of JSON can stand for a great many pixels. Masks count a bit for each.
        unpacked += step.footprint.spans.nbytes if step.footprint else pixels // 8
        check_limit(settings, "max_archive_bytes", unpacked, "unpacked bytes in the history")
        if isinstance(record.edit, edits.NextObject):
            unpacked += unpack_mask(step.mask or b"", document.shape).size // 8
        elif isinstance(record.edit, edits.Import) and record.edit.objects:
            unpack_ids(after_mask(step.mask or b"", document.shape), document.shape)
        steps.append(step)
    # Replaying finds a damaged mask now, not at some later redo.
    for position, step in enumerate(steps, 1):
        unpacked += len(canvas.underpaint(step))
        check_limit(settings, "max_archive_bytes", unpacked, "unpacked bytes in the history")
        canvas.apply(step)
        if position == document.position:
            used = canvas.used_classes()
    done = enumerate(record.edit for record in manifest.steps[: document.position])
    used.update(box.label for box in boxes_after(done, document.shape))
    if sum(style.background for style in document.classes) > 1:
        raise Refusal("The project file is damaged: it has several backgrounds.")
    model = None
    if document.model:
        model = members.get("model.json", b"")
        entry = ModelFile.read(model, document.model.name, settings).entry
        document, used = document.changed(model=entry), used.union(entry.classes)
    document = document.with_class_ids(used).changed(
        options=check_options(document.options, settings)
    )
    classes = {*canvas.painted_classes(), *(style.id for style in document.classes)}
    check_solvable(len(classes), document.shape, settings, is_regional(document))
    names = {position: f"results/{position}" for position in range(len(steps) + 1)}
    results = {position: members[name] for position, name in names.items() if name in members}
    if (kept := members.get("labels")) is not None:
        unpack_mask(kept, document.shape)
    elif manifest.version == 1 and manifest.document.done:
        document = document.changed(first_release=document.revision)
    return Contents(document, steps, members["picture"], model, results, kept)


def _version_for(contents: Contents) -> int:
    records = [step.record for step in contents.steps]
    styles = [*contents.document.classes, *(c.before for r in records for c in r.restyled)]
    is_new = (
        contents.results
        or contents.document.display.window
        or contents.document.selection.choice.keywords()
        or (contents.document.spacing and contents.document.depth is None)
        or contents.document.options.keys() & {"features", "connectivity"}
        or float(contents.document.options.get("smoothing", 0)) > _MOST_SMOOTHING_IN_VERSION_1
        or any(style and (style.background or style.objects) for style in styles)
        or any(_is_new(record.edit) for record in records)
    )
    return VERSION if is_new else 1


def _is_new(edit: edits.Undoable) -> bool:
    return (
        isinstance(edit, edits.Select | edits.Candidate | edits.OnObjects)
        or (isinstance(edit, edits.Import) and edit.objects)
        or (isinstance(edit, edits.Stroke) and edit.axis != 0)
        or (isinstance(edit, edits.Brush) and edit.erases_boxes)
        or (isinstance(edit, edits.Path) and edit.aspect != 1)
    )


def _alone(document: Document) -> Document:
    unset = {name: Document.model_fields[name].default for name in SET_FIELDS}
    return document.changed(set=None, done=False, painted=False, first_release=None, **unset)


def _unzip(file: BinaryIO, settings: Settings) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(file) as archive:
            entries = {entry.filename: entry for entry in archive.infolist()}
            if not {"project.json", "picture"} <= entries.keys():
                raise Refusal("The project file is damaged: it holds no picture.")
            size = sum(entry.file_size for entry in entries.values())
            check_limit(settings, "max_archive_bytes", size, "unpacked bytes")
            texts = (entries[name] for name in ("project.json", "restyled.json") if name in entries)
            if sum(entry.file_size for entry in texts) > _MAX_MANIFEST_BYTES:
                raise TooLarge(f"The project's history is over {_MAX_MANIFEST_BYTES:,} bytes.")
            return {name: _read_member(archive, entry) for name, entry in entries.items()}
    except Refusal:
        raise
    except Exception as error:  # zipfile reports damage through a dozen exception types.
        raise Refusal(f"The zip or project file is damaged: {error}") from error


def _read_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    # Only these two methods stop unpacking at the size asked for, whatever the data holds.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Refusal("A project file must be compressed with deflate.")
    with archive.open(entry) as member:
        return member.read(entry.file_size)


def _parse_manifest(data: bytes, settings: Settings) -> Manifest:
    content = parse_json(data, max_depth=settings.max_json_depth)
    if isinstance(content, dict) and content.get("version", VERSION) not in (1, VERSION):
        raise Refusal(
            f"The project file has format version {content['version']!r:.20}, and this release "
            f"reads up to {VERSION}. Upgrade Chaincut."
        )
    try:
        return Manifest.model_validate(content)
    except ValidationError as error:
        raise _damaged(error) from error


def _parse_restylings(data: bytes) -> dict[int, Restylings]:
    try:
        return _RESTYLINGS.validate_json(data)
    except ValidationError as error:
        raise _damaged(error) from error


def _damaged(error: ValidationError) -> Refusal:
    return Refusal(f"The project file is damaged: {explain_invalid(error.errors()).detail}")
