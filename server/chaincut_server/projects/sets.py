"""Sets in the database.

Each member holds its own copy of what the set shares, so it opens and archives like any project.
One transaction changes the set and all the copies.
"""

import secrets
import sqlite3
from collections.abc import Mapping, Sequence

from chaincut_server.projects.database import Database
from chaincut_server.projects.document import Document, SetDocument, Shared, now
from chaincut_server.refusals import NotFound, Refusal


class Sets:
    def __init__(self, database: Database) -> None:
        self._database = database

    def ids(self) -> list[str]:
        return [set_id for (set_id,) in self._database.rows("SELECT id FROM sets")]

    def document(self, set_id: str) -> SetDocument:
        for (text,) in self._database.rows("SELECT document FROM sets WHERE id = ?", set_id):
            return SetDocument.model_validate_json(text)
        raise NotFound("There is no such set. It may have been deleted.")

    def members(self, set_id: str | None) -> dict[str, Document]:
        """The projects of a set in their order, or with None those of no set."""
        query = "SELECT id, document FROM projects WHERE set_id IS ? ORDER BY place"
        rows = self._database.rows(query, set_id)
        return {project_id: Document.model_validate_json(text) for project_id, text in rows}

    def model(self, set_id: str) -> bytes | None:
        """The file of the set's model, if it has one."""
        with self._database.transaction():
            if (model := self.document(set_id).model) is None:
                return None
            query = "SELECT content FROM models WHERE digest = ?"
            content: bytes = self._database.rows(query, model.digest)[0][0]
            return content

    def create(self, document: SetDocument) -> str:
        row = secrets.token_hex(16), document.model_dump_json()
        with self._database.transaction() as database:
            database.execute("INSERT INTO sets VALUES (?, ?)", row)
        return row[0]

    def arrange(self, set_id: str, name: str | None, order: Sequence[str] | None) -> None:
        with self._database.transaction() as database:
            self._change(database, set_id, {"name": name} if name else {})
            if order is not None:
                if sorted(order) != sorted(self.members(set_id)):
                    raise Refusal("`order` must hold the id of each of the set's projects once.")
                database.executemany("UPDATE projects SET place = ? WHERE id = ?", enumerate(order))

    def save_model(self, set_id: str, fields: Mapping[str, object], content: bytes) -> None:
        """Change fields, the model among them. `content` is its file."""
        with self._database.transaction() as database:
            keep_model(database, self.spread(database, set_id, fields), content)

    def spread(
        self,
        database: sqlite3.Connection,
        set_id: str,
        fields: Mapping[str, object],
        members: Mapping[str, Document] | None = None,
    ) -> SetDocument:
        """Within a transaction, change fields in the set, and let its members follow.

        `members` stand in for the stored ones.
        """
        shared = self._change(database, set_id, fields)
        sets_options = "options" in fields and "model" not in fields
        rows = [
            (member.following(shared, sets_options=sets_options).model_dump_json(), project_id)
            for project_id, member in (self.members(set_id) | dict(members or {})).items()
        ]
        database.executemany("UPDATE projects SET document = ? WHERE id = ?", rows)
        return shared

    def delete_if_empty(self, set_id: str) -> bool:
        with self._database.transaction() as database:
            if self.members(set_id):
                return False
            database.execute("DELETE FROM sets WHERE id = ?", (set_id,))
            drop_unused_models(database)
        return True

    def _change(
        self, database: sqlite3.Connection, set_id: str, fields: Mapping[str, object]
    ) -> SetDocument:
        document = self.document(set_id).changed(**fields, modified=now())
        row = document.model_dump_json(), set_id
        database.execute("UPDATE sets SET document = ? WHERE id = ?", row)
        return document


def keep_model(database: sqlite3.Connection, owner: Shared, content: bytes | None) -> None:
    """Store the file of the model that `owner` now names, in place of any that it named before."""
    if owner.model and content:
        row = owner.model.digest, content
        database.execute("INSERT OR IGNORE INTO models VALUES (?, ?)", row)
    drop_unused_models(database)


def drop_unused_models(database: sqlite3.Connection) -> None:
    used = " UNION ".join(
        f"SELECT coalesce(json_extract(document, '$.{field}.digest'), '') FROM {table}"
        for table, field in (
            ("projects", "model"),
            ("sets", "model"),
            ("sets", "alternative.model"),
        )
    )
    database.execute(f"DELETE FROM models WHERE digest NOT IN ({used})")
