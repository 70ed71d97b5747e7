"""Projects on disk: one SQLite database, and a folder of picture files beside it."""

import json
import math
import os
import secrets
import shutil
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from chaincut.io import Picture, Volume
from chaincut_server.decoding.decoders import Decoders
from chaincut_server.projects.canvas import Canvas
from chaincut_server.projects.database import Database, StoreUnusable, refusing_storage_failure
from chaincut_server.projects.document import Document, SetDocument
from chaincut_server.projects.histories import Histories, amend_step, append_step
from chaincut_server.projects.overviews import Overviews
from chaincut_server.projects.results import Results
from chaincut_server.projects.sets import Sets, drop_unused_models, keep_model
from chaincut_server.projects.sources import Source, Staging, place
from chaincut_server.projects.steps import Record, Step
from chaincut_server.refusals import NotFound, StorageFailure


class Contents(NamedTuple):
    """All that a project is made from."""

    document: Document
    steps: Sequence[Step]
    source: bytes | Path
    model: bytes | None = None
    results: Mapping[int, bytes] = {}
    """The labels that are stored, by position."""
    kept: bytes | None = None
    """The labels of a `KeptResult` of the document's revision."""


class KeptResult(NamedTuple):
    """The labels of one revision, from `pack_mask`: a done picture's, or polished ones."""

    revision: int
    certificate: dict[str, Any] | None
    """Of the result."""
    labels: bytes


class Store:
    """The data folder. What a method wrote is on the disk when it returns. Any thread may call."""

    def __init__(self, folder: Path) -> None:
        self._pictures = folder / "pictures"
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._pictures.mkdir(exist_ok=True)
            self._database = Database(folder / "projects.sqlite")
            self.staging = Staging(folder / "uploads")
        except (OSError, sqlite3.Error) as error:
            held = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
            reason = "another Chaincut server is using it" if held else error
            raise StoreUnusable(f"cannot use the data folder {folder}: {reason}") from error
        self.sets, self.histories = Sets(self._database), Histories(self._database)
        self.overviews, self.decoders = Overviews(self._database), Decoders()
        self.secret: bytes = self._database.rows("SELECT value FROM secret")[0][0]
        """Random, and made with the data folder."""
        # A crash while a project was being made or deleted leaves its files under such a name.
        known = {project_id for (project_id,) in self._database.rows("SELECT id FROM projects")}
        for leftover in self._pictures.glob("*.pending"):
            if leftover.stem in known:
                leftover.rename(leftover.with_suffix(""))
            else:
                shutil.rmtree(leftover, ignore_errors=True)

    def close(self) -> None:
        self.decoders.close()
        self._database.close()

    def document(self, project_id: str) -> Document:
        for (text,) in self._database.rows(
            "SELECT document FROM projects WHERE id = ?", project_id
        ):
            return Document.model_validate_json(text)
        raise no_such_project()

    def canvas(self, project_id: str, document: Document) -> Canvas:
        return self.histories.replay(project_id, document).canvas

    def results(self, project_id: str) -> Results:
        return Results(project_id, self._database, self.histories)

    def used_classes(self, members: Mapping[str, Document]) -> dict[int, str]:
        """The classes that these projects have painted or locked, each with words for where."""
        used: dict[int, str] = {}
        for project_id, member in members.items():
            if member.position:
                canvas = self.canvas(project_id, member)
                used |= dict.fromkeys(canvas.locked, f"a lock in “{member.name}”")
                used |= dict.fromkeys(canvas.painted_classes(), f"the paint of “{member.name}”")
        return used

    def naming_class(self, members: Mapping[str, Document], class_id: int) -> list[str]:
        """The projects that have a class in any step of their history, undone or not."""
        return [
            project_id
            for project_id, member in members.items()
            if any(
                class_id in step.named_classes()
                for step in self.histories.steps(
                    project_id, member.shape, range(self.histories.count(project_id))
                )
            )
        ]

    def source(self, project_id: str) -> bytes:
        """The picture file, exactly as it was uploaded."""
        return self._read(project_id, "source")

    def image(self, project_id: str, document: Document, max_pixels: int) -> Picture | Volume:
        # It passed the limits of its day, and lower ones now must not lock it away.
        max_pixels = max(math.prod(document.shape), max_pixels)
        with self._finding(project_id, "source") as path:
            return self.decoders.read_image(path, None, max_pixels=max_pixels, **document.reading)

    def lend_source(self, project_id: str, target: Path) -> Source:
        """The picture file at `target`, where it stays even if the project is deleted."""
        with refusing_storage_failure(), self._finding(project_id, "source") as path:
            place(path, target)
        return Source(self.document(project_id).filename, target)

    def thumbnail(self, project_id: str) -> bytes:
        return self._read(project_id, "thumbnail.jpg")

    def reopen(self, project_id: str) -> tuple[Document, bytes | None]:
        """The document, and the file of the model that it names."""
        with self._database.transaction():
            document = self.document(project_id)
            if document.model is None:
                return document, None
            query = "SELECT content FROM models WHERE digest = ?"
            return document, self._database.rows(query, document.model.digest)[0][0]

    def result(self, project_id: str, revision: int) -> KeptResult | None:
        query = "SELECT certificate, labels FROM results WHERE project = ? AND revision = ?"
        for certificate, labels in self._database.rows(query, project_id, revision):
            return KeptResult(revision, json.loads(certificate), labels)
        return None

    def was_applied(self, project_id: str, edit_id: str) -> bool:
        query = "SELECT 1 FROM applied_edits WHERE project = ? AND id = ?"
        return bool(self._database.rows(query, project_id, edit_id))

    def create(self, contents: Contents, thumbnail: bytes) -> str:
        project_id, document = secrets.token_hex(16), contents.document
        pending = self._pictures / f"{project_id}.pending"
        try:
            with refusing_storage_failure():
                pending.mkdir()
                _write_durably(pending, {"source": contents.source, "thumbnail.jpg": thumbnail})
            with self._database.transaction() as database:
                if document.set:
                    document = document.following(self.sets.document(document.set))
                last = "SELECT coalesce(max(place) + 1, 0) FROM projects WHERE set_id IS ?3"
                row = project_id, document.model_dump_json(), document.set
                database.execute(f"INSERT INTO projects VALUES (?1, ?2, ?3, ({last}))", row)
                for position, step in enumerate(contents.steps):
                    append_step(database, project_id, position, step)
                    _insert_edit(database, project_id, step.record.edit.id)
                database.executemany(
                    "INSERT INTO step_results VALUES (?, ?, ?, ?)",
                    [(project_id, n, document.epoch, each) for n, each in contents.results.items()],
                )
                if contents.kept:
                    kept = project_id, document.revision, contents.kept
                    database.execute("INSERT INTO results VALUES (?, ?, 'null', ?)", kept)
                if contents.model:
                    keep_model(database, document, contents.model)
        except (StorageFailure, NotFound):
            shutil.rmtree(pending, ignore_errors=True)
            raise
        with refusing_storage_failure():
            pending.rename(self._pictures / project_id)
        return project_id

    def save(
        self,
        project_id: str,
        document: Document,
        edit_id: str | None = None,
        step: Step | None = None,
        shared: dict[str, object] | None = None,
        amended: tuple[int, Record] | None = None,
        others: Mapping[str, Document] | None = None,
    ) -> None:
        """Save one edit.

        A `step` becomes the last of the history, in place of any undone. The `shared` fields go
        to the rest of the project's set. `amended` is a position with its step's new record.
        `others` are the new documents of other pictures of the set.
        """
        with self._database.transaction() as database:
            _update(database, project_id, document)
            if edit_id is not None:
                _insert_edit(database, project_id, edit_id)
            if step is not None:
                append_step(database, project_id, document.position - 1, step)
            if amended is not None:
                amend_step(database, project_id, *amended)
            if document.set and shared:
                self.sets.spread(database, document.set, shared, others)

    def save_model(self, project_id: str, document: Document, content: bytes | None) -> None:
        with self._database.transaction() as database:
            _update(database, project_id, document)
            keep_model(database, document, content)

    def switch_model(
        self,
        set_id: str,
        document: SetDocument,
        members: Mapping[str, Document],
        content: bytes | None,
        edit: tuple[str, str] | None,
    ) -> None:
        """Save a set with another model. `edit` is the id of a project, and of its edit."""
        fields = {name: value for name, value in document if name not in ("name", "modified")}
        with self._database.transaction() as database:
            if edit:
                _insert_edit(database, *edit)
            keep_model(database, self.sets.spread(database, set_id, fields, members), content)

    def save_result(self, project_id: str, result: KeptResult) -> None:
        with self._database.transaction() as database:
            self.document(project_id)
            row = project_id, result.revision, json.dumps(result.certificate), result.labels
            database.execute("INSERT OR REPLACE INTO results VALUES (?, ?, ?, ?)", row)

    def delete(self, project_id: str) -> Document:
        document = self.document(project_id)
        folder, pending = self._pictures / project_id, self._pictures / f"{project_id}.pending"
        with refusing_storage_failure(), suppress(FileNotFoundError):
            folder.rename(pending)
        try:
            self._forget(project_id, document)
        except StorageFailure:
            # Deleting is how a full disk is cured, and the pictures' space lets it be recorded.
            shutil.rmtree(pending, ignore_errors=True)
            self._forget(project_id, document)
        shutil.rmtree(pending, ignore_errors=True)
        return document

    def _forget(self, project_id: str, document: Document) -> None:
        with self._database.transaction() as database:
            database.execute("DELETE FROM projects WHERE id = ?", (project_id,))
            if document.model and not document.set:
                drop_unused_models(database)

    def _read(self, project_id: str, name: str) -> bytes:
        with self._finding(project_id, name) as path:
            return path.read_bytes()

    @contextmanager
    def _finding(self, project_id: str, name: str) -> Iterator[Path]:
        self.document(project_id)  # Only an id from the database may become part of a path.
        try:
            yield self._pictures / project_id / name
        except FileNotFoundError:
            raise NotFound("The project's picture is missing from the data folder.") from None


def no_such_project() -> NotFound:
    return NotFound("There is no such project. It may have been deleted.")


def _update(database: sqlite3.Connection, project_id: str, document: Document) -> None:
    query = "UPDATE projects SET document = ? WHERE id = ?"
    if not database.execute(query, (document.model_dump_json(), project_id)).rowcount:
        raise no_such_project()


def _insert_edit(database: sqlite3.Connection, project_id: str, edit_id: str) -> None:
    database.execute("INSERT OR IGNORE INTO applied_edits VALUES (?, ?)", (project_id, edit_id))


def _write_durably(folder: Path, files: dict[str, bytes | Path]) -> None:
    for name, content in files.items():
        place(content, folder / name)
        with (folder / name).open("r+b") as file:
            os.fsync(file.fileno())
    if os.name == "posix":
        for directory in (folder, folder.parent):
            descriptor = os.open(directory, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
