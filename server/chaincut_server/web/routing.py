"""What the REST routes share: their context, their JSON reader and their kinds of answer."""

import asyncio
import re
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from typing import Annotated, Any, TypeVar
from urllib.parse import quote

from fastapi import APIRouter, Depends, Request, Response
from fastapi.routing import APIRoute
from pydantic import Field, create_model
from starlette.datastructures import FormData
from starlette.requests import ClientDisconnect, HTTPConnection

from chaincut.io.text import parse_json
from chaincut_server.live.workspace import Workspace
from chaincut_server.refusals import Refusal, refusing_bad_input
from chaincut_server.web.forms import read_multipart

T = TypeVar("T")

ClassIds = Annotated[
    str | None,
    Field(
        pattern=r"^([0-9]{1,3}(,[0-9]{1,3})*)?$",
        description="The ids of the classes that a cut-out keeps, such as 1,3",
    ),
]
KeepBackground = Annotated[
    bool | None, Field(description="Export the background as a class. Each format has a default.")
]


# Clients that are generated from the OpenAPI document know the error body by this name.
ErrorBody = create_model(
    "Problem",
    error=str,
    detail=str,
    choices=(dict[str, str] | None, None),
    levels=(list[list[int]] | None, None),
)

# By reference, since FastAPI would build the model's schema anew for every route at start-up.
# /readyz names the model itself, which puts it among the components.
_ERROR = {"content": {"application/json": {"schema": {"$ref": "#/components/schemas/Problem"}}}}


async def _workspace(connection: HTTPConnection) -> Workspace:
    workspace: Workspace = connection.app.state.workspace
    return workspace


Context = Annotated[Workspace, Depends(_workspace)]


class _LimitedRequest(Request):
    _multipart: FormData | None = None

    def form(self, **limits: Any) -> Any:
        if self.headers.get("content-type", "").lower().startswith("multipart/form-data"):
            return self._read_once()
        return super().form(**limits)

    async def _read_once(self) -> FormData:
        if self._multipart is None:
            self._multipart = await read_multipart(self)
        return self._multipart

    async def json(self) -> Any:
        depth = self.app.state.workspace.settings.max_json_depth
        body = await self.body()
        with refusing_bad_input():
            return parse_json(body, max_depth=depth)


class _Route(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_with_limits(request: Request) -> Response:
            return await handle(_LimitedRequest(request.scope, request.receive))

        return handle_with_limits


def api_router(tag: str) -> APIRouter:
    return APIRouter(
        prefix="/api/v1",
        tags=[tag],
        route_class=_Route,
        generate_unique_id_function=lambda route: route.name,
        responses={
            "4XX": {**_ERROR, "description": "Refused; `detail` names the cause"},
            503: {**_ERROR, "description": "Busy; try again after `Retry-After` seconds"},
            507: {**_ERROR, "description": "The disk is full, or cannot be written"},
        },
    )


def binary(*media_types: str) -> dict[str, Any]:
    """The route arguments that describe a file as the answer."""
    content: dict[str, object] = {kind.split(";")[0]: {} for kind in media_types}
    return {"response_class": Response, "responses": {200: {"content": content}}}


def download(content: bytes, media_type: str, filename: str) -> Response:
    return Response(content, media_type=media_type, headers=attachment(filename))


def attachment(filename: str) -> dict[str, str]:
    plain = re.sub(r"[^A-Za-z0-9 ._()+-]", "_", filename)
    encoded = quote(filename, safe="", errors="replace")
    return {"Content-Disposition": f"attachment; filename=\"{plain}\"; filename*=UTF-8''{encoded}"}


def find_export(name: str, formats: Mapping[str, T]) -> T:
    if name not in formats:
        raise Refusal(f"There is no export {name!r:.50} of this; there are {', '.join(formats)}.")
    return formats[name]


def numbers(text: str | None) -> tuple[int, ...] | None:
    return tuple(map(int, text.split(","))) if text else None


async def while_connected(request: Request, work: Awaitable[T]) -> T:
    """Await `work`, but drop it if the client goes away. The body must have been read."""

    async def disconnection() -> None:
        # A cancellation can be lost in `receive`, if it comes together with the request's body.
        while not task.done() and (await request.receive())["type"] != "http.disconnect":
            pass

    task, watcher = asyncio.ensure_future(work), asyncio.create_task(disconnection())
    try:
        await asyncio.wait([task, watcher], return_when=asyncio.FIRST_COMPLETED)
    finally:
        task.cancel()
        watcher.cancel()
        await asyncio.gather(task, watcher, return_exceptions=True)
    if task.cancelled():
        raise ClientDisconnect
    return task.result()
