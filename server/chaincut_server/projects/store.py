"""Projects on disk: one SQLite database, and a folder of picture files beside it."""

import logging
import os
import secrets
import shutil
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from chaincut_server.projects.canvas import Record, Step
from chaincut_server.projects.document import Document
from chaincut_server.refusals import NotFound, StorageFailure

log = logging.getLogger(__name__)

# Entry n takes a store from format version n to n + 1. Append; never change a released entry.
MIGRATIONS = [
    """
    CREATE TABLE projects (id TEXT PRIMARY KEY, document TEXT NOT NULL);
    CREATE TABLE steps (
        project TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
        position INTEGER NOT NULL,
        record TEXT NOT NULL,
        mask BLOB,
        PRIMARY KEY (project, position)
    );
    CREATE TABLE applied_edits (
        project TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
        id TEXT NOT NULL,
        PRIMARY KEY (project, id)
    ) WITHOUT ROWID;
    """
]


class StoreUnusable(OSError):
    """The data folder cannot be opened."""


class Store:
    """Whatever a method wrote is on the disk when it returns. Any thread may call."""

    def __init__(self, folder: Path) -> None:
        self._pictures = folder / "pictures"
        self._lock = threading.Lock()
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._pictures.mkdir(exist_ok=True)
            self._database = _connect(folder / "projects.sqlite")
        except (OSError, sqlite3.Error) as error:
            held = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
            reason = "another Chaincut server is using it" if held else error
            raise StoreUnusable(f"cannot use the data folder {folder}: {reason}") from error
        # A crash while a project was being made or deleted leaves its files under such a name.
        known = {project_id for (project_id,) in self._database.execute("SELECT id FROM projects")}
        for leftover in self._pictures.glob("*.pending"):
            if leftover.stem in known:
                leftover.rename(leftover.with_suffix(""))
            else:
                shutil.rmtree(leftover, ignore_errors=True)

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def documents(self) -> dict[str, Document]:
        with self._transaction() as database:
            rows = database.execute("SELECT id, document FROM projects").fetchall()
        return {project_id: Document.model_validate_json(text) for project_id, text in rows}

    def document(self, project_id: str) -> Document:
        with self._transaction() as database:
            query = "SELECT document FROM projects WHERE id = ?"
            row = database.execute(query, (project_id,)).fetchone()
        if row is None:
            raise no_such_project()
        return Document.model_validate_json(row[0])

    def steps(self, project_id: str, shape: tuple[int, int]) -> list[Step]:
        with self._transaction() as database:
            query = "SELECT record, mask FROM steps WHERE project = ? ORDER BY position"
            rows = database.execute(query, (project_id,)).fetchall()
        return [Step.of(Record.model_validate_json(record), shape, mask) for record, mask in rows]

    def source(self, project_id: str) -> bytes:
        """The picture file, exactly as it was uploaded."""
        return self._read(project_id, "source")

    def thumbnail(self, project_id: str) -> bytes:
        return self._read(project_id, "thumbnail.jpg")

    def was_applied(self, project_id: str, edit_id: str) -> bool:
        with self._transaction() as database:
            query = "SELECT 1 FROM applied_edits WHERE project = ? AND id = ?"
            return database.execute(query, (project_id, edit_id)).fetchone() is not None

    def create(
        self, document: Document, steps: Sequence[Step], source: bytes, thumbnail: bytes
    ) -> str:
        project_id = secrets.token_hex(16)
        pending = self._pictures / f"{project_id}.pending"
        try:
            with _refusing_storage_failure():
                pending.mkdir()
                _write_durably(pending, {"source": source, "thumbnail.jpg": thumbnail})
            with self._transaction() as database:
                row = project_id, document.model_dump_json()
                database.execute("INSERT INTO projects VALUES (?, ?)", row)
                for position, step in enumerate(steps):
                    _insert_step(database, project_id, position, step)
                    _insert_edit(database, project_id, step.record.edit.id)
        except StorageFailure:
            shutil.rmtree(pending, ignore_errors=True)
            raise
        with _refusing_storage_failure():
            pending.rename(self._pictures / project_id)
        return project_id

    def save(
        self, project_id: str, document: Document, edit_id: str | None, step: Step | None = None
    ) -> None:
        """Save one edit. A `step` becomes the last of the history, in place of any undone."""
        with self._transaction() as database:
            query = "UPDATE projects SET document = ? WHERE id = ?"
            if not database.execute(query, (document.model_dump_json(), project_id)).rowcount:
                raise no_such_project()
            if edit_id is not None:
                _insert_edit(database, project_id, edit_id)
            if step is not None:
                position = document.position - 1
                query = "DELETE FROM steps WHERE project = ? AND position >= ?"
                database.execute(query, (project_id, position))
                _insert_step(database, project_id, position, step)

    def delete(self, project_id: str) -> None:
        self.document(project_id)
        folder, pending = self._pictures / project_id, self._pictures / f"{project_id}.pending"
        with _refusing_storage_failure(), suppress(FileNotFoundError):
            folder.rename(pending)
        try:
            self._forget(project_id)
        except StorageFailure:
            # Deleting is how a full disk is cured, and the pictures' space lets it be recorded.
            shutil.rmtree(pending, ignore_errors=True)
            self._forget(project_id)
        shutil.rmtree(pending, ignore_errors=True)

    def _forget(self, project_id: str) -> None:
        with self._transaction() as database:
            database.execute("DELETE FROM projects WHERE id = ?", (project_id,))

    def _read(self, project_id: str, name: str) -> bytes:
        self.document(project_id)  # Only an id from the database may become part of a path.
        try:
            return (self._pictures / project_id / name).read_bytes()
        except FileNotFoundError:
            raise NotFound("The project's picture is missing from the data folder.") from None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with _refusing_storage_failure(), self._lock, self._database:
            yield self._database


def no_such_project() -> NotFound:
    return NotFound("There is no such project. It may have been deleted.")


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, timeout=2, check_same_thread=False)
    try:
        # Open projects live in one server's memory, so a second server must be kept out.
        database.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;"
            "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; BEGIN EXCLUSIVE; COMMIT;"
        )
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if version > len(MIGRATIONS):
            raise StoreUnusable(
                f"{path} has format version {version}, and this release reads up to "
                f"{len(MIGRATIONS)}. Upgrade Chaincut."
            )
        for reached, script in enumerate(MIGRATIONS[version:], version + 1):
            database.executescript(f"BEGIN; {script}; PRAGMA user_version = {reached}; COMMIT;")
    except BaseException:
        database.close()
        raise
    return database


def _insert_step(database: sqlite3.Connection, project_id: str, position: int, step: Step) -> None:
    row = project_id, position, step.record.model_dump_json(), step.mask
    database.execute("INSERT INTO steps VALUES (?, ?, ?, ?)", row)


def _insert_edit(database: sqlite3.Connection, project_id: str, edit_id: str) -> None:
    database.execute("INSERT OR IGNORE INTO applied_edits VALUES (?, ?)", (project_id, edit_id))


def _write_durably(folder: Path, files: dict[str, bytes]) -> None:
    for name, data in files.items():
        with (folder / name).open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    if os.name == "posix":
        for directory in (folder, folder.parent):
            descriptor = os.open(directory, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


@contextmanager
def _refusing_storage_failure() -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        log.error("storage failed: %s", error)
        raise StorageFailure(error) from error
