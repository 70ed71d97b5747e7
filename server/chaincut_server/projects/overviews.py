"""What the strip shows of each picture of a set: its result in small, and how sure that is."""

import io
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageColor

from chaincut.labels import MAX_LABEL, Labels
from chaincut_server.projects.database import Database
from chaincut_server.projects.document import Document
from chaincut_server.projects.packing import pack_paint, unpack_paint
from chaincut_server.refusals import NotFound

_PREVIEW_SIDE = 192


class Overview(NamedTuple):
    revision: int
    """The project's, when its result was this one."""
    uncertainty: float | None = None
    is_unlike: bool = False


class Overviews:
    """The newest of each picture, which may be out of date. The methods block."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def of_set(self, set_id: str) -> dict[str, Overview]:
        rows = self._database.rows(
            "SELECT id, revision, uncertainty, is_unlike FROM overviews "
            "JOIN projects ON id = project WHERE set_id = ?",
            set_id,
        )
        return {id: Overview(revision, share, bool(unlike)) for id, revision, share, unlike in rows}

    def save(self, project_id: str, overview: Overview, labels: Labels) -> None:
        small = np.ascontiguousarray(labels[np.ix_(*_preview_lines(labels.shape))])
        with self._database.transaction() as database:
            # A project that was deleted meanwhile gets none.
            values = "SELECT id, ?2, ?3, ?4, ?5 FROM projects WHERE id = ?1"
            row = project_id, *overview, pack_paint(small)
            database.execute(f"INSERT OR REPLACE INTO overviews {values}", row)

    def preview(self, project_id: str, document: Document) -> bytes:
        """A palette PNG of the small labels, in which the background is transparent."""
        rows = self._database.rows("SELECT labels FROM overviews WHERE project = ?", project_id)
        if not rows:
            raise NotFound("This picture has no preview yet.")
        shape = tuple(map(len, _preview_lines(document.shape)))
        palette = np.zeros((MAX_LABEL + 1, 4), np.uint8)
        for style in document.classes:
            if style.visible and not style.background:
                palette[style.id] = *ImageColor.getrgb(style.color), 255
        image, file = Image.fromarray(unpack_paint(rows[0][0], shape)), io.BytesIO()
        image.putpalette(palette.tobytes(), "RGBA")
        image.save(file, "PNG")
        return file.getvalue()


def _preview_lines(shape: tuple[int, ...]) -> list[list[int]]:
    """The rows and the columns that a preview takes."""
    scale = max(max(shape) / _PREVIEW_SIDE, 1)
    counts = ((length, max(round(length / scale), 1)) for length in shape)
    return [[(2 * k + 1) * length // (2 * n) for k in range(n)] for length, n in counts]
