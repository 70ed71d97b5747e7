"""Work on a settled result, which gives way to any stroke: its uncertainty, and click previews."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from chaincut.labels import Label, Labels
from chaincut_server.live.layers import label_layers, uncertainty_layer
from chaincut_server.live.scheduler import WorkQueue, finish
from chaincut_server.live.scribbles import DraftStroke, LiveScribbles
from chaincut_server.live.updates import Layer
from chaincut_server.projects.project import Project
from chaincut_server.projects.region import Plane
from chaincut_server.projects.results import Basis

if TYPE_CHECKING:
    from chaincut import Segmenter

# A frame with this many cells along its longer side is sharp enough for a glance.
_SHARP_SIDE = 400


class Hovering(NamedTuple):
    """A click that a client may be about to make."""

    dab: DraftStroke
    deliver: Callable[[Layer], None]


class Asides:
    """Uses the live solver's paint and segmenter while that has no need of them.

    Attributes
    ----------
    solved
        The revision whose marks the segmenter last solved afresh, and so knows the uncertainty of.
    hovering
        The preview that is wanted next.
    """

    def __init__(
        self, project: Project, editing: asyncio.Lock, queue: WorkQueue, paint: LiveScribbles
    ) -> None:
        self._project, self._editing, self._queue, self._paint = project, editing, queue, paint
        self.solved: int | None = None
        self.hovering: Hovering | None = None

    async def uncertainty(
        self, segmenter: "Segmenter", settled: Layer, goes_on: Callable[[], bool]
    ) -> Layer | None:
        """None if it had to give way, as it does once `goes_on` is false.

        It is that of all marks at once: a correction is sure of every pixel that it may not change.
        """
        revision, paint, project = settled.revision, self._paint, self._project
        async with self._editing:
            if not goes_on():
                return None
            settings = project.solve_settings
            if self.solved != revision:
                marks = project.canvas, (), Basis(), settings.background
                await finish(asyncio.to_thread(paint.take_marks, *marks))
        if self.solved != revision and not await self._solve(segmenter, revision, goes_on):
            return None
        self.solved = revision
        find = partial(uncertainty_layer, segmenter, paint, settings, revision)
        return await self._queue.run(find)

    async def answer_hover(
        self, segmenter: "Segmenter", settled: Layer, goes_on: Callable[[], bool]
    ) -> None:
        project = self._project
        async with self._editing:
            hovering, self.hovering = self.hovering, None
            if hovering is None or not goes_on():
                return
            basis = Basis(settled.cells, project.document.position)
            marks = project.canvas, (hovering.dab,), basis, project.document.background
            await finish(asyncio.to_thread(self._paint.take_marks, *marks))
        frame = await self._solve(
            segmenter, settled.revision, lambda: goes_on() and not self.hovering, _SHARP_SIDE
        )
        if frame:
            fields: dict[str, object] = {"point": hovering.dab.last_point}
            changes = _changes(frame, settled.cells)
            hovering.deliver(Layer("hover", frame.revision, frame.scale, changes, fields))

    async def _solve(
        self,
        segmenter: "Segmenter",
        revision: int,
        goes_on: Callable[[], bool],
        side: float = np.inf,
    ) -> Layer | None:
        """The final frame, or the first with so many cells along a side. Nobody is shown it."""
        self.solved, settings = None, self._project.solve_settings
        layers = label_layers(segmenter, self._paint, settings, revision, Plane(), {"draft": False})
        while goes_on():
            layer: Layer = await self._queue.run(partial(next, layers))
            if goes_on() and (layer.fields["final"] or max(layer.cells.shape) >= side):
                return layer
        return None


def _changes(frame: Layer, settled: Labels) -> Labels:
    """The frame's cells where they have another class than the pixel in their middle, else 0."""
    rows, columns = (
        np.minimum(np.arange(cells) * frame.scale + frame.scale // 2, pixels - 1)
        for cells, pixels in zip(frame.cells.shape, settled.shape, strict=True)
    )
    return np.where(frame.cells != settled[np.ix_(rows, columns)], frame.cells, Label(0))
