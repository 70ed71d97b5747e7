"""Keeps one project's segmentation up to date with its strokes, while anyone wants it."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

import chaincut
from chaincut import Frame
from chaincut_server import metrics
from chaincut_server.live.budget import Budget, solve_bytes
from chaincut_server.live.scheduler import Scheduler, finish
from chaincut_server.live.sketch import DraftStroke, Sketch
from chaincut_server.live.updates import Layer, Status
from chaincut_server.projects.canvas import Window
from chaincut_server.projects.project import Project
from chaincut_server.refusals import Refusal, refusing_bad_input

if TYPE_CHECKING:
    from chaincut import Segmenter

log = logging.getLogger(__name__)


class LiveSolver:
    """Lives on the event loop, and hands each iteration to a thread.

    Attributes
    ----------
    status, frame, doubt
        The latest of each, for a client that joins later.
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
        self._lane = scheduler.lane(project.document.shape)
        self._sketch = Sketch(project.canvas.window)
        self._segmenter: Segmenter | None = None
        self._task: asyncio.Task[None] | None = None
        self._waiters: list[asyncio.Future[Layer]] = []

        self._revision, self._edited_at = project.document.revision, 0.0
        self._drafts: tuple[DraftStroke, ...] = ()
        self._watched = self._doubt_watched = self._stopped = self._restart = False
        self._solves = self._resting_bytes = 0

        self.status = Status("preparing" if self._compiled.is_set() else "compiling")
        self.frame: Layer | None = None
        self.doubt: Layer | None = None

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

    def set_audience(self, watched: bool, doubt_watched: bool) -> None:
        self._watched, self._doubt_watched = watched, doubt_watched
        self._wake()

    def set_drafts(self, drafts: tuple[DraftStroke, ...]) -> None:
        if drafts or self._drafts:
            self._drafts = drafts
            self._restart |= not (drafts and self._waiters)
            self.resume()

    def supersede(self, window: Window) -> None:
        """The project has a new revision, whose scribbles differ only in `window`."""
        self._sketch.invalidate(window)
        self._revision, self._edited_at = self._project.document.revision, time.perf_counter()
        self.frame = self.doubt = None
        self.resume()

    def stop(self) -> None:
        if not self.is_idle:
            self._halt(Status("stopped"), Refusal("The solve was stopped before it had settled."))

    def resume(self) -> None:
        self._stopped = False
        self._wake()

    def close(self, reason: Refusal) -> None:
        self._watched = False
        self._halt(Status("stopped"), reason)

    async def settled(self) -> Layer:
        """The final frame of the saved strokes. Drafts are set aside until it is found."""
        if self.frame and self.frame.fields["final"] and not self.frame.fields["draft"]:
            return self.frame
        waiter: asyncio.Future[Layer] = asyncio.get_running_loop().create_future()
        self._waiters.append(waiter)
        self.resume()
        try:
            return await waiter
        finally:
            if waiter in self._waiters:
                self._waiters.remove(waiter)

    @property
    def _is_wanted(self) -> bool:
        return bool(self._waiters) or (self._watched and not self._stopped)

    @property
    def _needs_solve(self) -> bool:
        unfinished = self.frame is None or not self.frame.fields["final"]
        return unfinished or self._restart or bool(self._waiters)

    @property
    def _needs_doubt(self) -> bool:
        return self._doubt_watched and self.doubt is None and not self._drafts

    def _wake(self) -> None:
        if self.is_idle and self._is_wanted and (self._needs_solve or self._needs_doubt):
            self._task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        try:
            if not self._compiled.is_set():
                self._report(Status("compiling"))
                await self._compiled.wait()
            document = self._project.document
            async with self._budget.reserve(solve_bytes(document.shape, len(document.classes))):
                with refusing_bad_input():
                    while self._is_wanted and (self._needs_solve or self._needs_doubt):
                        await self._advance()
            self._resting_bytes = self._segmenter.nbytes if self._segmenter else 0
        except Exception as error:
            metrics.SOLVES.labels("failed").inc()
            log.exception("a solve of project %s failed", self._project.id)
            self.evict()
            status = Status("failed", error.detail if isinstance(error, Refusal) else "")
            self._halt(status, Refusal(status.detail))
        finally:
            self._task = None
        self._budget.make_room(0)

    async def _advance(self) -> None:
        if self._segmenter is None:
            self._report(Status("preparing"))
            self._segmenter = await self._lane.run(
                lambda: chaincut.Segmenter(self._project.picture.pixels)
            )
            await self._solve(self._segmenter)
        elif self._needs_solve:
            await self._solve(self._segmenter)
        else:
            revision = self._revision
            doubt = await self._lane.run(partial(self._find_doubt, self._segmenter, revision))
            if revision == self._revision:
                self.doubt = doubt
                self._publish(doubt)

    async def _solve(self, segmenter: "Segmenter") -> None:
        async with self._editing:
            revision, options = self._revision, self._project.options
            drafts = () if self._waiters else self._drafts
            self._restart = False
            await finish(asyncio.to_thread(self._sketch.catch_up, self._project.canvas, drafts))
        self._solves += 1
        self.doubt = None
        started = time.perf_counter()
        if not self._sketch.is_empty:
            self._report(Status("solving"))

        layers = self._layers(segmenter, options, revision, bool(drafts))
        while self._is_wanted and revision == self._revision:
            layer = await self._lane.run(partial(next, layers))
            if revision != self._revision or not self._is_wanted:
                break
            if self.frame is None and self._edited_at:
                metrics.FIRST_FRAME_SECONDS.observe(time.perf_counter() - self._edited_at)
            self.frame = layer
            self._publish(layer)
            if layer.fields["final"]:
                self._conclude(layer, time.perf_counter() - started)
                return
            # Drafts are looked at only after a frame, or steady drawing would never show one.
            if self._restart or (drafts and self._waiters):
                break
        self._restart = True
        metrics.SOLVES.labels("superseded" if self._is_wanted else "abandoned").inc()

    def _conclude(self, layer: Layer, seconds: float) -> None:
        metrics.SOLVES.labels("settled").inc()
        metrics.SOLVE_SECONDS.observe(seconds)
        log.debug("project %s settled in %.0f ms: %s", self._project.id, seconds * 1e3, layer)
        self._report(Status("settled" if layer.cells.flat[0] or layer.cells.any() else "empty"))
        if not layer.fields["draft"]:
            self._restart |= bool(self._drafts)
            for waiter in self._take_waiters():
                waiter.set_result(layer)

    def _layers(
        self, segmenter: "Segmenter", options: dict[str, Any], revision: int, draft: bool
    ) -> Iterator[Layer]:
        sketch, solve = self._sketch, self._solves
        frames = (
            _blank(sketch) if sketch.is_empty else segmenter.iterate(sketch.scribbles, **options)
        )
        for frame in frames:
            final = _is_last(frame, options)
            if final:
                next(
                    frames, None
                )  # The segmenter knows its doubts only once it has run to its end.
            fields: dict[str, object] = {
                "solve": solve,
                "iteration": frame.iterations,
                "gap": float(frame.gap) if np.isfinite(frame.gap) else None,
                "converged": bool(frame.converged),
                "final": final,
                "draft": draft,
            }
            labels = frame.coarse_labels.astype(np.uint8, copy=False)
            cells = sketch.with_locked_regions(labels, frame.scale)
            layer = Layer("labels", revision, frame.scale, cells, fields)
            yield layer
        # Reached only if the solver ended for a reason that its last frame did not show.
        yield replace(layer, fields={**fields, "final": True})

    def _find_doubt(self, segmenter: "Segmenter", revision: int) -> Layer:
        sketch = self._sketch
        if sketch.is_empty:
            nothing = np.zeros((1, 1), np.uint8)
            return Layer("doubt", revision, max(sketch.scribbles.shape), nothing, {"hint": None})
        doubt = segmenter.doubt()
        # Sixteen levels are all that the eye needs, and they make for long runs.
        cells = np.rint(np.clip(doubt.chance, 0, 1) * 15).astype(np.uint8) * np.uint8(17)
        hint = None
        if sketch.frozen is not None:
            cells[sketch.frozen[:: doubt.scale, :: doubt.scale] > 0] = 0
        if doubt.hint and not (sketch.frozen is not None and sketch.frozen[doubt.hint[:2]]):
            row, column, radius = map(int, doubt.hint)
            hint = {"x": column + 0.5, "y": row + 0.5, "radius": radius}
        return Layer("doubt", revision, doubt.scale, cells, {"hint": hint})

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


def _is_last(frame: Frame, options: dict[str, Any]) -> bool:
    return frame.scale == 1 and bool(
        frame.converged or frame.iterations >= options["max_iterations"]
    )


def _blank(sketch: Sketch) -> Iterator[Frame]:
    scribbles = sketch.scribbles
    yield Frame(
        iterations=0,
        gap=0.0,
        converged=True,
        shape=scribbles.shape,
        scale=1,
        coarse_labels=np.zeros_like(scribbles),
    )
