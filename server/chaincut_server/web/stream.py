"""The WebSocket: edits in, frames out. See docs/protocol.md."""

import asyncio
import time
from contextlib import suppress

from fastapi import APIRouter, WebSocket, WebSocketDisconnect

from chaincut.io.text import parse_json
from chaincut_server.live.messages import (
    Ack,
    Discard,
    Draft,
    Hover,
    Polish,
    Switch,
    View,
    Watch,
    parse_message,
)
from chaincut_server.live.session import Session
from chaincut_server.live.snapshot import polish
from chaincut_server.live.workspace import Workspace
from chaincut_server.projects.edits import Edit
from chaincut_server.refusals import (
    Busy,
    Interrupted,
    NotFound,
    Refusal,
    name_limit,
    refusing_bad_input,
)
from chaincut_server.web.routing import Context

router = APIRouter()

# A client may save up this much of its message rate, enough to resend after a lost connection.
_BURST_SECONDS = 5


class _TooFast(Refusal):
    pass


@router.websocket("/api/v1/projects/{id}/stream")
async def stream(socket: WebSocket, id: str, workspace: Context) -> None:
    workspace.sockets += 1
    try:
        await socket.accept()
        if workspace.sockets > workspace.settings.max_sockets:
            raise Busy(f"Too many sockets: {name_limit(workspace.settings, 'max_sockets')}.")
        async with workspace.use(id) as session:
            await _Connection(socket, session, workspace).serve()
    except Refusal as refusal:
        code = {NotFound: 4404, _TooFast: 1008}.get(type(refusal), 1013)
        reason = refusal.detail.encode()[:123].decode(errors="ignore")
        with suppress(WebSocketDisconnect, RuntimeError, TimeoutError):
            await asyncio.wait_for(socket.close(code, reason), 10)
    except (WebSocketDisconnect, TimeoutError):
        pass
    finally:
        workspace.sockets -= 1


class _Connection:
    """One client's socket.

    It has several tasks, so that an edit which has to wait holds up neither acks nor frames.
    """

    def __init__(self, socket: WebSocket, session: Session, workspace: Workspace) -> None:
        self._socket, self._session, self._workspace = socket, session, workspace
        self._settings, self._feed = workspace.settings, session.join()
        self._polish_wanted = asyncio.Event()
        self._inbox: asyncio.Queue[Edit | Draft | Hover | Discard | Polish | tuple[object, Refusal]]
        self._inbox = asyncio.Queue(8)
        self._rate_clock = 0.0

    async def serve(self) -> None:
        jobs = self._read, self._work, self._polish, self._write
        tasks = [asyncio.create_task(job()) for job in jobs]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for task in tasks:
                task.cancel()
            try:
                await asyncio.gather(*tasks, return_exceptions=True)
            finally:
                self._session.leave(self._feed)

    async def _read(self) -> None:
        while (event := await self._socket.receive())["type"] == "websocket.receive":
            content = None
            try:
                if event.get("text") is None:
                    raise Refusal("Expected JSON in a text message, got a binary one.")
                with refusing_bad_input():
                    depth = self._settings.max_json_depth
                    content = parse_json(event["text"].encode(), max_depth=depth)
                message = parse_message(content)
            except Refusal as refusal:
                self._count_message()
                edit_id = content.get("id") if isinstance(content, dict) else None
                await self._inbox.put((edit_id[:64] if isinstance(edit_id, str) else None, refusal))
                continue

            # The server sets the pace of its own patches, so confirming them is free.
            if isinstance(message, Ack) and self._feed.confirm(message.sequence):
                continue
            self._count_message()
            if isinstance(message, Watch):
                self._session.watch_uncertainty(self._feed, message.doubt)
            elif isinstance(message, View):
                try:
                    self._session.view(self._feed, message.slice, message.axis)
                except Refusal as refusal:
                    await self._inbox.put((None, refusal))
            elif isinstance(message, Switch):
                (self._session.stop if message.type == "stop" else self._session.solver.resume)()
            elif not isinstance(message, Ack):
                await self._inbox.put(message)

    async def _work(self) -> None:
        while True:
            message = await self._inbox.get()
            if isinstance(message, tuple):
                await self._refuse(*message)
            elif isinstance(message, Discard):
                self._session.discard_draft(self._feed)
            elif isinstance(message, Polish):
                self._polish_wanted.set()
            elif isinstance(message, Hover):
                try:
                    await self._session.hover(self._feed, message)
                except Refusal as refusal:
                    await self._refuse(None, refusal)
            elif isinstance(message, Draft):
                # The edit that ends the stroke meets the same refusal, and is answered.
                with suppress(Refusal):
                    await self._session.extend_draft(self._feed, message)
            else:
                with self._feed.answering():
                    await self._edit(message)

    async def _polish(self) -> None:
        while await self._polish_wanted.wait():
            self._polish_wanted.clear()
            try:
                with suppress(Interrupted), self._workspace.scheduler.admit(), refusing_bad_input():
                    await polish(self._session, self._workspace)
            except Refusal as refusal:
                await self._refuse(None, refusal)

    async def _write(self) -> None:
        while True:
            message = await self._feed.next_message()
            kind = "text" if isinstance(message, str) else "bytes"
            # A peer that has stopped reading never completes a closing handshake either.
            async with asyncio.timeout(120):
                try:
                    await self._socket.send({"type": "websocket.send", kind: message})
                except RuntimeError:
                    return  # Uvicorn's word for a socket that it has closed itself.

    async def _edit(self, edit: Edit) -> None:
        try:
            with refusing_bad_input():
                region = await self._session.edit(edit, self._feed)
        except Refusal as refusal:
            await self._refuse(edit.id, refusal)
        else:
            saved = {"type": "saved", "id": edit.id, "revision": self._session.state.revision}
            repainted = region if len(region.start) == 3 else None
            await self._feed.reply({**saved, "slice": region.only_slice(), "region": repainted})

    async def _refuse(self, edit_id: object, refusal: Refusal) -> None:
        await self._feed.reply({"type": "error", "id": edit_id, **refusal.describe()})

    def _count_message(self) -> None:
        """Limit the rate: each message moves on a clock that may run only so far ahead."""
        now = time.monotonic()
        self._rate_clock = max(self._rate_clock, now) + 1 / self._settings.max_message_rate
        if self._rate_clock > now + _BURST_SECONDS:
            limit = name_limit(self._settings, "max_message_rate")
            raise _TooFast(f"Too many messages a second: {limit}.")
