"""The settled labels after each step of a history, and what each is solved from.

With a background, a mark corrects the result before it. So the labels at a position follow from the
steps and the document alone, and not from when they were solved: the chain of corrections goes
back to the last step that erased, or to the position at which the settings last changed. There
all the marks are solved at once: from nothing, or as corrections of what a model gives without any.
"""

import weakref
from typing import NamedTuple

from chaincut.labels import Labels
from chaincut_server.projects import edits
from chaincut_server.projects.boxes import SelectionBox
from chaincut_server.projects.canvas import Canvas
from chaincut_server.projects.database import Database
from chaincut_server.projects.document import Document
from chaincut_server.projects.histories import Histories
from chaincut_server.projects.packing import pack_paint, unpack_result

Box = tuple[int, int, int, int, int]


class Basis(NamedTuple):
    """What a solve takes besides the paint and the settings."""

    previous: Labels | None = None
    since: int = 0
    """The position whose result `previous` is."""
    candidate: int = 0

    def boxes(self, canvas: Canvas, scribbles: Labels, background: int | None) -> list[Box]:
        """The canvas's boxes that bear on this solve, as the library takes them."""
        if background is None:
            return []
        free = [box for box in canvas.boxes if (box.label or background) not in canvas.locked]
        return [
            (box.label or background, *box.region.start, *box.region.stop)  # type: ignore[misc]
            for box in self._bearing(free, scribbles)
        ]

    def _bearing(self, boxes: list[SelectionBox], scribbles: Labels) -> list[SelectionBox]:
        # The library takes any box for a new one that the previous labels do not fill, and would
        # bring back what was removed from it. An old box only tells new paint what it is on.
        if (previous := self.previous) is None:
            return boxes
        new = [box for box in boxes if box.position >= self.since]
        if len(new) == len(boxes) or not ((scribbles > 0) & (scribbles != previous)).any():
            return new
        return [b for b in boxes if b in new or (previous[b.region.slices] == b.label).any()]


class Results:
    """One project's stored labels. The methods block, and take the project's present document."""

    def __init__(self, project_id: str, database: Database, histories: Histories) -> None:
        self._id, self._database, self._histories = project_id, database, histories
        # The result on show is the next mark's basis, and a volume's is slow to unpack again.
        self._last: tuple[bytes, weakref.ref[Labels]] | None = None

    def place(self, position: int) -> int:
        """Where a position's labels are stored. A step on objects leaves them as they were."""
        return self._histories.last_painting(self._id, position)

    def read(self, document: Document, position: int) -> Labels | None:
        position = self.place(position)
        query = "SELECT labels FROM step_results WHERE project = ? AND position = ? AND epoch = ?"
        for (packed,) in self._database.rows(query, self._id, position, document.epoch):
            last = self._last
            labels = last[1]() if last and last[0] == packed else None
            if labels is None and (labels := unpack_result(packed, document.shape)) is not None:
                self._last = packed, weakref.ref(labels)
            return labels
        return None

    def has(self, document: Document) -> bool:
        """Whether the labels of the present position are stored."""
        query = "SELECT 1 FROM step_results WHERE project = ? AND position = ? AND epoch = ?"
        return bool(
            self._database.rows(query, self._id, self.place(document.position), document.epoch)
        )

    def read_all(self, document: Document) -> dict[int, bytes]:
        """By position, as `pack_paint` gave them."""
        query = "SELECT position, labels FROM step_results WHERE project = ? AND epoch = ?"
        return dict(self._database.rows(query, self._id, document.epoch))

    def save(self, document: Document, position: int, labels: Labels) -> None:
        row = self._id, self.place(position), document.epoch, pack_paint(labels)
        self._last = row[-1], weakref.ref(labels)
        with self._database.transaction() as database:
            database.execute("DELETE FROM step_results WHERE project = ? AND epoch != ?", row[::2])
            # A project that was deleted meanwhile gets none.
            values = "SELECT id, ?2, ?3, ?4 FROM projects WHERE id = ?1"
            database.execute(f"INSERT OR REPLACE INTO step_results {values}", row)

    def first_unsolved(self, document: Document) -> tuple[int, Basis]:
        """The earliest position that the present result rests on and that has no labels yet.

        That is the present position's `place` if all before it have theirs.
        """
        position = self.place(document.position)
        while True:
            since, candidate = self._source(document, position)
            if since is None:
                return position, Basis(candidate=candidate)
            if (previous := self.read(document, since)) is not None:
                return position, Basis(previous, since, candidate)
            position = self.place(since)

    def shortcut(self, document: Document) -> Basis:
        """The basis for solving all unsolved marks at once. With none, that of the result."""
        _, candidate = self._source(document, self.place(document.position))
        return self.first_unsolved(document)[1]._replace(candidate=candidate)

    def newest_mark(self, position: int) -> tuple[edits.Undoable | None, int]:
        """The last edit before a position that is no `candidate`, and how many of those follow."""
        for count in range(position):
            edit = self._histories.edit(self._id, position - count - 1)
            if not isinstance(edit, edits.Candidate):
                return edit, count
        return None, 0

    def _source(self, document: Document, position: int) -> tuple[int | None, int]:
        """The position whose result this one corrects, if any, and its candidate."""
        edit, candidate = self.newest_mark(position)
        since = position - candidate - 1
        corrects = edits.is_mark(edit) or isinstance(edit, edits.Lock)
        corrects = corrects and not self._is_first_example(document, edit, since)
        if document.background and corrects and since >= document.origin:
            return since, candidate
        if document.background and document.model and position:
            return 0, candidate
        return None, candidate

    def _is_first_example(self, document: Document, edit: edits.Undoable | None, at: int) -> bool:
        """Whether a step shows the background's material, which until then was only guessed at."""
        is_learnt = document.options.get("mode") == "materials" and not document.model
        return (
            is_learnt
            and document.depth is None
            and isinstance(edit, edits.Stroke)
            and edit.paint == document.background
            and not self._histories.has_painted(self._id, edit.paint, at)
        )
