"""What one client is yet to be told. It stays bounded however slowly the client reads."""

import asyncio
import json
from collections import deque
from collections.abc import Iterator, Mapping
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


class Feed:
    """The messages that are due to one client.

    It lives on the event loop. One task calls `next_message` and sends what it returns.
    """

    def __init__(self, state: ProjectState, scribbles: Labels) -> None:
        self.wants_uncertainty = False
        self._scribbles, self._revision = scribbles, state.revision
        self._plane = Plane()
        self._news = asyncio.Event()
        self._ended: Refusal | None = None

        self._state: ProjectState | None = state
        self._repainted: Region | None = None
        self._replies: asyncio.Queue[Mapping[str, object]] = asyncio.Queue(_WAITING_REPLIES)
        self._status: Status | None = None
        self._frames: deque[Layer] = deque(maxlen=UNCONFIRMED_PATCHES)
        self._uncertainty: Layer | None = None
        self._hover: Layer | None = None
        self._answering = False

        self._mirrors: dict[tuple[str, int], Mirror] = {}
        self._sequence = 0
        self._unconfirmed: deque[int] = deque()

    @property
    def nbytes(self) -> int:
        return sum(mirror.nbytes for mirror in self._mirrors.values())

    def view(self, index: int | None) -> None:
        """Turn to a slice, or with None to a picture. Its layers are yet to be offered."""
        self._plane = Plane.at(index, self._scribbles.shape)
        self._repainted = Region.whole(self._plane.shape_in(self._scribbles.shape))
        self._frames.clear()
        self._uncertainty = None
        self._news.set()

    def show_edit(self, state: ProjectState, region: Region) -> None:
        if state.revision != self._revision:
            self._frames.clear()
            self._uncertainty = self._hover = None
        self._state, self._revision = state, state.revision
        if not (region := self._plane.section(region)).is_empty:
            self._repainted = region.joined(self._repainted or Region())
        self._news.set()

    def offer(self, update: Layer | Status) -> None:
        if isinstance(update, Status):
            self._status = update
        elif update.name == "doubt":
            self._uncertainty = update if self.wants_uncertainty else None
        elif update.name == "hover":
            self._hover = update
        elif update.cut(self._plane) is not None:
            waiting = sum(frame.cells.nbytes for frame in self._frames)
            if not self._may_patch or waiting > _WAITING_FRAME_BYTES:
                self._frames.clear()
            self._frames.append(update)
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

    async def _take(self) -> str | bytes | None:
        """The most urgent message. The order here is the one that the protocol promises."""
        if state := self._state:
            self._state = None
            return f'{{"type": "project", "project": {state.model_dump_json()}}}'
        if self._repainted is not None and self._may_patch:
            region, self._repainted = self._repainted, None
            fields = {"revision": self._revision}
            paint = self._plane.cut(self._scribbles)
            return await self._patch("scribbles", 1, paint, region, fields)
        if not self._replies.empty():
            return json.dumps(self._replies.get_nowait())

        frames_due = bool(self._frames) and self._may_patch and not self._answering
        if (status := self._status) and not (frames_due and status.state in _ENDS):
            self._status = None
            return json.dumps({"type": "status", "state": status.state, "detail": status.detail})
        if frames_due:
            layer = self._frames.popleft()
        elif self._uncertainty and self._may_patch and not self._frames:
            layer, self._uncertainty = self._uncertainty, None
        elif self._hover and self._may_patch and not self._frames:
            layer, self._hover = self._hover, None
        else:
            return None
        header, cells = {"revision": layer.revision, **layer.fields}, layer.cut(self._plane)
        assert cells is not None
        return await self._patch(layer.name, layer.scale, cells, Region.whole(cells.shape), header)

    async def _patch(
        self, layer: str, scale: int, cells: Cells, region: Region, fields: Mapping[str, object]
    ) -> bytes:
        if (layer, scale) not in self._mirrors:
            self._mirrors[layer, scale] = Mirror(cells.shape)
        header = {"layer": layer, "sequence": self._sequence + 1, "scale": scale, **fields}
        header["slice"] = self._plane.index
        encode = partial(self._mirrors[layer, scale].patch, cells, region, header)
        message = await run_by_size(region, encode)
        self._sequence += 1
        self._unconfirmed.append(len(message))
        return message
