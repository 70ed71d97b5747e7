"""What this server offers, how it is doing, and its samples."""

import asyncio
from importlib.metadata import version
from typing import Annotated

from fastapi import APIRouter, Path, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel, computed_field

from chaincut.io import Picture, Volume
from chaincut.io.classes import default_class
from chaincut.io.exports import ALL_FORMATS, SET_FORMATS
from chaincut.labels import MAX_LABEL
from chaincut.options import OPTIONS
from chaincut_server.live.scheduler import WorkQueue
from chaincut_server.objects.specks import OBJECT_FORMATS, SPECKS
from chaincut_server.projects.states import ProjectState
from chaincut_server.refusals import Busy
from chaincut_server.samples import SAMPLES, find_sample
from chaincut_server.web.routing import Context, ErrorBody, api_router, binary

router = api_router("server")
health = APIRouter(tags=["server"], generate_unique_id_function=lambda route: route.name)

SampleName = Annotated[str, Path(json_schema_extra={"enum": list(SAMPLES)})]


class OptionInfo(BaseModel):
    name: str
    title: str
    help: str
    kind: str
    default: int | float | str | None
    limits: tuple[float, float] | None
    choices: dict[str, str] | None


class ExportInfo(BaseModel):
    name: str
    title: str
    suffix: str
    keeps_background: bool

    @computed_field  # type: ignore[prop-decorator]
    @property
    def specks(self) -> float | None:
        """The default of that parameter, if the format has it."""
        return SPECKS if self.name in OBJECT_FORMATS else None


class SampleInfo(BaseModel):
    name: str
    title: str
    credit: str


class ServerInfo(BaseModel):
    version: str
    ready: bool
    options: list[OptionInfo]
    exports: list[ExportInfo]
    set_exports: list[ExportInfo]
    samples: list[SampleInfo]
    colors: list[str]
    limits: dict[str, int]


@router.get("/server")
async def describe_server(workspace: Context) -> ServerInfo:
    """The options, exports, samples and limits."""
    options = {
        name: {**vars(option), "name": name, "kind": option.kind.__name__}
        for name, option in OPTIONS.items()
    }
    iterations, most = options["max_iterations"], workspace.settings.max_iterations
    iterations.update(limits=(1, most), default=min(iterations["default"], most))
    return ServerInfo.model_validate(
        {
            "version": version("chaincut"),
            "ready": workspace.scheduler.compiled.is_set(),
            "options": list(options.values()),
            "exports": list(ALL_FORMATS.values()),
            "set_exports": list(SET_FORMATS.values()),
            "samples": list(SAMPLES.values()),
            "colors": [default_class(class_id).color for class_id in range(1, MAX_LABEL + 1)],
            "limits": workspace.settings.limits,
        },
        from_attributes=True,
    )


@router.get("/samples/{name}/thumbnail", **binary("image/jpeg"))
async def read_sample_thumbnail(name: SampleName, workspace: Context) -> Response:
    content = await workspace.scheduler.display.run(find_sample(name).thumbnail)
    return Response(content, media_type="image/jpeg")


@router.post("/samples/{name}", status_code=201)
async def open_sample(name: SampleName, workspace: Context) -> ProjectState:
    """Start a project from a sample, with its example strokes."""
    sample = find_sample(name)

    async def job(picture: Picture | Volume, queue: WorkQueue) -> ProjectState:
        return await workspace.create(sample.contents(picture.shape), picture, queue)

    with workspace.scheduler.admit():
        return await workspace.with_image(await asyncio.to_thread(sample.source), job)


@health.get("/healthz")
async def check_health() -> dict[str, str]:
    """The process is up."""
    return {"status": "ok"}


@health.get("/readyz", responses={503: {"model": ErrorBody, "description": "Still compiling"}})
async def check_readiness(workspace: Context) -> dict[str, str]:
    """The kernels are compiled."""
    if not workspace.scheduler.compiled.is_set():
        raise Busy("The solver is compiling.")
    return {"status": "ready"}


@health.get("/metrics", **binary("text/plain"))
async def read_metrics() -> Response:
    """Prometheus metrics."""
    return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)
