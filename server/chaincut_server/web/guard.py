"""The first thing that every request meets: who may ask, from where, and for how many bytes."""

import asyncio
import logging
import time
from contextlib import nullcontext
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection, Request
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from chaincut_server.live import metrics
from chaincut_server.live.scheduler import Scheduler
from chaincut_server.refusals import Forbidden, Refusal, TooLarge, Unauthorized, name_limit
from chaincut_server.settings import Settings, is_loopback
from chaincut_server.web.signin import SIGN_IN_PATHS, Doorkeeper

log = logging.getLogger("chaincut_server.access")

HEALTH_PATHS = ("/healthz", "/readyz")
_UPLOADS = (
    "/segment",
    "/projects",
    "/uploads",
    "/scribbles",
    "/model",
    "/denoise",
    "/label-points",
)
_STALL_SECONDS = 120
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' blob: data:; object-src 'none'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def refuse(refusal: Refusal) -> Response:
    return JSONResponse(refusal.describe(), refusal.status_code, refusal.headers)


class Guard:
    def __init__(
        self, app: ASGIApp, settings: Settings, scheduler: Scheduler, secret: bytes
    ) -> None:
        self._app, self._settings, self._scheduler = app, settings, scheduler
        self._doorkeeper = Doorkeeper(settings.token, secret)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or scope["path"] in HEALTH_PATHS:
            await self._app(scope, receive, send)
            return
        send = self._finishing(scope, send)
        try:
            _check_source(Headers(scope=scope), scope.get("method"), self._settings)
            await self._admit(scope, receive, send)
        except Refusal as refusal:
            if scope["type"] == "websocket":
                await send({"type": "websocket.close"})
            else:
                await refuse(refusal)(scope, receive, send)

    async def _admit(self, scope: Scope, receive: Receive, send: Send) -> None:
        path, allowed = scope["path"], self._doorkeeper.is_signed_in(HTTPConnection(scope))
        signing_in = path == "/login" or scope.get("method") == "POST" or not allowed
        if scope["type"] == "http" and path in SIGN_IN_PATHS and signing_in:
            request = Request(scope, self._counting(scope, receive, "max_message_bytes"))
            await (await self._doorkeeper.sign_in(request, allowed))(scope, receive, send)
            return
        if not allowed:
            raise Unauthorized
        upload = scope.get("method") == "POST" and path.endswith(_UPLOADS)
        if scope["type"] == "http":
            limit = "max_upload_bytes" if upload else "max_message_bytes"
            receive = self._counting(scope, receive, limit)
        with self._scheduler.admit() if upload else nullcontext():
            await self._app(scope, receive, send)

    def _counting(self, scope: Scope, receive: Receive, limit: str) -> Receive:
        """Refuse a large body by its stated length, or else as soon as it has grown too large."""
        allowed, received, expecting = self._settings.limits[limit], 0, True
        problem = f"The request has too many bytes: {name_limit(self._settings, limit)}."
        if int(Headers(scope=scope).get("content-length", 0)) > allowed:
            raise TooLarge(problem)

        async def counted() -> Message:
            nonlocal received, expecting
            try:
                # A stalled upload would keep its place in the queue for ever.
                message = await asyncio.wait_for(receive(), _STALL_SECONDS if expecting else None)
            except TimeoutError:
                raise Refusal(f"No part of the request came for {_STALL_SECONDS} s.") from None
            expecting = message.get("more_body", False)
            received += len(message.get("body", b""))
            if received > allowed:
                raise TooLarge(problem)
            return message

        return counted

    def _finishing(self, scope: Scope, send: Send) -> Send:
        """Add the security headers to the answer, and log it."""
        started, logged = time.perf_counter(), False

        async def finished(message: Message) -> None:
            nonlocal logged
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            if not logged:
                logged = True
                status = message.get("status", 101 if "accept" in message["type"] else 403)
                self._log(scope, status, time.perf_counter() - started)
            await send(message)

        return finished

    def _log(self, scope: Scope, status: int, seconds: float) -> None:
        metrics.REQUESTS.labels(status).inc()
        # Neither the query nor any header is logged, so a token sent there cannot leak.
        path = scope["path"]
        if self._settings.token:
            path = path.replace(self._settings.token, "[token]")
        routine = status < 400 and scope.get("method") == "GET" and "/exports/" not in path
        client = (scope.get("client") or ["-"])[0]
        line = client, scope.get("method", "SOCKET"), path[:200], status, seconds * 1e3
        log.log(logging.DEBUG if routine else logging.INFO, "%s %s %a %d %.0f ms", *line)


def _check_source(headers: Headers, method: str | None, settings: Settings) -> None:
    """Keep other sites out, whether they call across origins or point their own name here."""
    host = headers.get("host", "").lower()
    name = _split(f"//{host}")[0]
    any_host = settings.token and not settings.allowed_hosts
    if not (any_host or is_loopback(name) or name in settings.allowed_hosts):
        raise Forbidden(f"This server does not answer to {name!r:.100}. See --allowed-hosts.")

    # A page cannot forge X-Forwarded-Host: that would take a preflight, which is refused.
    own = {_split(f"//{value}") for value in (host, headers.get("x-forwarded-host", host))}
    foreign_origin = "origin" in headers and _split(headers["origin"]) not in own
    following_a_link = method == "GET" and headers.get("sec-fetch-mode") == "navigate"
    foreign_page = headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if foreign_origin or (foreign_page and not following_a_link):
        raise Forbidden(
            "Requests from other sites are refused. A proxy must pass on the Host header, "
            "port included."
        )


def _split(url: str) -> tuple[str, int | None]:
    """The host name and the port, unless that is a default one."""
    try:
        parts = urlsplit(url)
        return parts.hostname or "", None if parts.port in (80, 443) else parts.port
    except ValueError:
        return "", None
