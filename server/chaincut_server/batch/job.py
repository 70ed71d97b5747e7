"""The work on one image, wherever it runs: its outputs, and the record that makes it resumable."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal, NamedTuple

from chaincut.io.exports import label_export
from chaincut.io.exports.measurements import per_class, per_region
from chaincut_server.batch.inputs import RECORDS, Item
from chaincut_server.batch.messages import describe
from chaincut_server.batch.places import Place
from chaincut_server.batch.settings import BatchSettings, Named, check_format, find_format

# A record of any other version is out of date.
_RECORD_VERSION = 1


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
            return failure(task, describe(error))
        except Exception as error:  # Remote file systems have exceptions of their own.
            return failure(task, f"{type(error).__name__}: {error}")

    def read_record(self, name: str) -> dict[str, Any]:
        record: dict[str, Any] = json.loads(self._record(name).read())
        return record

    def _run(self, task: Task) -> Outcome:
        if self.release != Job.release:
            raise ValueError(f"its worker has Chaincut {Job.release}, but this is {self.release}")
        image, scribbles = task.item.fetch()
        if scribbles is None and self.settings.model is None and not self.settings.unpainted.boxes:
            raise ValueError("no scribbles are named after it")
        key = _digest(*self._fingerprint(task), *_contents(image), "", *_contents(scribbles))
        if self._is_current(task, key):
            return Outcome(task.name, "up to date")

        loaded = self.settings.load(image, scribbles)
        exports = [find_format(name) for name in self.formats] or [label_export(loaded.image)]
        for export in exports:
            check_format(export, loaded)
        segmentation = self.settings.segment(loaded)
        outputs = {}
        for export in exports:
            content = export.write(segmentation)
            with (self.output / (task.stem + export.suffix)).writing() as file:
                file.write(content)
            outputs[export.suffix] = _digest(content)
        table = (per_class if self.measure == "classes" else per_region)(segmentation)
        record = {
            "version": _RECORD_VERSION,
            "key": key,
            "outputs": outputs,
            "classes": [asdict(entry) for entry in segmentation.classes],
            "columns": table.columns,
            "rows": [[task.name, *row[1:]] for row in table.rows],
        }
        # Last, so that an image counts as done only when all of it is.
        with self._record(task.name).writing() as file:
            file.write(json.dumps(record).encode())
        return Outcome(task.name, "segmented", tuple(loaded.notes))

    def _fingerprint(self, task: Task) -> tuple[str, bytes]:
        # Stored records hold a digest of exactly this text: any change to it redoes every batch.
        names = "options", "axes", "spacing", "refine", "chosen"
        given = ", ".join(f"{name}={getattr(self.settings, name)!r}" for name in names)
        given += "".join(f", {mark}" for mark in self.settings.unpainted.keywords().items())
        outputs = f"{sorted(self.formats)!r}, {self.measure!r}, {task.stem!r}"
        return f"({self.release!r}, Recipe({given}), {outputs})", self.settings.model or b""

    def _is_current(self, task: Task, key: str) -> bool:
        """Whether the same inputs and settings gave the outputs, and these are untouched."""
        try:
            record = self.read_record(task.name)
            return (record["version"], record["key"]) == (_RECORD_VERSION, key) and all(
                _digest((self.output / (task.stem + suffix)).source()) == digest
                for suffix, digest in record["outputs"].items()
            )
        except (OSError, ValueError, LookupError, TypeError):
            return False

    def _record(self, name: str) -> Place:
        return self.output / RECORDS / f"{_digest(name)[:32]}.json"


def _contents(named: Named | None) -> Iterator[Any]:
    if named is not None and isinstance(named.source, Mapping):
        for name, source in named.source.items():
            yield from (name, source)
    elif named is not None:
        yield named.source


def _digest(*parts: str | bytes | Path) -> str:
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
