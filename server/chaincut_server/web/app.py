"""The web application."""

import asyncio
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.responses import JSONResponse
from starlette.routing import Match, Mount

from chaincut_server.live.workspace import Workspace
from chaincut_server.projects.store import Store
from chaincut_server.refusals import Refusal, StorageFailure, explain_invalid
from chaincut_server.settings import Settings
from chaincut_server.web import (
    about,
    downloads,
    graphs,
    models,
    objects,
    projects,
    segment,
    sets,
    solving,
    sources,
    stream,
    volumes,
    weights,
)
from chaincut_server.web.guard import Guard, refuse
from chaincut_server.web.pages import add_pages


def create_app(settings: Settings, store: Store) -> FastAPI:
    workspace = Workspace(settings, store)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        # Saving a stroke must not wait for a free thread behind other projects' work.
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(32, "chaincut-edit"))
        workspace.scheduler.start_compiling(then=workspace.weights.load)
        store.decoders.start()
        tidying = asyncio.create_task(_expire_uploads(store))
        yield
        tidying.cancel()
        workspace.close()

    app = FastAPI(
        title="Chaincut",
        version=version("chaincut"),
        summary="Scribble segmentation. Projects also have a WebSocket; see docs/protocol.md.",
        servers=[{"url": "."}],
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=lifespan,
    )
    app.state.workspace = workspace
    of_projects = projects, sources, downloads, volumes, objects, solving, sets, models
    for module in (segment, *of_projects, graphs, about, weights, stream):
        app.include_router(module.router)
    app.include_router(about.health)
    add_pages(app)
    for kind in (HTTPException, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(kind, _explain)
    app.add_middleware(Guard, settings=settings, scheduler=workspace.scheduler, secret=store.secret)
    return app


async def _expire_uploads(store: Store) -> None:
    while True:
        await asyncio.sleep(60)
        with suppress(OSError):
            await asyncio.to_thread(store.staging.expire)


async def _explain(request: Request, error: Exception) -> Response:
    _release_locals(error)
    if isinstance(error, Refusal):
        return refuse(error)
    if isinstance(error, RequestValidationError):
        return refuse(explain_invalid(error.errors()))
    if isinstance(error.__cause__, OSError) and getattr(error, "status_code", None) == 400:
        return refuse(StorageFailure(error.__cause__))  # Large uploads are spooled to the disk.
    if isinstance(error, HTTPException):
        code = "not_found" if error.status_code == 404 else "invalid"
        body = {**Refusal(error.detail).describe(), "error": code}
        headers = {"Allow": _allowed(request)} if error.status_code == 405 else error.headers
        return JSONResponse(body, error.status_code, headers)
    return Response(status_code=499)  # The client has gone, so only the log sees this.


def _allowed(request: Request) -> str:
    """The methods of all routes with this path. Starlette names only those of the first."""
    allowed = [
        method
        for method in ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")
        for route in request.app.routes
        if not isinstance(route, Mount)
        and route.matches({**request.scope, "method": method})[0] is Match.FULL
    ]
    # A mount would match any method, though its files can only be read.
    return ", ".join(dict.fromkeys(allowed)) or "GET, HEAD"


def _release_locals(error: BaseException | None) -> None:
    """Drop the tracebacks, whose cycles would hold a decoded picture until a collection."""
    while error is not None:
        error.__traceback__ = None
        error = error.__cause__
