"""Work on a project as it stood at one moment: exports, the polish, and comparing solvers.

Each has a segmenter of its own, so the live one stays free for the next stroke.
"""

import asyncio
from collections.abc import AsyncIterator, Callable, Generator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from chaincut.io import Segmentation
from chaincut.io.classes import ids_in
from chaincut.labels import Label, Labels
from chaincut_server.live.layers import solve_keywords
from chaincut_server.live.outcomes import Certificate, Run, probabilities_of
from chaincut_server.live.plans import take_saved_marks
from chaincut_server.live.scheduler import WorkQueue, finish
from chaincut_server.live.scribbles import LiveScribbles
from chaincut_server.live.session import Session
from chaincut_server.live.workspace import Workspace
from chaincut_server.objects.census import Census
from chaincut_server.objects.specks import without_specks
from chaincut_server.projects.document import Document
from chaincut_server.projects.sizes import is_regional, solve_bytes
from chaincut_server.projects.solve_settings import SolveSettings
from chaincut_server.refusals import Interrupted, Refusal, nothing_painted

if TYPE_CHECKING:
    from chaincut import Segmenter


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The saved strokes with their settled labels."""

    document: Document
    settings: SolveSettings
    paint: LiveScribbles
    labels: Labels
    segmenter: Callable[[], "Segmenter"]
    census: Census | None = None

    def segmentation(self, chosen: Sequence[int] | None, specks: float = 0) -> Segmentation:
        """With the census's objects, and without the other classes' specks under this share."""
        named = self.document.label_classes, self.document.filename
        image, paint = self.settings.image, self.paint.scribbles
        parts = self.labels, *named, None, chosen, paint
        whole = Segmentation(image, *parts, background=self.document.background)
        whole = self.census.applied_to(whole) if self.census else whole
        whole = without_specks(whole, specks) if specks else whole
        return replace(whole, probabilities=partial(self._probabilities, whole.labels))

    def foreground(self) -> list[int] | None:
        """The classes of the result but for the background, if the project has one."""
        if (background := self.document.background) is None:
            return None
        if found := [label for label in ids_in(self.labels) if label != background]:
            return found
        raise Refusal("Nothing is selected yet. Click the object first.")

    def polish(self) -> Generator[object, None, tuple[Labels, Certificate]]:
        steps = self.segmenter().iterate_polish(self.paint.scribbles, **self._keywords())
        result = yield from steps
        labels = self.paint.with_locked_regions(np.asarray(result.labels, Label), 1)
        # The library counts from a solve of its own, which is not quite the one on show.
        changed = int(np.count_nonzero(labels != self.labels))
        return labels, Certificate.of(result).model_copy(update={"changed": changed})

    def compare(
        self, methods: Sequence[str] | None, seconds: float
    ) -> Generator[None, None, list[Run]]:
        runs: dict[str, Run] = {}
        segmenter, scribbles = self.segmenter(), self.paint.scribbles
        keywords = self._keywords()
        for sample in segmenter.compare(scribbles, methods=methods, seconds=seconds, **keywords):
            runs.setdefault(sample.method, Run(method=sample.method)).add(sample)
            yield
        return list(runs.values())

    def _keywords(self) -> dict[str, Any]:
        if (keywords := solve_keywords(self.paint, self.settings)) is None:
            raise Refusal("Every painted class is locked, so there is nothing to solve.")
        return keywords

    def _probabilities(self, labels: Labels) -> NDArray[np.float32]:
        result = None
        if keywords := solve_keywords(self.paint, self.settings):
            result = self.segmenter().segment(self.paint.scribbles, **keywords)
        return probabilities_of(labels, result, self.paint.frozen)


@asynccontextmanager
async def working_on(
    session: Session, workspace: Workspace, *, solves: bool = False, counts: bool = False
) -> AsyncIterator[tuple[Snapshot, WorkQueue]]:
    """Wait for the result to settle, then for a turn in its queue and for memory.

    Work that `solves` waits for the features too, so that no thread has to. Work that `counts`
    gets the separate objects.
    """
    project, paint = session.project, LiveScribbles(session.project.document.shape)
    async with session.settled() as labels:
        settings = project.solve_settings
        await finish(asyncio.to_thread(take_saved_marks, project, paint))
        snapshot = Snapshot(project.document, settings, paint, labels, settings.segmenter)
        asked = await session.counter.ask(labels) if counts else None
    if paint.is_empty and paint.frozen is None and settings.model is None:
        raise nothing_painted()
    if asked:
        snapshot = replace(snapshot, census=await session.counter.count(*asked))
    if solves and settings.is_deep:
        features = await session.solver.full_features(settings)
        snapshot = replace(snapshot, segmenter=partial(features.another_segmenter, settings))
    queue = workspace.scheduler.queue(paint.shape)
    needed = solve_bytes(
        paint.shape, len(snapshot.document.classes), is_regional(snapshot.document)
    )
    async with queue.jobs, workspace.budget.reserve(needed):
        with session.notice.watching():
            yield snapshot, queue


async def polish(session: Session, workspace: Workspace) -> Certificate:
    """Polish the settled labels, unless that is done, and show them to the project's clients."""
    project, stops = session.project, session.stops

    def check_wanted() -> None:
        if session.stops != stops or session.state.revision != snapshot.document.revision:
            raise Interrupted("An edit or a stop ended the polish.")

    async def keep() -> None:
        await asyncio.to_thread(project.keep_result, labels, certificate.model_dump())
        await session.solver.show_kept_result()

    async with session.polishing:
        if (kept := project.kept_result) and kept.certificate:
            await session.solver.show_kept_result()
            return Certificate.model_validate(kept.certificate)
        async with working_on(session, workspace, solves=True) as (snapshot, queue):
            with session.solver.polishing():
                labels, certificate = await queue.drive(snapshot.polish, check_wanted)
                async with session.editing:
                    check_wanted()
                    await finish(keep())
        return certificate
