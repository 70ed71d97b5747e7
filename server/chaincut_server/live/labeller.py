"""Background work on sets: learning from new marks, and solving the pictures that nobody has open.

What is left to do follows from the store alone, so a restart loses nothing. One piece runs at a
time, and none starts while a person is drawing or waits for a result.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Mapping
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING

from chaincut.io import Picture, Volume
from chaincut_server.live.learning import change_set, learn_again
from chaincut_server.projects.document import Document
from chaincut_server.projects.overviews import Overview
from chaincut_server.projects.review import Failures, Review
from chaincut_server.projects.sizes import DEEP_BYTES, solve_bytes
from chaincut_server.projects.solve_settings import SolveSettings
from chaincut_server.refusals import Busy, Interrupted, NotFound, Refusal, refusing_bad_input

if TYPE_CHECKING:
    from chaincut_server.live.workspace import Workspace

log = logging.getLogger(__name__)

# Strokes come in bursts, and the next is likely within this many seconds of the last.
_PAUSE_SECONDS = 0.6
# On a server where someone is always drawing, the sets must still move on.
_LONGEST_WAIT_SECONDS = 20
_POLL_SECONDS, _RETRY_SECONDS = 0.05, 2
# The library keeps the deep features of at least this many pictures.
_CACHED_PICTURES = 32


class Labeller:
    """Works on the set that changed last, until all are up to date. It lives on the event loop."""

    def __init__(self, workspace: "Workspace") -> None:
        self._workspace = workspace
        self._awake: dict[str, object] = {}
        """The sets that may have work, the newest last, each with a token for its last change."""
        self._failures: Failures = {}
        self._task: asyncio.Task[None] | None = None
        self._ahead: asyncio.Task[None] | None = None
        self._busy_at = 0.0

    async def review(self, set_id: str) -> Review:
        return await asyncio.to_thread(Review.of, self._workspace.store, set_id, self._failures)

    def wake(self, set_id: str) -> None:
        """Plan a set's work anew, since it has changed."""
        self._awake.pop(set_id, None)
        self.attend(set_id)

    def attend(self, set_id: str) -> None:
        """See to a set, unless that is under way."""
        self._awake.setdefault(set_id, object())
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._run())

    def forget_failures(self) -> None:
        self._failures.clear()

    def prepare(self, project_id: str) -> None:
        """Get a picture ready to be opened, in place of any that was asked for before."""
        if self._ahead:
            self._ahead.cancel()
        self._ahead = asyncio.create_task(self._prepare(project_id))

    @asynccontextmanager
    async def caught_up(self, set_id: str) -> AsyncIterator[None]:
        """A block in which a learning set's model knows all marks so far, and stays as it is."""
        open_set = self._workspace.open_set(set_id)
        async with open_set.learning:
            await self._learn(set_id, is_patient=False)
            yield

    def close(self) -> None:
        for task in filter(None, (self._task, self._ahead)):
            task.cancel()

    async def _run(self) -> None:
        await self._workspace.scheduler.compiled.wait()
        while self._awake:
            await self._await_calm()
            set_id, token = next(reversed(self._awake.items()))
            try:
                await self._work_on(set_id, token)
            except (Busy, Interrupted):
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            except NotFound:
                pass
            except Exception:
                log.exception("the background work on set %s failed", set_id)
            if self._awake[set_id] is token:
                del self._awake[set_id]

    async def _work_on(self, set_id: str, token: object) -> None:
        """Do what is due, until the set changes or another goes first."""

        async def goes_on() -> bool:
            await self._await_calm()
            return next(reversed(self._awake.values())) is token

        review, open_set = await self.review(set_id), self._workspace.open_set(set_id)
        watched = {session.project.id for session in open_set.sessions if session.is_watched}
        if not (watched or review.document.model):
            return
        if review.needs_learning:
            teachers = [each for each in review.members.items() if each[1].painted]
            for project_id, member in teachers[:_CACHED_PICTURES]:
                if not await goes_on():
                    return
                # Learning names the cause, if there is one.
                with suppress(Refusal):
                    await self._compute_features(project_id, member, review.document.options)
            if await goes_on():
                async with open_set.learning:
                    await self._learn(set_id, is_patient=True)
            review = await self.review(set_id)
        for project_id in review.outdated(near=watched):
            if not await goes_on():
                return
            revision = review.members[project_id].revision
            await self._attempt(project_id, revision, self._survey(project_id))

    async def _learn(self, set_id: str, *, is_patient: bool) -> None:
        """The caller holds the set's `learning`."""

        async def work() -> None:
            save = await learn_again(self._workspace, set_id)
            if is_patient:
                await self._await_calm()
            await change_set(self._workspace, set_id, save, unasked=True)

        if (review := await self.review(set_id)).needs_learning:
            await self._attempt(set_id, review.fingerprint, work())

    async def _attempt(self, owner: str, version: object, work: Awaitable[None]) -> None:
        """Note why work fails, so that it is not tried again until its owner changes."""
        try:
            await work
        except (Busy, Interrupted):
            raise
        except Refusal as error:
            log.warning("background work on %s failed. %s", owner, error.detail)
            self._failures[owner] = version, error.detail
        except Exception:
            log.exception("background work on %s failed", owner)
            self._failures[owner] = version, "The work failed; the server's log has the cause."
        else:
            self._failures.pop(owner, None)

    async def _survey(self, project_id: str) -> None:
        """Solve a picture, and store its overview."""
        workspace = self._workspace
        async with workspace.use(project_id, keep=False) as session:
            async with session.settled() as labels:
                document, settings = session.project.document, session.project.solve_settings
            overview = Overview(document.revision)
            if settings.model and not document.painted:
                with refusing_bad_input():
                    async with workspace.budget.reserve(_bytes_for(document)):
                        assess = partial(_assess, settings, document.revision)
                        overview = await workspace.scheduler.queue(document.shape).run(assess)
        await asyncio.to_thread(workspace.store.overviews.save, project_id, overview, labels)

    async def _compute_features(
        self, project_id: str, member: Document, options: Mapping[str, object]
    ) -> None:
        """Leave a picture's deep features with the library, if the set has a use for them."""
        workspace = self._workspace

        def compute() -> None:
            _prepare_features(workspace.store.image(project_id, member, limit))

        if options.get("features") == "deep" and member.depth is None:
            limit = workspace.settings.max_pixels
            with refusing_bad_input():
                async with workspace.budget.reserve(_bytes_for(member)):
                    await workspace.scheduler.queue(member.shape).run(compute)

    async def _prepare(self, project_id: str) -> None:
        workspace = self._workspace
        await self._await_calm()
        # Whoever opens the picture is told what is wrong with it.
        with suppress(Refusal), refusing_bad_input():
            async with workspace.use(project_id) as session:
                await session.solver.settled()
                document, settings = session.project.document, session.project.solve_settings
                if settings.model or settings.options["mode"] == "materials":
                    await self._compute_features(project_id, document, settings.options)
                if not settings.is_deep:
                    return
                await self._await_calm()
                try:
                    await session.solver.full_features(settings)
                except asyncio.CancelledError:
                    # The encoder takes one picture at a time, and the right one must not wait.
                    if not session.is_watched and session.solver.is_idle:
                        session.solver.evict()
                    raise

    async def _await_calm(self) -> None:
        deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
        while (now := time.monotonic()) < deadline:
            if self._workspace.is_busy:
                self._busy_at = now
            elif now > max(self._busy_at, self._workspace.edited_at) + _PAUSE_SECONDS:
                return
            await asyncio.sleep(_POLL_SECONDS)


def _bytes_for(document: Document) -> int:
    return solve_bytes(document.shape, len(document.classes)) + DEEP_BYTES


# These two import late, to keep the solver out of the server's start-up.
def _assess(settings: SolveSettings, revision: int) -> Overview:
    from chaincut.segmentation.assessment import assess

    assert settings.model is not None
    return Overview(revision, *assess(settings.model.parsed, settings.image.pixels))


def _prepare_features(image: Picture | Volume) -> None:
    from chaincut.segmentation.assessment import prepare_features

    prepare_features(image.pixels)
