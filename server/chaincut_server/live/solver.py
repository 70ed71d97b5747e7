"""Keeps one project's segmentation up to date with its strokes, while anyone wants it."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from chaincut_server.live import metrics
from chaincut_server.live.budget import Budget
from chaincut_server.live.layers import label_layers, polished_layer, uncertainty_layer
from chaincut_server.live.scheduler import Scheduler, run_by_size
from chaincut_server.live.scribbles import DraftStroke, LiveScribbles
from chaincut_server.live.updates import Layer, Status
from chaincut_server.projects.project import Project
from chaincut_server.projects.region import Region, shown_slice
from chaincut_server.projects.sizes import solve_bytes
from chaincut_server.refusals import Interrupted, Refusal, refusing_bad_input

if TYPE_CHECKING:
    from chaincut import Segmenter

log = logging.getLogger(__name__)

# A solve runs this long before a newer draft replaces it, to get past its coarsest preview.
_DRAFT_SECONDS = 0.04


class LiveSolver:
    """Lives on the event loop, and hands each iteration to a thread.

    Attributes
    ----------
    status, frame, uncertainty
        The latest of each, for a client that joins later.
    visible
        The slice of a volume to solve first.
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
        self._watched = self._uncertainty_watched = self._stopped = self._restart = False
        self._solves = self._resting_bytes = 0

        self.status = Status("preparing" if self._compiled.is_set() else "compiling")
        self.frame: Layer | None = None
        self.uncertainty: Layer | None = None
        self.visible = shown_slice(None, project.document.shape)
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

    def frame_for(self, index: int | None) -> Layer | None:
        """The best that there is to show of a slice, which may be from before the last edit."""
        if self.frame and self.frame.plane(index) is not None:
            return self.frame
        if old := self._last_of_volume:
            unsolved = {"iteration": 0, "gap": None, "converged": False, "final": False}
            fields = {**old.fields, **unsolved, "certificate": None}
            return replace(old, revision=self._revision, fields=fields)
        return None

    def set_audience(self, watched: bool, uncertainty_watched: bool) -> None:
        self._watched, self._uncertainty_watched = watched, uncertainty_watched
        self._wake()

    def set_drafts(self, drafts: tuple[DraftStroke, ...]) -> None:
        if drafts or self._drafts:
            self._drafts = drafts
            self._restart |= not (drafts and self._waiters)
            self.resume()

    def supersede(self, region: Region) -> None:
        """The project has a new revision, whose scribbles differ only in `region`."""
        self._paint.invalidate(region)
        self._revision, self._edited_at = self._project.document.revision, time.perf_counter()
        self.frame = self.uncertainty = None
        self.resume()

    def stop(self) -> None:
        if not self.is_idle:
            self._halt(
                Status("stopped"), Interrupted("The solve was stopped before it had settled.")
            )

    def resume(self) -> None:
        self._stopped = False
        self._wake()

    def close(self, reason: Refusal) -> None:
        self._watched = False
        self._halt(Status("stopped"), reason)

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
        self._report(Status("polishing"))
        try:
            yield
        finally:
            if self.status.state == "polishing":
                self._report(Status("settled"))

    async def show_polish(self) -> None:
        """Put the project's new polish in place of the final frame, if that is on show."""
        if frame := self.frame:
            polished = await self._with_polish(frame)
            if self.frame is frame is not polished:
                self._show(polished)

    @property
    def _is_wanted(self) -> bool:
        return bool(self._waiters) or (self._watched and not self._stopped)

    @property
    def _needs_solve(self) -> bool:
        unfinished = self.frame is None or not self.frame.fields["final"]
        return unfinished or self._restart or bool(self._waiters)

    @property
    def _needs_uncertainty(self) -> bool:
        return self._uncertainty_watched and self.uncertainty is None and not self._drafts

    def _wake(self) -> None:
        if self.is_idle and self._is_wanted and (self._needs_solve or self._needs_uncertainty):
            self._task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        try:
            if not self._compiled.is_set():
                self._report(Status("compiling"))
                await self._compiled.wait()
            document = self._project.document
            needed = solve_bytes(document.shape, len(document.classes))
            if self._needs_solve and self._budget.must_wait(needed):
                self._report(Status("preparing", "Waiting for memory that other solves hold."))
            async with self._budget.reserve(needed):
                with refusing_bad_input():
                    while self._is_wanted and (self._needs_solve or self._needs_uncertainty):
                        await self._advance()
            self._resting_bytes = self._segmenter.nbytes if self._segmenter else 0
        except Exception as error:
            metrics.SOLVES.labels("failed").inc()
            status = Status("failed", error.detail if isinstance(error, Refusal) else "")
            line = "a solve of project %s failed. %s", self._project.id, status.cause
            log.error(*line, exc_info=not status.cause)
            self.evict()
            self._halt(status, Refusal(status.detail))
        finally:
            self._task = None
        self._budget.make_room(0)

    async def _advance(self) -> None:
        if self._segmenter is None:
            self._report(Status("preparing"))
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
                self._restart = True
                self.evict()
                return
            self._settings = settings
            drafts = () if self._waiters else self._drafts
            self._restart = False
            for draft in drafts:
                self._paint.invalidate(Region.around(draft.spans))
            catch_up = partial(self._paint.catch_up, self._project.canvas, drafts)
            await run_by_size(self._paint.stale, catch_up)
        self._solves += 1
        self.uncertainty = None
        started = time.perf_counter()
        if settings.model or not self._paint.is_empty:
            self._report(Status("solving"))

        tags = {"solve": self._solves, "draft": bool(drafts)}
        layers = label_layers(segmenter, self._paint, settings, revision, self.visible, tags)
        while self._is_wanted and revision == self._revision:
            layer = await self._with_polish(await self._queue.run(partial(next, layers)))
            if revision != self._revision or not self._is_wanted:
                break
            if self.frame is None and self._edited_at:
                metrics.FIRST_FRAME_SECONDS.observe(time.perf_counter() - self._edited_at)
            self._show(layer)
            if layer.fields["final"]:
                self._conclude(layer, time.perf_counter() - started)
                return
            # Drafts are looked at only after a frame, or steady drawing would never show one.
            had_its_turn = time.perf_counter() - started > _DRAFT_SECONDS
            if (self._restart and had_its_turn) or (drafts and self._waiters):
                break
        self._restart = True
        metrics.SOLVES.labels("superseded" if self._is_wanted else "abandoned").inc()

    async def _with_polish(self, layer: Layer) -> Layer:
        polish = self._project.polish
        if polish and polish.revision == layer.revision and _is_settled(layer):
            return await asyncio.to_thread(polished_layer, layer, polish)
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
        self._report(Status("settled" if layer.cells.flat[0] or layer.cells.any() else "empty"))
        if not layer.fields["draft"]:
            self._restart |= bool(self._drafts)
            for waiter in self._take_waiters():
                waiter.set_result(layer)

    def _report(self, status: Status) -> None:
        if status != self.status:
            self.status = status
            self._publish(status)

    def _halt(self, status: Status, reason: Refusal) -> None:
        self._stopped = self._restart = True
        self._report(status)
        for waiter in self._take_waiters():
            waiter.set_exception(reason)

    def _take_waiters(self) -> list[asyncio.Future[Layer]]:
        waiters, self._waiters = self._waiters, []
        return [waiter for waiter in waiters if not waiter.done()]


def _is_settled(frame: Layer) -> bool:
    return bool(frame.fields["final"] and not frame.fields["draft"])
