"""Keeps one project's segmentation up to date with its strokes, while anyone wants it."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING

from chaincut_server.live import metrics
from chaincut_server.live.budget import Budget
from chaincut_server.live.layers import kept_layer, label_layers, uncertainty_layer
from chaincut_server.live.scheduler import Scheduler, run_by_size
from chaincut_server.live.scribbles import DraftStroke, LiveScribbles
from chaincut_server.live.updates import Layer, State, Status
from chaincut_server.projects.project import Project
from chaincut_server.projects.region import Plane, Region
from chaincut_server.projects.sizes import solve_bytes
from chaincut_server.refusals import (
    Interrupted,
    NotFound,
    Refusal,
    StorageFailure,
    refusing_bad_input,
)

if TYPE_CHECKING:
    from chaincut import Segmenter

log = logging.getLogger(__name__)

# A solve runs this long before a newer draft replaces it, to get past its coarsest preview.
_DRAFT_SECONDS = 0.04


class Audience(Enum):
    """What the project's clients are watching."""

    NOBODY = auto()
    LABELS = auto()
    LABELS_AND_UNCERTAINTY = auto()


class Phase(Enum):
    """How the latest solve, running or finished, stands to what is wanted."""

    CURRENT = auto()
    """It began from the present drafts, and was not cut short."""
    OUTDATED = auto()
    """Another must follow it."""
    STOPPED = auto()
    """A client or a failure ended it. None follows until `resume` makes it outdated."""


class LiveSolver:
    """Runs one project's solves. It lives on the event loop, and hands each iteration to a thread.

    Attributes
    ----------
    status, frame, uncertainty
        The latest of each, for a client that joins later.
    visible
        The plane of a volume to solve first.
    """

    def __init__(
        self,
        project: Project,
        editing: asyncio.Lock,
        scheduler: Scheduler,
        budget: Budget,
        publish: Callable[[Layer | Status], None],
    ) -> None:
        self._project, self._editing, self._publish = project, editing, publish
        self._budget, self._compiled = budget, scheduler.compiled
        self._queue = scheduler.queue(project.document.shape)
        self._paint = LiveScribbles(project.document.shape)
        self._segmenter: Segmenter | None = None
        self._settings = project.solve_settings
        self._task: asyncio.Task[None] | None = None
        self._waiters: list[asyncio.Future[Layer]] = []

        self._revision, self._edited_at = project.document.revision, 0.0
        self._drafts: tuple[DraftStroke, ...] = ()
        self._audience, self._phase = Audience.NOBODY, Phase.OUTDATED
        self._solves = self._resting_bytes = 0

        self.status = Status(State.PREPARING if self._compiled.is_set() else State.COMPILING)
        self.frame: Layer | None = None
        self.uncertainty: Layer | None = None
        self.visible = Plane.shown(None, project.document.shape)
        self._last_of_volume: Layer | None = None

    @property
    def is_idle(self) -> bool:
        return self._task is None

    @property
    def evictable_bytes(self) -> int:
        """While it runs, the solver's memory is counted by its reservation instead."""
        return self._resting_bytes if self.is_idle else 0

    def evict(self) -> None:
        """Drop the features and the warm start. The next solve rebuilds them."""
        self._segmenter, self._resting_bytes = None, 0

    def frame_for(self, plane: Plane) -> Layer | None:
        """The best that there is to show of a plane, which may be from before the last edit."""
        if self.frame and self.frame.cut(plane) is not None:
            return self.frame
        if old := self._last_of_volume:
            unsolved = {"iteration": 0, "gap": None, "converged": False, "final": False}
            fields = {**old.fields, **unsolved, "certificate": None}
            return replace(old, revision=self._revision, fields=fields)
        return None

    def set_audience(self, audience: Audience) -> None:
        self._audience = audience
        self._wake()

    def set_drafts(self, drafts: tuple[DraftStroke, ...]) -> None:
        if drafts or self._drafts:
            self._drafts = drafts
            if not (drafts and self._waiters):
                self._outdate()
            self.resume()

    def supersede(self, region: Region) -> None:
        """Turn to the project's new revision, whose scribbles differ only in `region`."""
        self._paint.invalidate(region)
        self._revision, self._edited_at = self._project.document.revision, time.perf_counter()
        self.frame = self.uncertainty = None
        self.resume()

    def stop(self) -> None:
        if not self.is_idle:
            self._halt(
                Status(State.STOPPED), Interrupted("The solve was stopped before it had settled.")
            )

    def resume(self) -> None:
        if self._phase is Phase.STOPPED:
            self._phase = Phase.OUTDATED
        self._wake()

    def close(self, reason: Refusal) -> None:
        self._audience = Audience.NOBODY
        self._halt(Status(State.STOPPED), reason)

    async def settled(self) -> Layer:
        """The final frame of the saved strokes. Drafts are set aside until it is found."""
        if self.frame and _is_settled(self.frame):
            return self.frame
        waiter: asyncio.Future[Layer] = asyncio.get_running_loop().create_future()
        self._waiters.append(waiter)
        self.resume()
        try:
            return await waiter
        finally:
            if waiter in self._waiters:
                self._waiters.remove(waiter)

    @contextmanager
    def polishing(self) -> Iterator[None]:
        self._report(Status(State.POLISHING))
        try:
            yield
        finally:
            if self.status.state == State.POLISHING:
                self._report(Status(State.SETTLED))

    async def show_kept_result(self) -> None:
        """Put the project's kept labels in place of the final frame, if that is on show."""
        if frame := self.frame:
            kept = await self._as_kept(frame)
            if self.frame is frame is not kept:
                self._show(kept)

    async def keep_result(self) -> None:
        """Store a done picture's labels: now, or once they settle, even if nobody is watching.

        The caller holds `editing`.
        """
        if self.frame and _is_settled(self.frame):
            await self._keep(self.frame)
        else:
            self.resume()

    @property
    def _is_wanted(self) -> bool:
        awaited = self._audience is not Audience.NOBODY or self._project.needs_kept_result
        return bool(self._waiters) or (awaited and self._phase is not Phase.STOPPED)

    @property
    def _needs_solve(self) -> bool:
        unfinished = self.frame is None or not self.frame.fields["final"]
        return unfinished or self._phase is not Phase.CURRENT or bool(self._waiters)

    @property
    def _needs_uncertainty(self) -> bool:
        watched = self._audience is Audience.LABELS_AND_UNCERTAINTY
        return watched and self.uncertainty is None and not self._drafts

    def _outdate(self) -> None:
        if self._phase is Phase.CURRENT:
            self._phase = Phase.OUTDATED

    def _wake(self) -> None:
        if self.is_idle and self._is_wanted and (self._needs_solve or self._needs_uncertainty):
            self._task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        try:
            if not self._compiled.is_set():
                self._report(Status(State.COMPILING))
                await self._compiled.wait()
            document = self._project.document
            needed = solve_bytes(document.shape, len(document.classes))
            if self._needs_solve and self._budget.must_wait(needed):
                self._report(Status(State.PREPARING, "Waiting for memory that other solves hold."))
            async with self._budget.reserve(needed):
                with refusing_bad_input():
                    while self._is_wanted and (self._needs_solve or self._needs_uncertainty):
                        await self._advance()
            self._resting_bytes = self._segmenter.nbytes if self._segmenter else 0
        except Exception as error:
            metrics.SOLVES.labels("failed").inc()
            status = Status(State.FAILED, error.detail if isinstance(error, Refusal) else "")
            line = "a solve of project %s failed. %s", self._project.id, status.cause
            log.error(*line, exc_info=not status.cause)
            self.evict()
            self._halt(status, Refusal(status.detail))
        finally:
            self._task = None
        self._budget.make_room(0)

    async def _advance(self) -> None:
        if self._segmenter is None:
            self._report(Status(State.PREPARING))
            async with self._editing:
                self._settings = self._project.solve_settings
            self._segmenter = await self._queue.run(self._settings.segmenter)
            await self._solve(self._segmenter)
        elif self._needs_solve:
            await self._solve(self._segmenter)
        else:
            revision = self._revision
            uncertainty = await self._queue.run(
                partial(uncertainty_layer, self._segmenter, self._paint, self._settings, revision)
            )
            if revision == self._revision:
                self.uncertainty = uncertainty
                self._publish(uncertainty)

    async def _solve(self, segmenter: "Segmenter") -> None:
        async with self._editing:
            revision, settings = self._revision, self._project.solve_settings
            if settings.features != self._settings.features:
                self.evict()
            if self._segmenter is None or not self._is_wanted:
                self._outdate()
                return
            self._settings = settings
            drafts = () if self._waiters else self._drafts
            self._phase = Phase.CURRENT
            for draft in drafts:
                self._paint.invalidate(draft.footprint.region)
            catch_up = partial(self._paint.catch_up, self._project.canvas, drafts)
            await run_by_size(self._paint.stale, catch_up)
        self._solves += 1
        self.uncertainty = None
        started = time.perf_counter()
        if self._is_wanted and (settings.model or not self._paint.is_empty):
            self._report(Status(State.SOLVING))

        tags = {"solve": self._solves, "draft": bool(drafts)}
        layers = label_layers(segmenter, self._paint, settings, revision, self.visible, tags)
        while self._is_wanted and revision == self._revision:
            layer = await self._queue.run(partial(next, layers))
            if not self._is_wanted:
                break
            if _is_settled(layer) and self._project.needs_kept_result:
                async with self._editing:
                    await self._keep(layer)
            layer = await self._as_kept(layer)
            if revision != self._revision or self._phase is Phase.STOPPED:
                break
            if self.frame is None and self._edited_at:
                metrics.FIRST_FRAME_SECONDS.observe(time.perf_counter() - self._edited_at)
            self._show(layer)
            if layer.fields["final"]:
                self._conclude(layer, time.perf_counter() - started)
                return
            # Drafts are looked at only after a frame, or steady drawing would never show one.
            had_its_turn = time.perf_counter() - started > _DRAFT_SECONDS
            if (self._phase is not Phase.CURRENT and had_its_turn) or (drafts and self._waiters):
                break
        self._outdate()
        metrics.SOLVES.labels("superseded" if self._is_wanted else "abandoned").inc()

    async def _keep(self, final: Layer) -> None:
        project = self._project
        if project.needs_kept_result and final.revision == project.document.revision:
            # A full disk must not hide the result, and a deleted project needs none.
            with suppress(StorageFailure, NotFound):
                await asyncio.to_thread(project.keep_result, final.cells)

    async def _as_kept(self, layer: Layer) -> Layer:
        kept = self._project.kept_result
        if kept and kept.revision == layer.revision and _is_settled(layer):
            return await asyncio.to_thread(kept_layer, layer, kept)
        return layer

    def _show(self, layer: Layer) -> None:
        self.frame = layer
        if layer.cells.ndim == 3:
            self._last_of_volume = layer
        self._publish(layer)

    def _conclude(self, layer: Layer, seconds: float) -> None:
        metrics.SOLVES.labels("settled").inc()
        metrics.SOLVE_SECONDS.observe(seconds)
        log.debug("project %s settled in %.0f ms: %s", self._project.id, seconds * 1e3, layer)
        self._report(
            Status(State.SETTLED if layer.cells.flat[0] or layer.cells.any() else State.EMPTY)
        )
        if not layer.fields["draft"]:
            if self._drafts:
                self._outdate()
            for waiter in self._take_waiters():
                waiter.set_result(layer)

    def _report(self, status: Status) -> None:
        if status != self.status:
            self.status = status
            self._publish(status)

    def _halt(self, status: Status, reason: Refusal) -> None:
        self._phase = Phase.STOPPED
        self._report(status)
        for waiter in self._take_waiters():
            waiter.set_exception(reason)

    def _take_waiters(self) -> list[asyncio.Future[Layer]]:
        waiters, self._waiters = self._waiters, []
        return [waiter for waiter in waiters if not waiter.done()]


def _is_settled(frame: Layer) -> bool:
    return bool(frame.fields["final"] and not frame.fields["draft"])
