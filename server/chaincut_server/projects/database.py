"""The SQLite database of projects and sets, and its format versions."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from chaincut_server.refusals import StorageFailure

log = logging.getLogger(__name__)

# Entry n takes a store from format version n to n + 1. Append; never change a released entry.
MIGRATIONS = [
    """
    CREATE TABLE secret AS SELECT randomblob(32) AS value;
    CREATE TABLE models (digest TEXT PRIMARY KEY, content BLOB NOT NULL);
    CREATE TABLE sets (id TEXT PRIMARY KEY, document TEXT NOT NULL);
    CREATE TABLE projects (
        id TEXT PRIMARY KEY,
        document TEXT NOT NULL,
        set_id TEXT REFERENCES sets,
        place INTEGER NOT NULL
    );
    CREATE INDEX members ON projects (set_id, place);
    CREATE TABLE steps (
        project TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
        position INTEGER NOT NULL,
        y0 INTEGER NOT NULL,
        x0 INTEGER NOT NULL,
        y1 INTEGER NOT NULL,
        x1 INTEGER NOT NULL,
        record TEXT NOT NULL,
        mask BLOB,
        PRIMARY KEY (project, position)
    );
    CREATE TABLE applied_edits (
        project TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
        id TEXT NOT NULL,
        PRIMARY KEY (project, id)
    ) WITHOUT ROWID;
    CREATE TABLE polishes (
        project TEXT PRIMARY KEY REFERENCES projects ON DELETE CASCADE,
        revision INTEGER NOT NULL,
        certificate TEXT NOT NULL,
        labels BLOB NOT NULL
    );
    """,
    """
    CREATE TABLE revertible_steps (
        project TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
        position INTEGER NOT NULL,
        record TEXT NOT NULL,
        mask BLOB,
        underpaint BLOB,
        PRIMARY KEY (project, position)
    );
    INSERT INTO revertible_steps SELECT project, position, record, mask, NULL FROM steps;
    DROP TABLE steps;
    ALTER TABLE revertible_steps RENAME TO steps;
    CREATE TABLE checkpoints (
        project TEXT PRIMARY KEY REFERENCES projects ON DELETE CASCADE,
        position INTEGER NOT NULL,
        scribbles BLOB NOT NULL,
        frozen BLOB
    );
    ALTER TABLE polishes RENAME TO results;
    """,
    """
    CREATE TABLE step_results (
        project TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
        position INTEGER NOT NULL,
        epoch INTEGER NOT NULL,
        labels BLOB NOT NULL,
        PRIMARY KEY (project, position)
    );
    CREATE INDEX box_steps ON steps (project, position)
        WHERE json_extract(record, '$.edit.type') IN ('select', 'clear', 'remove_class', 'lock');
    UPDATE projects
        SET document = json_set(document, '$.first_release', json_extract(document, '$.revision'))
        WHERE json_extract(document, '$.done');
    """,
    """
    CREATE TABLE overviews (
        project TEXT PRIMARY KEY REFERENCES projects ON DELETE CASCADE,
        revision INTEGER NOT NULL,
        uncertainty REAL,
        is_unlike INTEGER NOT NULL,
        labels BLOB NOT NULL
    );
    """,
    """
    UPDATE projects SET document = json_set(document, '$.as_released', json('true'));
    """,
    # Under Pydantic before 2.11, release 0.1.0 stored a step's class by the names in its code.
    """
    UPDATE steps
        SET record = json_set(
            json_remove(record, '$.edit.paint', '$.edit.class_id'),
            '$.edit.class',
            coalesce(json_extract(record, '$.edit.paint'), json_extract(record, '$.edit.class_id'))
        )
        WHERE coalesce(json_type(record, '$.edit.paint'), json_type(record, '$.edit.class_id'))
            IS NOT NULL;
    """,
]


class StoreUnusable(OSError):
    """The data folder cannot be opened."""


class Database:
    """One connection, which any thread may use."""

    def __init__(self, path: Path) -> None:
        self._lock = threading.RLock()
        self._connection = _connect(path)

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def rows(self, query: str, *values: object) -> list[Any]:
        """The answer to a query. Inside a transaction, it sees that one's changes."""
        with refusing_storage_failure(), self._lock:
            return self._connection.execute(query, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """A block whose changes are all on the disk when it ends, or else none is."""
        with refusing_storage_failure(), self._lock, self._connection:
            yield self._connection


@contextmanager
def refusing_storage_failure() -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        log.error("storage failed: %s", error)
        raise StorageFailure(error) from error


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, timeout=2, check_same_thread=False)
    try:
        # Open projects live in one server's memory, so a second server must be kept out.
        database.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;"
            # On macOS, a plain fsync leaves the data in the drive's own cache.
            "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;"
            "PRAGMA foreign_keys = ON; BEGIN EXCLUSIVE; COMMIT;"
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
