"""All projects: which are in memory, and how they get there."""

import asyncio
import logging
import math
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from chaincut.io import LimitError, Picture, Volume
from chaincut.segmentation.features.pretrained import memory
from chaincut_server.live import metrics
from chaincut_server.live.budget import Budget
from chaincut_server.live.labeller import Labeller
from chaincut_server.live.scheduler import SMALL_PIXELS, Scheduler, WorkQueue, finish
from chaincut_server.live.session import OpenSet, Session
from chaincut_server.live.updates import State
from chaincut_server.live.weights import WeightsKeeper
from chaincut_server.projects.project import Project
from chaincut_server.projects.sizes import check_solvable, is_regional
from chaincut_server.projects.states import ProjectState
from chaincut_server.projects.store import Contents, Store, no_such_project
from chaincut_server.projects.tiles import thumbnail
from chaincut_server.refusals import Busy, Refusal, name_limit, refusing_bad_input
from chaincut_server.settings import Settings

log = logging.getLogger(__name__)
T = TypeVar("T")


class Workspace:
    """Opens, shares and closes the sessions of all projects. It lives on the event loop."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self.settings, self.store = settings, store
        self.scheduler = Scheduler(settings)
        self.budget = Budget(settings.max_memory_bytes, self._resting_bytes, self._evict)
        self.weights = WeightsKeeper(self._resume_failed)
        self.labeller = Labeller(self)
        self.sockets = 0
        self._sessions: dict[str, Session] = {}  # The least recently used comes first.
        self._users: Counter[str] = Counter()
        self._opening: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._open_sets: WeakValueDictionary[str, OpenSet] = WeakValueDictionary()
        metrics.OPEN_PROJECTS.set_function(lambda: len(self._sessions))
        metrics.SOCKETS.set_function(lambda: self.sockets)
        metrics.MEMORY.set_function(lambda: self.budget.used)

    @property
    def is_busy(self) -> bool:
        """Whether anyone is drawing, or waits for a result."""
        return any(session.is_busy for session in self._sessions.values())

    @property
    def edited_at(self) -> float:
        """When an open project was last edited, by `time.monotonic`."""
        return max((session.edited_at for session in self._sessions.values()), default=0.0)

    @asynccontextmanager
    async def use(self, project_id: str, *, keep: bool = True) -> AsyncIterator[Session]:
        """The open project, which stays in memory until the block ends.

        Without `keep`, one that only this block has opened is closed again.
        """
        keep |= project_id in self._sessions
        self._users[project_id] += 1
        try:
            async with self._opening.setdefault(project_id, asyncio.Lock()):
                session = self._sessions.pop(project_id, None) or await self._open(project_id)
                self._sessions[project_id] = session
            yield session
        finally:
            self._users -= Counter([project_id])
            if not (keep or self._users[project_id]):
                self._sessions.pop(project_id, None)

    def open_set(self, set_id: str | None) -> OpenSet:
        if set_id is None:
            return OpenSet()
        return self._open_sets.setdefault(set_id, OpenSet(partial(self.labeller.wake, set_id)))

    async def with_image(
        self,
        source: bytes | Path,
        job: Callable[[Picture | Volume, WorkQueue], Awaitable[T]],
        **reading: Any,
    ) -> T:
        """Decode an uploaded picture or volume and run `job`, in the queue for its size."""
        limit, small, large = self.settings.max_pixels, self.scheduler.small, self.scheduler.large

        def decode(max_pixels: int) -> Picture | Volume:
            seconds = self.settings.max_decode_seconds
            return self.store.decoders.read_image(source, seconds, max_pixels=max_pixels, **reading)

        with refusing_bad_input():
            if limit > SMALL_PIXELS:
                async with small.jobs:
                    try:
                        image = await small.run(partial(decode, SMALL_PIXELS))
                    except LimitError:
                        pass  # Raised from the file's header, so the attempt cost nothing.
                    else:
                        return await job(image, small)
            async with large.jobs:
                return await job(await large.run(partial(decode, limit)), large)

    async def create(
        self, contents: Contents, image: Picture | Volume, queue: WorkQueue
    ) -> ProjectState:
        def save() -> Project:
            if image.shape != contents.document.shape:
                raise Refusal("The project file is damaged: its picture has another size.")
            if isinstance(image, Volume):
                classes, regional = len(contents.document.classes), is_regional(contents.document)
                check_solvable(classes, image.shape, self.settings, regional)
            project_id = self.store.create(contents, thumbnail(image))
            return Project(project_id, image, self.store, self.settings)

        project = await queue.run(save)
        log.info("created project %s, %s", project.id, " × ".join(map(str, image.shape[::-1])))
        # It will be opened next, so the decoded picture is worth keeping if there is room. Of a
        # whole folder, only one will be.
        if not contents.document.set and self._make_room(_opening_bytes(image.shape)) is None:
            self._sessions.setdefault(project.id, self._session(project))
        self.open_set(contents.document.set).on_change()
        return project.describe()

    async def delete(self, project_id: str) -> None:
        async def remove() -> None:
            document = await asyncio.to_thread(self.store.delete, project_id)
            self.open_set(document.set).on_change()
            if session := self._sessions.pop(project_id, None):
                session.close(no_such_project())
            log.info("deleted project %s", project_id)

        async with self._opening.setdefault(project_id, asyncio.Lock()):
            await finish(remove())

    def close(self) -> None:
        self.labeller.close()
        for session in self._sessions.values():
            session.close(Busy("The server is stopping."))
        self.scheduler.close()
        self.store.decoders.close()

    async def _open(self, project_id: str) -> Session:
        def load() -> Project:
            image = self.store.image(project_id, document, self.settings.max_pixels)
            return Project(project_id, image, self.store, self.settings)

        document = await asyncio.to_thread(self.store.document, project_id)
        if refusal := self._make_room(_opening_bytes(document.shape)):
            raise refusal
        with refusing_bad_input():
            session = self._session(await self.scheduler.queue(document.shape).run(load))
        if document.set:
            # The set may have changed while the picture was read.
            async with session.editing:
                await finish(session.reload())
        # Others may have been opened meanwhile.
        if refusal := self._make_room(0):
            raise refusal
        return session

    def _resume_failed(self) -> None:
        self.labeller.forget_failures()
        for session in self._sessions.values():
            if session.solver.status.state is State.FAILED:
                session.solver.resume()

    def _session(self, project: Project) -> Session:
        return Session(project, self.open_set(project.document.set), self.scheduler, self.budget)

    def _make_room(self, nbytes: int) -> Busy | None:
        """Make way for one more project, or say why there is none."""
        while len(self._sessions) >= self.settings.max_open_projects:
            if not self._close_unused():
                limit = name_limit(self.settings, "max_open_projects")
                return Busy(f"Too many projects are open: {limit}. Close a tab, or wait.")
        self.budget.make_room(nbytes)
        # Running solves end by themselves; only what stays in memory can crowd one out.
        if self._sessions and self._resting_bytes() + nbytes > self.settings.max_memory_bytes:
            limit = name_limit(self.settings, "max_memory_bytes")
            networks = " and the networks" * bool(memory.held_bytes())
            return Busy(f"Open projects{networks} fill the memory: {limit}. Close a tab, or wait.")
        return None

    def _resting_bytes(self) -> int:
        return memory.held_bytes() + sum(session.nbytes for session in self._sessions.values())

    def _evict(self) -> bool:
        if self._close_unused():
            return True
        idle = [session for session in self._sessions.values() if session.solver.evictable_bytes]
        if idle:
            min(idle, key=lambda session: session.state.modified).solver.evict()
            metrics.EVICTIONS.inc()
        return bool(idle)

    def _close_unused(self) -> bool:
        for project_id, session in self._sessions.items():
            if not self._users[project_id] and session.solver.is_idle:
                del self._sessions[project_id]
                metrics.EVICTIONS.inc()
                return True
        return False


def _opening_bytes(shape: tuple[int, ...]) -> int:
    return 10 * math.prod(shape)
