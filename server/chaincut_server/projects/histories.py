"""The projects' histories in the database: steps, and a checkpoint of each canvas.

Every step before a project's checkpoint has its underpaint stored. So the canvas at any position
is reached from the checkpoint, by applying later steps or by reverting earlier ones.
"""

import sqlite3
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from chaincut_server.projects import edits
from chaincut_server.projects.boxes import SelectionBox, boxes_after
from chaincut_server.projects.canvas import Canvas, unpack_underpaint
from chaincut_server.projects.database import Database
from chaincut_server.projects.document import Document
from chaincut_server.projects.packing import pack_paint, unpack_paint
from chaincut_server.projects.steps import Record, Step


class Replay(NamedTuple):
    """A canvas as it was rebuilt from the checkpoint at the position `checkpoint`."""

    canvas: Canvas
    checkpoint: int
    underpaints: dict[int, bytes]
    """Of the steps that were applied on the way, by position."""


class Histories:
    def __init__(self, database: Database) -> None:
        self._database = database

    def count(self, project_id: str) -> int:
        query = "SELECT coalesce(max(position) + 1, 0) FROM steps WHERE project = ?"
        return int(self._database.rows(query, project_id)[0][0])

    def steps(self, project_id: str, shape: tuple[int, ...], positions: range) -> Iterator[Step]:
        rows = self._rows("record, mask", project_id, positions)
        return (_step(record, mask, shape) for record, mask in rows)

    def edit(self, project_id: str, position: int) -> edits.Undoable:
        ((record,),) = self._rows("record", project_id, range(position, position + 1))
        return Record.model_validate_json(record).edit

    def boxes(
        self, project_id: str, shape: tuple[int, ...], position: int
    ) -> tuple[SelectionBox, ...]:
        """Those in effect at a position. Only the strokes after a box are looked through."""
        rows = self._database.rows(
            "SELECT position, record FROM steps INDEXED BY box_steps "
            "WHERE project = ? AND position < ? AND json_extract(record, '$.edit.type') "
            "IN ('select', 'clear', 'remove_class', 'lock') ORDER BY position",
            project_id,
            position,
        )
        steps = [(n, Record.model_validate_json(text).edit) for n, text in rows]
        first = next((n for n, edit in steps if isinstance(edit, edits.Select)), position)
        erasers = self._database.rows(
            "SELECT position, record FROM steps WHERE project = ? AND position > ? "
            "AND position < ? AND instr(record, '\"erases_boxes\":true')",
            project_id,
            first,
            position,
        )
        steps += [(n, Record.model_validate_json(text).edit) for n, text in erasers]
        return boxes_after(sorted(dict(steps).items()), shape)

    def last_painting(self, project_id: str, position: int) -> int:
        """The earliest position with the same labels: that before any steps on objects."""
        rows = self._database.rows(
            "SELECT position + 1 FROM steps WHERE project = ? AND position < ? "
            f"AND json_extract(record, '$.edit.type') NOT IN {edits.ON_OBJECTS} "
            "ORDER BY position DESC LIMIT 1",
            project_id,
            position,
        )
        return int(rows[0][0]) if rows else 0

    def has_painted(self, project_id: str, class_id: int, position: int) -> bool:
        """Whether a stroke of a class, or an import, lies between its last clearing and here."""
        rows = self._database.rows(
            "SELECT json_extract(record, '$.edit.type') AS kind FROM steps "
            "WHERE project = ?1 AND position < ?2 "
            "AND kind IN ('brush', 'polygon', 'box', 'import', 'clear') "
            "AND coalesce(json_extract(record, '$.edit.class'), ?3) = ?3 "
            "ORDER BY position DESC LIMIT 1",
            project_id,
            position,
            class_id,
        )
        return bool(rows) and rows[0][0] != "clear"

    def records(self, project_id: str, position: int) -> list[tuple[str, bytes | None]]:
        """Those in effect at a position, unparsed, with the masks that tell objects apart."""
        tells = (
            "json_extract(record, '$.edit.type') = 'next_object' "
            "OR json_extract(record, '$.edit.type') = 'import' "
            "AND json_extract(record, '$.edit.objects')"
        )
        columns = f"record, CASE WHEN mask IS NOT NULL AND ({tells}) THEN mask END"
        return self._rows(columns, project_id, range(position))

    def underpaint(self, project_id: str, position: int) -> bytes:
        """Of a step before the checkpoint."""
        packed: bytes = self._rows("underpaint", project_id, range(position, position + 1))[0][0]
        return packed

    def replay(self, project_id: str, document: Document) -> Replay:
        """The canvas at the document's position."""
        shape, position = document.shape, document.position
        query = "SELECT position, scribbles, frozen FROM checkpoints WHERE project = ?"
        with self._database.transaction():
            found = self._database.rows(query, project_id)
            start, scribbles, frozen = found[0] if found else (0, b"", None)
            later = self.steps(project_id, shape, range(start, position))
            earlier = self._rows("record, mask, underpaint", project_id, range(position, start))
            boxes = self.boxes(project_id, shape, position)

        canvas, underpaints = Canvas.blank(shape), {}
        if found:
            canvas = Canvas(unpack_paint(scribbles, shape), frozen and unpack_paint(frozen, shape))
        for record, mask, underpaint in reversed(earlier):
            step = _step(record, mask, shape)
            canvas.revert(step, unpack_underpaint(step, underpaint))
        for place, step in enumerate(later, start):
            underpaints[place] = canvas.underpaint(step)
            canvas.apply(step)
        canvas.boxes = boxes
        return Replay(canvas, start, underpaints)

    def save_checkpoint(
        self, project_id: str, position: int, canvas: Canvas, underpaints: Mapping[int, bytes]
    ) -> None:
        """Move the checkpoint, given the underpaints of the steps that it passes."""
        frozen = None if canvas.frozen is None else pack_paint(canvas.frozen)
        row = project_id, position, pack_paint(canvas.scribbles)
        with self._database.transaction() as database:
            database.executemany(
                "UPDATE steps SET underpaint = ? WHERE project = ? AND position = ?",
                [(packed, project_id, place) for place, packed in underpaints.items()],
            )
            # A project that was deleted meanwhile gets none.
            values = "SELECT id, ?2, ?3, ?4 FROM projects WHERE id = ?1"
            database.execute(f"INSERT OR REPLACE INTO checkpoints {values}", (*row, frozen))

    def rewrite(self, project_id: str, steps: Mapping[int, Step]) -> None:
        """Replace the steps at these positions, which outdates the checkpoint and the results."""
        query = "UPDATE steps SET record = ?, mask = ? WHERE project = ? AND position = ?"
        rows = [
            (step.record.model_dump_json(), step.mask, project_id, position)
            for position, step in steps.items()
        ]
        with self._database.transaction() as database:
            database.executemany(query, rows)
            database.execute("DELETE FROM checkpoints WHERE project = ?", (project_id,))
            database.execute("DELETE FROM step_results WHERE project = ?", (project_id,))

    def _rows(self, columns: str, project_id: str, positions: range) -> list[Any]:
        query = f"SELECT {columns} FROM steps WHERE project = ? AND position >= ? AND position < ?"
        values = project_id, positions.start, positions.stop
        return self._database.rows(f"{query} ORDER BY position", *values)


def append_step(database: sqlite3.Connection, project_id: str, position: int, step: Step) -> None:
    """Within a transaction, make a step the last of a history, in place of any that follow."""
    place = project_id, position
    database.execute("DELETE FROM steps WHERE project = ? AND position >= ?", place)
    database.execute("DELETE FROM checkpoints WHERE project = ? AND position > ?", place)
    database.execute("DELETE FROM step_results WHERE project = ? AND position > ?", place)
    row = *place, step.record.model_dump_json(), step.mask
    database.execute("INSERT INTO steps VALUES (?, ?, ?, ?, NULL)", row)


def amend_step(
    database: sqlite3.Connection, project_id: str, position: int, record: Record
) -> None:
    """Within a transaction, change what a step records about the classes."""
    query = "UPDATE steps SET record = ? WHERE project = ? AND position = ?"
    database.execute(query, (record.model_dump_json(), project_id, position))


def _step(record: str, mask: bytes | None, shape: tuple[int, ...]) -> Step:
    return Step.of(Record.model_validate_json(record), shape, mask)
