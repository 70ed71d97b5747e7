"""All projects: which are in memory, and how they get there."""

import asyncio
import logging
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial
from typing import TypeVar
from weakref import WeakValueDictionary

from chaincut.io import LimitError, Picture, read_picture
from chaincut_server import metrics
from chaincut_server.live.budget import Budget
from chaincut_server.live.scheduler import SMALL_PIXELS, Lane, Scheduler, finish
from chaincut_server.live.session import Session
from chaincut_server.projects.archive import Contents
from chaincut_server.projects.project import Project, ProjectState
from chaincut_server.projects.store import Store, no_such_project
from chaincut_server.refusals import Busy, Refusal, name_limit, refusing_bad_input
from chaincut_server.settings import Settings
from chaincut_server.tiles import thumbnail

log = logging.getLogger(__name__)
T = TypeVar("T")


class Workspace:
    """Lives on the event loop."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self.settings, self.store = settings, store
        self.scheduler = Scheduler(settings)
        self.budget = Budget(settings.max_memory_bytes, self._resting_bytes, self._evict)
        self.sockets = 0
        self._sessions: dict[str, Session] = {}  # The least recently used comes first.
        self._users: Counter[str] = Counter()
        self._opening: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        metrics.OPEN_PROJECTS.set_function(lambda: len(self._sessions))
        metrics.SOCKETS.set_function(lambda: self.sockets)
        metrics.MEMORY.set_function(lambda: self.budget.used)

    @asynccontextmanager
    async def use(self, project_id: str) -> AsyncIterator[Session]:
        """The open project, which stays in memory until the block ends."""
        self._users[project_id] += 1
        try:
            async with self._opening.setdefault(project_id, asyncio.Lock()):
                session = self._sessions.pop(project_id, None) or await self._open(project_id)
                self._sessions[project_id] = session
            yield session
        finally:
            self._users -= Counter([project_id])

    async def with_picture(
        self, source: Callable[[], bytes], job: Callable[[Picture, Lane], Awaitable[T]]
    ) -> T:
        """Decode an uploaded picture and run `job`, in the lane for pictures of its size."""
        limit, small, large = self.settings.max_pixels, self.scheduler.small, self.scheduler.large
        with refusing_bad_input():
            if limit > SMALL_PIXELS:
                async with small.jobs:
                    try:
                        picture = await small.run(partial(_decode, source, SMALL_PIXELS))
                    except LimitError:
                        pass  # Raised from the file's header, so the attempt cost nothing.
                    else:
                        return await job(picture, small)
            async with large.jobs:
                return await job(await large.run(partial(_decode, source, limit)), large)

    async def create(self, contents: Contents, picture: Picture, lane: Lane) -> ProjectState:
        def save() -> Project:
            if picture.shape != contents.document.shape:
                raise Refusal("The project file is damaged: its picture has another size.")
            project_id = self.store.create(*contents, thumbnail(picture))
            return Project(project_id, picture, self.store, self.settings)

        project = await lane.run(save)
        log.info("created project %s, %d × %d", project.id, *reversed(picture.shape))
        # It will be opened next, so the decoded picture is worth keeping if there is room.
        if self._make_room(_opening_bytes(picture.shape)) is None:
            self._sessions.setdefault(project.id, Session(project, self.scheduler, self.budget))
        return project.describe()

    async def delete(self, project_id: str) -> None:
        async def remove() -> None:
            await asyncio.to_thread(self.store.delete, project_id)
            if session := self._sessions.pop(project_id, None):
                session.close(no_such_project())
            log.info("deleted project %s", project_id)

        async with self._opening.setdefault(project_id, asyncio.Lock()):
            await finish(remove())

    def close(self) -> None:
        for session in self._sessions.values():
            session.close(Busy("The server is stopping."))
        self.scheduler.close()

    async def _open(self, project_id: str) -> Session:
        def load() -> Project:
            # It passed the limit of its day, and a lower one now must not lock it away.
            pixels = max(document.width * document.height, self.settings.max_pixels)
            picture = read_picture(self.store.source(project_id), max_pixels=pixels)
            return Project(project_id, picture, self.store, self.settings)

        document = await asyncio.to_thread(self.store.document, project_id)
        if refusal := self._make_room(_opening_bytes(document.shape)):
            raise refusal
        with refusing_bad_input():
            project = await self.scheduler.lane(document.shape).run(load)
        # Others may have been opened meanwhile.
        if refusal := self._make_room(0):
            raise refusal
        return Session(project, self.scheduler, self.budget)

    def _make_room(self, nbytes: int) -> Busy | None:
        """Make way for one more project, or say why there is none."""
        while len(self._sessions) >= self.settings.max_open_projects:
            if not self._close_unused():
                limit = name_limit(self.settings, "max_open_projects")
                return Busy(f"Too many projects are open: {limit}. Close a tab, or wait.")
        self.budget.make_room(nbytes)
        # Running solves end by themselves; only what open projects keep can crowd one out.
        if self._sessions and self._resting_bytes() + nbytes > self.settings.max_memory_bytes:
            limit = name_limit(self.settings, "max_memory_bytes")
            return Busy(f"Open projects fill the memory: {limit}. Close a tab, or wait.")
        return None

    def _resting_bytes(self) -> int:
        return sum(session.nbytes for session in self._sessions.values())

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


def _decode(source: Callable[[], bytes], max_pixels: int) -> Picture:
    return read_picture(source(), max_pixels=max_pixels)


def _opening_bytes(shape: tuple[int, int]) -> int:
    return 10 * shape[0] * shape[1]
