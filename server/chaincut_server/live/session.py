"""An open project: takes edits one at a time, and keeps its solver and its clients in step."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from weakref import WeakSet

from chaincut.labels import Labels
from chaincut_server.live import metrics
from chaincut_server.live.asides import Hovering
from chaincut_server.live.budget import Budget
from chaincut_server.live.compiling import CompileNotice
from chaincut_server.live.counter import Counter
from chaincut_server.live.feed import Feed
from chaincut_server.live.messages import Draft, Hover
from chaincut_server.live.scheduler import Scheduler, finish
from chaincut_server.live.scribbles import DraftStroke
from chaincut_server.live.solver import Audience, LiveSolver
from chaincut_server.live.updates import Layer, Status
from chaincut_server.projects import edits
from chaincut_server.projects.footprint import Footprint
from chaincut_server.projects.project import Project
from chaincut_server.projects.region import Plane, Region
from chaincut_server.refusals import NotFound, Refusal


class OpenSet:
    """The open projects of one set. They take edits in turn, since one edit can change them all.

    Attributes
    ----------
    learning
        Held while the set learns in the background, and to keep it from doing so.
    on_change
        To be called after each change of the set or of one of its pictures.
    """

    def __init__(self, on_change: Callable[[], None] = lambda: None) -> None:
        self.editing, self.learning = asyncio.Lock(), asyncio.Lock()
        self.on_change = on_change
        self.sessions: WeakSet[Session] = WeakSet()

    async def refresh(self, *, unasked: bool = False) -> None:
        """Show them all what the store now holds. The caller holds `editing`."""
        for session in list(self.sessions):
            with suppress(NotFound):
                await session.reload(unasked=unasked)


class Session:
    """One open project with its solver and its clients. It lives on the event loop.

    Attributes
    ----------
    editing
        Held while the project changes. Hold it to read the project in one consistent state.
    state
        The project as clients see it, since the last edit that was completed.
    polishing
        Held during a polish.
    stops
        How often a client has asked for a stop, which ends a polish too.
    """

    def __init__(
        self, project: Project, open_set: OpenSet, scheduler: Scheduler, budget: Budget
    ) -> None:
        self.project, self.state = project, project.describe()
        self._open_set, self.editing = open_set, open_set.editing
        open_set.sessions.add(self)
        self.polishing = asyncio.Lock()
        self.stops = 0
        self._feeds: set[Feed] = set()
        # Not a method: a cycle would keep a closed project's memory until the next collection.
        self.notice = notice = CompileNotice(partial(_publish, self._feeds))
        queue = scheduler.queue(project.document.shape)
        self.counter = Counter(project, self.editing, queue, budget, notice)
        publish = partial(_publish_and_count, notice, self.counter)
        self.solver = LiveSolver(project, self.editing, scheduler, budget, publish, notice)
        self._drafts: dict[Feed, DraftStroke] = {}
        self.edited_at = 0.0
        self._outgoing: tuple[int, Callable[[], Region]] | None = None
        """The revision that a newly learnt model began, and the way back to the one before."""

    @property
    def is_watched(self) -> bool:
        return bool(self._feeds)

    @property
    def is_busy(self) -> bool:
        """Whether a person is drawing, or waits for a result."""
        return bool(self._drafts) or (self.is_watched and not self.solver.is_idle)

    @property
    def nbytes(self) -> int:
        # The canvas, the solver's copy of it, the last frame and any locked regions.
        rasters = 4 * self.project.canvas.scribbles.nbytes
        mirrors = sum(feed.nbytes for feed in self._feeds)
        results = self.solver.evictable_bytes + self.counter.nbytes
        return self.project.image.pixels.nbytes + rasters + mirrors + results

    def join(self) -> Feed:
        shape = self.project.document.shape
        feed = Feed(self.state, self.project.canvas.scribbles)
        feed.offer(self.solver.status)
        self.view(feed, Plane.shown(None, shape).index)
        self._feeds.add(feed)
        self._count_audience()
        if len(self._feeds) == 1:
            self.solver.resume()  # Whoever stopped it has gone.
        return feed

    def leave(self, feed: Feed) -> None:
        self._feeds.remove(feed)
        self._count_audience()
        self.discard_draft(feed)

    def view(self, feed: Feed, index: int | None, axis: int = 0) -> None:
        plane = Plane.at(index, self.project.document.shape, axis)
        layers = self.solver.frame_for(plane), self.solver.uncertainty, self.counter.layer
        feed.view(plane, filter(None, layers))
        if not axis:
            self.solver.visible = plane

    def stop(self) -> None:
        self.stops += 1
        self.solver.stop()

    def watch_uncertainty(self, feed: Feed, wanted: bool) -> None:
        feed.wants_uncertainty = wanted
        if self.solver.uncertainty is not None:
            feed.offer(self.solver.uncertainty)
        self._count_audience()

    def close(self, reason: Refusal) -> None:
        self._open_set.sessions.discard(self)
        self.solver.close(reason)
        self.counter.watch(False)
        for feed in self._feeds:
            feed.end(reason)

    async def edit(self, edit: edits.Edit, author: Feed | None = None) -> Region:
        """Make an edit, and return what it repainted once it is saved."""
        try:
            if isinstance(edit, edits.Stroke | edits.SetDone | edits.Correction):
                await self._hold_to_shown_model()
            if isinstance(edit, edits.NextObject) or (isinstance(edit, edits.Lock) and edit.locked):
                async with self.settled() as labels:
                    return await finish(self._commit(partial(self.project.apply, edit, labels)))
            return await self.change(partial(self.project.apply, edit))
        finally:
            if author in self._drafts and self._drafts[author].id == edit.id:
                self.discard_draft(author)

    async def change(self, work: Callable[[], Region]) -> Region:
        """Run one of the project's editing methods."""
        async with self.editing:
            return await finish(self._commit(work))

    async def extend_draft(self, author: Feed, message: Draft) -> None:
        """Add points to a stroke in hand. Only they are rasterised, so a long one stays quick."""
        await self._hold_to_shown_model()
        points, count = message.points, len(message.points)
        before = self._drafts.get(author)
        if before and before.id == message.id:
            points, count = [before.last_point, *points], count + before.points
        self.project.check_stroke(message.paint, count)
        shape, part = self.project.document.shape, message.model_copy(update={"points": points})

        def rasterise() -> Footprint:
            new = Footprint.of(part, shape)
            if before and (before.id, before.footprint.plane) == (message.id, new.plane):
                return before.footprint.joined(new)
            return new

        footprint = await asyncio.to_thread(rasterise)
        if not message.axis:
            self.solver.visible = footprint.plane
        self._drafts[author] = DraftStroke(message.id, message.paint, footprint, count, points[-1])
        self.solver.set_drafts(tuple(self._drafts.values()))

    async def hover(self, feed: Feed, message: Hover) -> None:
        """Send a client what its click would change, if the solver has nothing better to do."""
        if self.project.document.background is None:
            raise Refusal("`hover` needs a picture that was opened with a `background`.")
        dab = {"id": "hover", "class": message.class_id, "size": message.size}
        path = edits.Path.model_validate({**dab, "points": [message.point]})
        footprint = await asyncio.to_thread(Footprint.of, path, self.project.document.shape)
        if footprint.size and self.project.document.find_class(path.paint):
            stroke = DraftStroke(path.id, path.paint, footprint, 1, message.point)
            self.solver.hover(Hovering(stroke, feed.offer))

    def discard_draft(self, author: Feed) -> None:
        if self._drafts.pop(author, None):
            self.solver.set_drafts(tuple(self._drafts.values()))

    @asynccontextmanager
    async def settled(self) -> AsyncIterator[Labels]:
        """The settled labels of the saved strokes, with edits held back until the block ends."""
        # The solver needs `editing` to start, so the wait is outside it, and may have to repeat.
        while True:
            frame = await self.solver.settled()
            async with self.editing:
                if frame.revision == self.state.revision:
                    yield frame.cells
                    return

    async def reload(self, *, unasked: bool = False) -> None:
        """Take up what has changed in the project's set. The caller holds `editing`."""
        project, was_shown = self.project, self.is_watched and self._shows_result
        entry, held = project.document.model, project.solve_settings.model
        if await asyncio.to_thread(project.reload):
            if unasked and was_shown and entry and held and project.document.model != entry:
                way_back = partial(project.return_to_model, entry, held)
                self._outgoing = project.document.revision, way_back
            self._announce(Region())

    @property
    def _shows_result(self) -> bool:
        return self.solver.frame is not None and self.solver.frame.is_settled

    async def _hold_to_shown_model(self) -> None:
        """A mark that comes before a new model's result has settled is meant for the old one's."""
        if self._outgoing:
            async with self.editing:
                (revision, way_back), self._outgoing = self._outgoing or (None, Region), None
                if revision == self.state.revision and not self._shows_result:
                    await finish(self._commit(way_back))

    def _announce(self, region: Region) -> None:
        before, self.state = self.state, self.project.describe()
        if self.state.revision != before.revision:
            if (index := region.only_slice()) is not None:
                self.solver.visible = Plane(index)
            self.solver.supersede(region)
        for feed in self._feeds:
            feed.show_edit(self.state, region)
        self.counter.wake()

    async def _commit(self, work: Callable[[], Region]) -> Region:
        before = self.project.document
        with metrics.SAVE_SECONDS.time():
            region = await asyncio.to_thread(work)
        metrics.EDITS.inc()
        self.edited_at = time.monotonic()
        self._announce(region)
        after = self.project.document
        shared = ("classes", "options", "model_step")
        if after.set and any(getattr(before, name) != getattr(after, name) for name in shared):
            await self._open_set.refresh()
        self._open_set.on_change()
        if self.project.needs_kept_result:
            await self.solver.keep_result()
        return region

    def _count_audience(self) -> None:
        self.counter.watch(self.is_watched)
        if any(feed.wants_uncertainty for feed in self._feeds):
            self.solver.set_audience(Audience.LABELS_AND_UNCERTAINTY)
        else:
            self.solver.set_audience(Audience.LABELS if self._feeds else Audience.NOBODY)


def _publish(feeds: set[Feed], update: Layer | Status) -> None:
    for feed in feeds:
        feed.offer(update)


def _publish_and_count(notice: CompileNotice, counter: Counter, update: Layer | Status) -> None:
    notice.publish(update)
    counter.notice(update)
