"""An open project: takes edits one at a time, and keeps its solver and its clients in step."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial

from chaincut_server import metrics
from chaincut_server.live.budget import Budget
from chaincut_server.live.feed import Feed
from chaincut_server.live.messages import Draft
from chaincut_server.live.scheduler import Scheduler, finish
from chaincut_server.live.sketch import DraftStroke
from chaincut_server.live.solver import LiveSolver
from chaincut_server.live.updates import Layer, Status
from chaincut_server.projects import edits
from chaincut_server.projects.canvas import Raster, Window
from chaincut_server.projects.project import Project
from chaincut_server.projects.spans import NO_SPANS, brush_spans, merge_spans
from chaincut_server.refusals import Refusal


class Session:
    """Lives on the event loop.

    Attributes
    ----------
    editing
        Held while the project changes. Hold it to read the project in one consistent state.
    state
        The project as clients see it, since the last edit that was completed.
    """

    def __init__(self, project: Project, scheduler: Scheduler, budget: Budget) -> None:
        self.project, self.state = project, project.describe()
        self.editing = asyncio.Lock()
        self._feeds: set[Feed] = set()
        # Not a method: a cycle would keep a closed project's memory until the next collection.
        publish = partial(_publish, self._feeds)
        self.solver = LiveSolver(project, self.editing, scheduler, budget, publish)
        self._drafts: dict[Feed, DraftStroke] = {}

    @property
    def nbytes(self) -> int:
        # The canvas, the solver's copy of it, the last frame and any locked regions.
        rasters = 4 * self.project.canvas.scribbles.nbytes
        mirrors = sum(feed.nbytes for feed in self._feeds)
        return self.project.picture.pixels.nbytes + rasters + mirrors + self.solver.evictable_bytes

    def join(self) -> Feed:
        feed = Feed(self.state, self.project.canvas)
        for update in (self.solver.status, self.solver.frame):
            if update is not None:
                feed.offer(update)
        self._feeds.add(feed)
        self._count_audience()
        if len(self._feeds) == 1:
            self.solver.resume()  # Whoever stopped it has gone.
        return feed

    def leave(self, feed: Feed) -> None:
        self._feeds.remove(feed)
        self._count_audience()
        self.discard_draft(feed)

    def watch_doubt(self, feed: Feed, wanted: bool) -> None:
        feed.wants_doubt = wanted
        if self.solver.doubt is not None:
            feed.offer(self.solver.doubt)
        self._count_audience()

    def close(self, reason: Refusal) -> None:
        self.solver.close(reason)
        for feed in self._feeds:
            feed.end(reason)

    async def edit(self, edit: edits.Edit, author: Feed | None = None) -> None:
        """Return once the edit is saved."""
        try:
            if isinstance(edit, edits.Lock) and edit.locked:
                async with self.settled() as labels:
                    await finish(self._commit(partial(self.project.apply, edit, labels)))
            else:
                await self.change(partial(self.project.apply, edit))
        finally:
            if author in self._drafts and self._drafts[author].id == edit.id:
                self.discard_draft(author)

    async def change(self, work: Callable[[], Window]) -> None:
        """Run one of the project's editing methods."""
        async with self.editing:
            await finish(self._commit(work))

    async def extend_draft(self, author: Feed, message: Draft) -> None:
        """Rasterise only the new points, so that a long stroke does not slow down."""
        points, spans, count = message.points, NO_SPANS, len(message.points)
        if (before := self._drafts.get(author)) and before.id == message.id:
            points, spans, count = [before.last_point, *points], before.spans, count + before.points
        self.project.check_stroke(message.paint, count)
        shape = self.project.document.shape
        spans = await asyncio.to_thread(
            lambda: merge_spans(spans, brush_spans(points, message.size, shape))
        )
        self._drafts[author] = DraftStroke(message.id, message.paint, spans, count, points[-1])
        self.solver.set_drafts(tuple(self._drafts.values()))

    def discard_draft(self, author: Feed) -> None:
        if self._drafts.pop(author, None):
            self.solver.set_drafts(tuple(self._drafts.values()))

    @asynccontextmanager
    async def settled(self) -> AsyncIterator[Raster]:
        """The settled labels of the saved strokes, with edits held back until the block ends."""
        # The solver needs `editing` to start, so the wait is outside it, and may have to repeat.
        while True:
            frame = await self.solver.settled()
            async with self.editing:
                if frame.revision == self.state.revision:
                    yield frame.cells
                    return

    async def _commit(self, work: Callable[[], Window]) -> None:
        with metrics.SAVE_SECONDS.time():
            window = await asyncio.to_thread(work)
        metrics.EDITS.inc()
        before, self.state = self.state, self.project.describe()
        if self.state.revision != before.revision:
            self.solver.supersede(window)
        for feed in self._feeds:
            feed.show_edit(self.state, window)

    def _count_audience(self) -> None:
        self.solver.set_audience(bool(self._feeds), any(feed.wants_doubt for feed in self._feeds))


def _publish(feeds: set[Feed], update: Layer | Status) -> None:
    for feed in feeds:
        feed.offer(update)
