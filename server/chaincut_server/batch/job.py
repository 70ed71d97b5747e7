"""The work on one image, wherever it runs: its outputs, and the record that makes it resumable."""

import hashlib
import io
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.io import ExportFormat, Picture, Segmentation, Volume
from chaincut.io.exports import label_export
from chaincut.io.exports.measurements import per_class, per_region
from chaincut.io.exports.object_tables import per_object, summary
from chaincut.io.exports.tables import Table
from chaincut_server.batch.inputs import RECORDS, Item
from chaincut_server.batch.messages import describe
from chaincut_server.batch.places import Place
from chaincut_server.batch.settings import BatchSettings, Named, check_format, find_format
from chaincut_server.inputs.notes import export_notes

# A record of any other version is out of date.
_RECORD_VERSION = 1
# Every record's key begins with this, whichever release wrote it, so an upgrade redoes nothing.
_KEY_RELEASE = "0.1.0"
_MEASURES = {"classes": per_class, "regions": per_region, "objects": per_object}


class Task(NamedTuple):
    """An image, and the path within the output folder with which its outputs' names begin."""

    item: Item
    stem: str

    @property
    def name(self) -> str:
        return self.item.image.name


class Outcome(NamedTuple):
    name: str
    state: Literal["segmented", "up to date", "failed"]
    messages: tuple[str, ...] = ()


def failure(task: Task, cause: str) -> Outcome:
    named = cause if cause.startswith(f"{task.name}: ") else f"{task.name}: {cause}"
    return Outcome(task.name, "failed", (named,))


@dataclass(frozen=True)
class Job:
    """What is the same for every image of a batch."""

    settings: BatchSettings
    output: Place
    formats: tuple[str, ...]
    measure: str
    datasets: tuple[str, ...] = ()
    """Formats of one file for all the images. They are made last, from the labels that are kept."""
    release: str = version("chaincut")

    def suffixes(self) -> list[str]:
        """All that may follow a stem in the name of an output."""
        names = self.formats or ("labels", "labels-tiff", "nifti")
        return [find_format(name).suffix for name in names]

    def run(self, task: Task) -> Outcome:
        """Segment one image and write its outputs. A bad file is an outcome, not an error."""
        try:
            return self._run(task)
        except (ValueError, OSError, MemoryError) as error:
            if isinstance(error, OSError) and task.item.image.aliases:
                return failure(task, error.strerror or "a file cannot be read")  # Without its name.
            return failure(task, describe(error))
        except Exception as error:  # Remote file systems have exceptions of their own.
            return failure(task, f"{type(error).__name__}: {error}")

    def read_record(self, name: str) -> dict[str, Any]:
        record: dict[str, Any] = json.loads(self._record(name).read())
        return record

    def read_labels(self, name: str) -> dict[str, NDArray[Any]]:
        """`labels`, and with separate objects `instances` and `separate`."""
        return dict(np.load(io.BytesIO(self._record(name, ".npz").read())))

    def _run(self, task: Task) -> Outcome:
        if self.release != Job.release:
            raise ValueError(f"its worker has Chaincut {Job.release}, but this is {self.release}")
        image, scribbles = task.item.fetch()
        if scribbles is None and self.settings.model is None and not self.settings.unpainted.boxes:
            raise ValueError("no scribbles are named after it")
        key = digest(*self._fingerprint(task), *_contents(image), "", *_contents(scribbles))
        if self._is_current(task, key):
            return Outcome(task.name, "up to date")

        loaded = self.settings.load(image, scribbles)
        exports = [find_format(name) for name in self.formats] or _usual(loaded.image)
        for export in (*exports, *map(find_format, self.datasets)):
            check_format(export, loaded)
        if isinstance(loaded.image, Volume) and any("csv" not in name for name in self.datasets):
            raise ValueError("it is a volume, and of the data sets only the tables hold volumes")
        loaded.notes.extend(f"{task.name}: {note}" for note in export_notes(loaded.image, exports))
        segmentation = self.settings.segment(loaded)
        outputs = {}
        for export in exports:
            content = export.write(segmentation, keep_background=self.settings.keep_background)
            with (self.output / (task.stem + export.suffix)).writing() as file:
                file.write(content)
            outputs[export.suffix] = digest(content)
        keeps = self.settings.keep_background
        if not (self.measure != "objects" if keeps is None else keeps):
            measured = segmentation.without_background()
        else:
            measured = segmentation
        record = {
            "version": _RECORD_VERSION,
            "key": key,
            "outputs": outputs,
            "classes": [asdict(entry) for entry in segmentation.classes],
            **_stored(task, _MEASURES[self.measure](measured)),
        }
        if self.measure == "objects":
            record["summary"] = _stored(task, summary(measured))
        if self.datasets:
            record["labels"] = self._keep_labels(task.name, segmentation)
        # Last, so that an image counts as done only when all of it is.
        with self._record(task.name).writing() as file:
            file.write(json.dumps(record).encode())
        return Outcome(task.name, "segmented", tuple(loaded.notes))

    def _keep_labels(self, name: str, segmentation: Segmentation) -> str:
        """Gives the file's digest."""
        arrays: dict[str, Any] = {"labels": segmentation.labels}
        if segmentation.instances is not None:
            arrays |= {"instances": segmentation.instances, "separate": segmentation.separate_ids}
        np.savez_compressed(packed := io.BytesIO(), **arrays)
        with self._record(name, ".npz").writing() as file:
            file.write(packed.getvalue())
        return digest(packed.getvalue())

    def _fingerprint(self, task: Task) -> tuple[str, bytes]:
        # Stored records hold a digest of exactly this text: any change to it redoes every batch.
        names = "options", "axes", "spacing", "refine", "chosen"
        given = ", ".join(f"{name}={getattr(self.settings, name)!r}" for name in names)
        given += "".join(f", {mark}" for mark in self.settings.unpainted.keywords().items())
        newer = {name: getattr(self.settings, name) for name in ("separate", "keep_background")}
        newer |= self.settings.choice.keywords()
        given += "".join(f", {entry}" for entry in newer.items() if entry[1] is not None)
        outputs = f"{sorted(self.formats)!r}, {self.measure!r}, {task.stem!r}"
        return f"({_KEY_RELEASE!r}, Recipe({given}), {outputs})", self.settings.model or b""

    def _is_current(self, task: Task, key: str) -> bool:
        """Whether the same inputs and settings gave the outputs, and these are untouched."""
        try:
            record, labels = self.read_record(task.name), self._record(task.name, ".npz")
            if self.datasets and digest(labels.source()) != record["labels"]:
                return False
            return (record["version"], record["key"]) == (_RECORD_VERSION, key) and all(
                digest((self.output / (task.stem + suffix)).source()) == expected
                for suffix, expected in record["outputs"].items()
            )
        except (OSError, ValueError, LookupError, TypeError):
            return False

    def _record(self, name: str, ending: str = ".json") -> Place:
        return self.output / RECORDS / (digest(name)[:32] + ending)


def _usual(image: Picture | Volume) -> list[ExportFormat]:
    """The labels. Those of a map come as a GeoTIFF too, since a PNG has no place on it."""
    is_map = isinstance(image, Picture) and image.georeference is not None
    return [label_export(image), *[find_format("labels-tiff")] * is_map]


def _stored(task: Task, table: Table) -> dict[str, Any]:
    return {"columns": table.columns, "rows": [[task.name, *row[1:]] for row in table.rows]}


def _contents(named: Named | None) -> Iterator[Any]:
    if named is not None and isinstance(named.source, Mapping):
        for name, source in named.source.items():
            yield from (name, source)
    elif named is not None:
        yield named.source


def digest(*parts: str | bytes | Path) -> str:
    """A hash of the content.

    Times and sizes miss some changes, and a copy changes them for nothing.
    """
    whole = hashlib.sha256()
    for part in parts:
        if isinstance(part, Path):
            with part.open("rb") as file:
                whole.update(hashlib.file_digest(file, "sha256").digest())
        else:
            data = part.encode(errors="backslashreplace") if isinstance(part, str) else part
            whole.update(hashlib.sha256(data).digest())
    return whole.hexdigest()
