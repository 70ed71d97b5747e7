"""Keeps one project's separate objects up to date with its settled labels."""

import asyncio
import logging
from functools import partial
from typing import NamedTuple

import numpy as np

from chaincut.labels import Label, Labels
from chaincut_server.live.budget import Budget
from chaincut_server.live.compiling import CompileNotice
from chaincut_server.live.scheduler import WorkQueue, finish
from chaincut_server.live.updates import Layer, Status
from chaincut_server.objects.census import Census, Question
from chaincut_server.projects.edits import ObjectRules
from chaincut_server.projects.project import Project

log = logging.getLogger(__name__)

# Strokes often come in quick succession, and a split cannot be interrupted.
_REST_SECONDS = 0.15
_BYTES_PER_PIXEL = 32


class Subject(NamedTuple):
    """While it stays the same, so do the objects."""

    labels: Labels
    revision: int
    object_revision: int
    rules: dict[int, ObjectRules]

    def is_like(self, other: "Subject | None") -> bool:
        return other is not None and self.labels is other.labels and self[1:] == other[1:]


class Counter:
    """Counts beside the solver and never in its way: only settled labels, and on another thread.

    It lives on the event loop.

    Attributes
    ----------
    layer
        The latest, for a client that joins later or turns to another slice.
    """

    def __init__(
        self,
        project: Project,
        editing: asyncio.Lock,
        queue: WorkQueue,
        budget: Budget,
        notice: CompileNotice,
    ) -> None:
        self._project, self._editing, self._notice = project, editing, notice
        self._queue, self._budget = queue, budget
        self._turn = asyncio.Lock()
        self._task: asyncio.Task[None] | None = None
        self._is_watched = False
        self._frame: Layer | None = None
        self._counted: tuple[Subject, Census] | None = None
        self._shown: Subject | None = None
        self._censuses = 0
        self.layer: Layer | None = None

    @property
    def nbytes(self) -> int:
        return self._counted[1].nbytes if self._counted else 0

    def watch(self, is_watched: bool) -> None:
        self._is_watched = is_watched
        self.wake()

    def notice(self, update: Layer | Status) -> None:
        if isinstance(update, Layer) and update.name == "labels":
            self._frame = update if update.is_settled else None
            self.wake()

    def wake(self) -> None:
        """Count again if the labels, the history or the rules have changed."""
        if not self._project.document.object_rules:
            self._counted = self._shown = self.layer = None
        if self._task is None and self._due():
            self._task = asyncio.create_task(self._run())

    async def ask(self, labels: Labels) -> tuple[Subject, Question] | None:
        """What `count` needs, if any class is separate objects. The caller holds `editing`."""
        project, subject = self._project, self._subject(labels)
        if not subject.rules:
            return None

        def read() -> Question:
            is_split = all(rule.split for rule in subject.rules.values())
            paint = None if is_split else project.canvas.scribbles.copy()
            return Question(project.image, labels, subject.rules, project.object_history(), paint)

        return subject, await finish(asyncio.to_thread(read))

    async def count(self, subject: Subject, question: Question) -> Census:
        """The caller holds no place in a queue, since this waits for one."""
        async with self._turn:
            known, earlier = self._counted or (None, None)
            if earlier and subject.is_like(known):
                return earlier
            needed = _BYTES_PER_PIXEL * question.labels.size
            async with self._queue.jobs, self._budget.reserve(needed):
                with self._notice.watching():
                    census = await self._queue.run(partial(Census.take, question, earlier))
            self._counted = subject, census
            return census

    def _subject(self, labels: Labels) -> Subject:
        document = self._project.document
        return Subject(labels, document.revision, document.object_revision, document.object_rules)

    def _due(self) -> Subject | None:
        frame = self._frame
        if not (self._is_watched and frame and frame.revision == self._project.document.revision):
            return None
        subject = self._subject(frame.cells)
        return subject if subject.rules and not subject.is_like(self._shown) else None

    async def _run(self) -> None:
        try:
            while subject := self._due():
                if self._shown and subject.labels is not self._shown.labels:
                    await asyncio.sleep(_REST_SECONDS)
                await self._show(subject)
        finally:
            self._task = None

    async def _show(self, subject: Subject) -> None:
        try:
            async with self._editing:
                asked = await self.ask(subject.labels) if subject.is_like(self._due()) else None
            if asked is None:
                return
            census = await self.count(*asked)
            cells, counts = census.shading.cells, census.counts
        except Exception:
            log.exception("the objects of project %s could not be counted", self._project.id)
            cells, counts = np.zeros(self._project.document.shape, Label), None
        if subject.is_like(self._due()):
            self._shown, self._censuses = subject, self._censuses + 1
            fields = {"object_revision": subject.object_revision, "census": self._censuses}
            self.layer = Layer("objects", subject.revision, 1, cells, {**fields, "counts": counts})
            self._notice.publish(self.layer)
