"""What one client is yet to be told. It stays bounded however slowly the client reads."""

import asyncio
import json
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from chaincut.labels import Labels
from chaincut_server.live.patches import Cells, Mirror
from chaincut_server.live.scheduler import run_by_size
from chaincut_server.live.updates import Layer, State, Status
from chaincut_server.projects.region import Plane, Region
from chaincut_server.projects.states import ProjectState
from chaincut_server.refusals import Refusal

UNCONFIRMED_PATCHES = 16
UNCONFIRMED_BYTES = 4_000_000
_WAITING_FRAME_BYTES = 16_000_000
_WAITING_REPLIES = 256
_ENDS = State.SETTLED, State.EMPTY


class _View:
    """What is due to a client of one plane: a picture, or a slice across one axis of a volume."""

    def __init__(self, plane: Plane, shape: tuple[int, ...]) -> None:
        self.plane = plane
        self.repainted: Region | None = Region.whole(plane.shape_in(shape))
        # A solve is replayed only along the first axis, so the others need only its newest frame.
        self.frames: deque[Layer] = deque(maxlen=1 if plane.axis else UNCONFIRMED_PATCHES)
        self.asides: dict[str, Layer] = {}
        """The newest of each layer but the labels, by name."""


class Feed:
    """The messages that are due to one client.

    It lives on the event loop. One task calls `next_message` and sends what it returns.
    """

    def __init__(self, state: ProjectState, scribbles: Labels) -> None:
        self.wants_uncertainty = False
        self._scribbles, self._revision = scribbles, state.revision
        self._views: dict[int, _View] = {}
        self._news = asyncio.Event()
        self._ended: Refusal | None = None

        self._state: ProjectState | None = state
        self._replies: asyncio.Queue[Mapping[str, object]] = asyncio.Queue(_WAITING_REPLIES)
        self._status: Status | None = None
        self._answering = False

        self._mirrors: dict[tuple[str, int, int], Mirror] = {}
        self._sequence = 0
        self._unconfirmed: deque[int] = deque()

    @property
    def nbytes(self) -> int:
        return sum(mirror.nbytes for mirror in self._mirrors.values())

    def view(self, plane: Plane, layers: Iterable[Layer]) -> None:
        """Turn to a plane in place of the last across its axis, and offer its newest layers."""
        view = self._views[plane.axis] = _View(plane, self._scribbles.shape)
        for layer in layers:
            self._queue(view, layer)
        self._news.set()

    def show_edit(self, state: ProjectState, region: Region) -> None:
        for view in self._views.values():
            if state.revision != self._revision:
                view.frames.clear()
                view.asides.clear()
            if not (section := view.plane.section(region)).is_empty:
                view.repainted = section.joined(view.repainted or Region())
        self._state, self._revision = state, state.revision
        self._news.set()

    def offer(self, update: Layer | Status) -> None:
        if isinstance(update, Status):
            self._status = update
        else:
            for view in self._views.values():
                self._queue(view, update)
        self._news.set()

    async def reply(self, message: Mapping[str, object]) -> None:
        await self._replies.put(message)
        self._news.set()

    @contextmanager
    def answering(self) -> Iterator[None]:
        """Hold frames back, so that an edit's answer comes before the frames that it causes."""
        self._answering = True
        try:
            yield
        finally:
            self._answering = False
            self._news.set()

    def confirm(self, sequence: int) -> bool:
        """Take an acknowledgement, and say whether it confirmed anything new."""
        before = len(self._unconfirmed)
        while len(self._unconfirmed) > max(self._sequence - sequence, 0):
            self._unconfirmed.popleft()
        self._news.set()
        return len(self._unconfirmed) < before

    def end(self, reason: Refusal) -> None:
        self._ended = reason
        self._news.set()

    async def next_message(self) -> str | bytes:
        while True:
            self._news.clear()
            if self._ended:
                raise self._ended
            if (message := await self._take()) is not None:
                return message
            await self._news.wait()

    @property
    def _may_patch(self) -> bool:
        sizes = self._unconfirmed
        return len(sizes) < UNCONFIRMED_PATCHES and sum(sizes) < UNCONFIRMED_BYTES

    def _queue(self, view: _View, layer: Layer) -> None:
        if layer.name == "doubt" and not self.wants_uncertainty:
            view.asides.pop(layer.name, None)
        elif layer.name != "labels":
            view.asides[layer.name] = layer
        elif layer.holds(view.plane):
            waiting = sum(frame.cells.nbytes for frame in view.frames)
            if not self._may_patch or waiting > _WAITING_FRAME_BYTES:
                view.frames.clear()
            view.frames.append(layer)

    async def _take(self) -> str | bytes | None:
        """The most urgent message. The order here is the one that the protocol promises."""
        if state := self._state:
            self._state = None
            return f'{{"type": "project", "project": {state.model_dump_json()}}}'
        # The first axis is last, so that its final frame finds the others on show.
        views = [self._views[axis] for axis in sorted(self._views)[::-1]] if self._may_patch else []
        for view in views:
            if (region := view.repainted) is not None:
                view.repainted, paint = None, view.plane.cut(self._scribbles)
                header = {"layer": "scribbles", "revision": self._revision}
                return await self._patch(view.plane, paint, 1, region, header)
        if not self._replies.empty():
            return json.dumps(self._replies.get_nowait())

        framed = next((view for view in views if view.frames and not self._answering), None)
        if (status := self._status) and not (framed and status.state in _ENDS):
            self._status = None
            return json.dumps({"type": "status", "state": status.state, "detail": status.detail})
        if framed:
            return await self._patch_layer(framed.plane, framed.frames.popleft())
        for view in views:
            if view.asides and not view.frames:
                return await self._patch_layer(view.plane, view.asides.pop(min(view.asides)))
        return None

    async def _patch_layer(self, plane: Plane, layer: Layer) -> bytes:
        cells, scale = layer.cut(plane, self._scribbles.shape)
        header = {"layer": layer.name, "revision": layer.revision, **layer.fields}
        return await self._patch(plane, cells, scale, Region.whole(cells.shape), header)

    async def _patch(
        self, plane: Plane, cells: Cells, scale: int, region: Region, fields: Mapping[str, object]
    ) -> bytes:
        key = str(fields["layer"]), scale, plane.axis
        if key not in self._mirrors:
            self._mirrors[key] = Mirror(cells.shape)
        place = {"scale": scale, "slice": plane.index, "axis": plane.axis}
        header = {**fields, **place, "sequence": self._sequence + 1}
        encode = partial(self._mirrors[key].patch, cells, region, header)
        message = await run_by_size(region, encode)
        self._sequence += 1
        self._unconfirmed.append(len(message))
        return message
