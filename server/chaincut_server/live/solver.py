"""Keeps one project's segmentation up to date with its strokes, while anyone wants it."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING

from chaincut.labels import Labels
from chaincut_server.live import metrics
from chaincut_server.live.asides import Asides, Hovering
from chaincut_server.live.budget import Budget
from chaincut_server.live.compiling import CompileNotice
from chaincut_server.live.features import Features, Stage
from chaincut_server.live.keeping import as_kept, keep_if_done, store_step
from chaincut_server.live.layers import label_layers, stored_layer
from chaincut_server.live.plans import Plan, plan_solve
from chaincut_server.live.scheduler import Scheduler, finish, run_by_size
from chaincut_server.live.scribbles import DraftStroke, LiveScribbles
from chaincut_server.live.updates import AWAITING_FEATURES, Layer, State, Status
from chaincut_server.projects.project import Project
from chaincut_server.projects.region import Plane, Region
from chaincut_server.projects.results import Basis
from chaincut_server.projects.sizes import DEEP_BYTES, is_regional, solve_bytes
from chaincut_server.projects.solve_settings import SolveSettings
from chaincut_server.refusals import (
    Interrupted,
    Refusal,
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
        notice: CompileNotice,
    ) -> None:
        self._project, self._editing, self._publish = project, editing, publish
        self._budget, self._compiled, self._notice = budget, scheduler.compiled, notice
        self._queue = scheduler.queue(project.document.shape)
        self._paint = LiveScribbles(project.document.shape)
        self._features: Features | None = None
        self._settings = project.solve_settings
        self._task: asyncio.Task[None] | None = None
        self._waiters: list[asyncio.Future[Layer]] = []

        self._revision, self._edited_at = project.document.revision, 0.0
        self._drafts: tuple[DraftStroke, ...] = ()
        self._audience, self._phase = Audience.NOBODY, Phase.OUTDATED
        self._solves = self._resting_bytes = 0
        self._news = asyncio.Event()
        self._asides = Asides(project, editing, self._queue, self._paint)
        self._provisional: tuple[int, Stage] | None = None
        """What the provisional result on show was solved for."""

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
        self._features, self._resting_bytes, self._asides.solved = None, 0, None

    def frame_for(self, plane: Plane) -> Layer | None:
        """The best that there is to show of a plane, which may be from before the last edit."""
        if self.frame and self.frame.holds(plane):
            return self.frame
        if old := self._last_of_volume:
            unsolved = {"iteration": 0, "gap": None, "converged": False, "final": False}
            fields = {**old.fields, **unsolved, "certificate": None}
            return replace(old, revision=self._revision, fields=fields)
        return None

    def set_audience(self, audience: Audience) -> None:
        features, before, self._audience = self._features, self._audience, audience
        is_prepared = features and features.is_prepared
        if audience is Audience.NOBODY:
            self._asides.hovering = None
            # The encoder takes one picture at a time, and the set's next must not wait for this.
            is_left = self._project.document.set and not self._is_wanted
            if is_left and features and features.is_embedding:
                self.evict()
        elif before is Audience.NOBODY and self._settings.is_deep and not is_prepared:
            self._outdate()
        self._wake()

    def hover(self, hovering: Hovering) -> None:
        """Preview a click when there is nothing else to do, in place of any that waits."""
        if not self._drafts:
            self._asides.hovering = hovering
            self._wake()

    async def full_features(self, settings: SolveSettings) -> Features:
        """The picture's features with the deep ones, once those are there."""
        features = self._features
        if features is None or features.key != settings.features:
            features = await self._queue.run(partial(Features, settings))
        features.prepare(self._wake)
        await features.full()
        if self._features in (None, features) and self.is_idle:
            self._features, self._resting_bytes = features, features.nbytes
        return features

    def set_drafts(self, drafts: tuple[DraftStroke, ...]) -> None:
        if drafts or self._drafts:
            self._drafts, self._asides.hovering = drafts, None
            if not (drafts and self._waiters):
                self._outdate()
            self.resume()

    def supersede(self, region: Region) -> None:
        """Turn to the project's new revision, whose scribbles differ only in `region`."""
        self._paint.invalidate(region)
        self._revision, self._edited_at = self._project.document.revision, time.perf_counter()
        self.frame = self.uncertainty = self._asides.hovering = None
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
        if self.frame and self.frame.is_settled:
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
            kept = await as_kept(self._project, frame)
            if self.frame is frame is not kept:
                self._show(kept)

    async def keep_result(self) -> None:
        """Store a done picture's labels: now, or once they settle, even if nobody is watching.

        The caller holds `editing`.
        """
        if self.frame and self.frame.is_settled:
            await keep_if_done(self._project, self.frame)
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

    @property
    def _has_work(self) -> bool:
        return self._is_wanted and bool(
            self._needs_solve or self._needs_uncertainty or self._asides.hovering
        )

    def _outdate(self) -> None:
        if self._phase is Phase.CURRENT:
            self._phase = Phase.OUTDATED

    def _wake(self) -> None:
        self._news.set()
        if self.is_idle and self._has_work:
            self._task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        try:
            if not self._compiled.is_set():
                self._report(Status(State.COMPILING))
                await self._compiled.wait()
            document = self._project.document
            needed = solve_bytes(document.shape, len(document.classes), is_regional(document))
            needed += DEEP_BYTES if self._project.solve_settings.is_deep else 0
            # The estimate knows nothing of the mode or the neighbours, and the last solve does.
            needed = max(needed, self._resting_bytes)
            if self._needs_solve and self._budget.must_wait(needed):
                self._report(Status(State.PREPARING, "Waiting for memory that other solves hold."))
            async with self._budget.reserve(needed):
                with refusing_bad_input(), self._notice.watching():
                    while self._has_work:
                        await self._advance()
            self._resting_bytes = self._features.nbytes if self._features else 0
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
        self._news.clear()
        if self._features is None:
            self._report(Status(State.PREPARING))
            async with self._editing:
                self._settings = self._project.solve_settings
            self._features = await self._queue.run(partial(Features, self._settings))
            self._outdate()
            await self._solve(self._features)
            return
        features, stage = self._features, self._features.stage(self._settings)
        is_provisional = self._provisional == (self._revision, stage)
        if self._needs_solve and not (is_provisional and self._phase is Phase.CURRENT):
            await self._solve(features)
        elif stage is not Stage.FULL:
            self._asides.hovering = None
            if self._has_work:
                await self._await_news(features)
        else:
            await self._work_aside(features.segmenter)

    async def _await_news(self, features: Features) -> None:
        """Wait for better features or anything else to do, holding neither a thread nor a lock."""
        if features.failure:
            raise features.failure
        features.prepare(self._wake)
        if not features.failure:
            await self._news.wait()

    async def _solve(self, features: Features) -> None:
        project = self._project
        async with self._editing:
            revision, branch, settings = self._revision, project.branch, project.solve_settings
            if settings.features != features.key:
                self.evict()
            if self._features is None or not self._is_wanted:
                self._outdate()
                return
            self._settings, self._phase, self._provisional = settings, Phase.CURRENT, None
            if settings.is_deep and self._audience is not Audience.NOBODY:
                features.prepare(self._wake)
            plan = await self._plan(() if self._waiters else self._drafts, features.stage(settings))
        self._solves += 1
        self.uncertainty = self._asides.solved = None
        started = time.perf_counter()
        if not isinstance(plan, Plan):
            await self._show_stored(stored_layer(plan, revision, self._solves), features)
            return
        if self._is_wanted and (settings.model or not plan.paint.is_empty):
            self._report(Status(State.SOLVING) if plan.stage is Stage.FULL else AWAITING_FEATURES)

        tags = {"solve": self._solves, "draft": bool(plan.drafts)}
        layers = label_layers(
            features.segmenter, plan.paint, settings, revision, self.visible, tags, plan.stage
        )
        # A mark is solved to its end even if others follow it, since their results rest on it.
        is_stored = plan.position is not None
        while self._is_wanted and (
            revision == self._revision or (is_stored and branch == project.branch)
        ):
            layer = await self._queue.run(partial(next, layers))
            is_last = bool(layer.fields["final"])
            if not self._is_wanted:
                break
            if is_last and is_stored:
                async with self._editing:
                    if branch == project.branch:
                        await store_step(project, plan, layer)
            if plan.stage is not Stage.FULL:
                layer = replace(layer, fields={**layer.fields, "final": False})
            is_shown = plan.is_shown and await self._offer(layer)
            if is_last and is_shown:
                if plan.stage is Stage.FULL:
                    is_afresh = not plan.drafts and plan.paint.basis.previous is None
                    self._asides.solved = revision if is_afresh else None
                    self._conclude(time.perf_counter() - started)
                else:
                    self._provisional = revision, plan.stage
                return
            # Drafts are looked at only after a frame, or steady drawing would never show one.
            had_its_turn = time.perf_counter() - started > _DRAFT_SECONDS and not is_stored
            gives_way = self._phase is not Phase.CURRENT and had_its_turn
            if is_last or gives_way or (plan.drafts and self._waiters):
                break
        self._outdate()
        metrics.SOLVES.labels("superseded" if self._is_wanted else "abandoned").inc()

    async def _plan(self, drafts: tuple[DraftStroke, ...], stage: Stage) -> Plan | Labels:
        """The caller holds `editing`."""
        project, paint = self._project, self._paint
        if self._settings.stores_results:
            return await finish(asyncio.to_thread(plan_solve, project, paint, drafts, stage))
        for draft in drafts:
            paint.invalidate(draft.footprint.region)
        take_marks = partial(paint.take_marks, project.canvas, drafts, Basis(), None)
        await run_by_size(paint.stale, take_marks)
        return Plan(paint, drafts)

    async def _offer(self, layer: Layer) -> bool:
        """Show a frame, unless an edit or a stop has overtaken it."""
        if layer.is_settled and self._project.needs_kept_result:
            async with self._editing:
                await keep_if_done(self._project, layer)
        layer = await as_kept(self._project, layer)
        if layer.revision != self._revision or self._phase is Phase.STOPPED:
            return False
        if self.frame is None and self._edited_at:
            metrics.FIRST_FRAME_SECONDS.observe(time.perf_counter() - self._edited_at)
        self._show(layer)
        return True

    async def _show_stored(self, layer: Layer, features: Features) -> None:
        if await self._offer(layer):
            lack = features.failure if self._settings.is_deep else None
            self._conclude(0, f"This is the stored result. For a new one, {lack}." if lack else "")
        else:
            self._outdate()

    async def _work_aside(self, segmenter: "Segmenter") -> None:
        settled = self.frame
        assert settled is not None

        def goes_on() -> bool:
            return self._is_wanted and not self._needs_solve and settled.revision == self._revision

        if not self._needs_uncertainty:
            await self._asides.answer_hover(segmenter, settled, goes_on)
        elif (found := await self._asides.uncertainty(segmenter, settled, goes_on)) and goes_on():
            self.uncertainty = found
            self._publish(found)

    def _show(self, layer: Layer) -> None:
        self.frame = layer
        if layer.cells.ndim == 3:
            self._last_of_volume = layer
        self._publish(layer)

    def _conclude(self, seconds: float, cause: str = "") -> None:
        layer = self.frame
        assert layer is not None
        metrics.SOLVES.labels("settled").inc()
        metrics.SOLVE_SECONDS.observe(seconds)
        log.debug("project %s settled in %.0f ms: %s", self._project.id, seconds * 1e3, layer)
        is_empty = not (layer.cells.flat[0] or layer.cells.any())
        self._report(Status(State.EMPTY) if is_empty else Status(State.SETTLED, cause))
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
        self._news.set()
        self._report(status)
        for waiter in self._take_waiters():
            waiter.set_exception(reason)

    def _take_waiters(self) -> list[asyncio.Future[Layer]]:
        waiters, self._waiters = self._waiters, []
        return [waiter for waiter in waiters if not waiter.done()]
