"""The routes that answer with a file of a project's."""

import asyncio
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import Path, Query, Request, Response
from numpy.typing import NDArray

import chaincut
from chaincut.io import EXPORT_FORMATS, Picture, Segmentation
from chaincut_server.live.budget import solve_bytes
from chaincut_server.live.scheduler import finish
from chaincut_server.live.session import Session
from chaincut_server.live.sketch import Sketch
from chaincut_server.projects.archive import Contents, write_archive
from chaincut_server.projects.canvas import Raster, Window
from chaincut_server.projects.edits import Display
from chaincut_server.projects.project import check_channels
from chaincut_server.refusals import Refusal, refusing_bad_input
from chaincut_server.tiles import encode_tile, render_tile
from chaincut_server.web.routing import (
    ClassList,
    Context,
    api_router,
    binary,
    download,
    find_export,
    numbers,
    while_connected,
)

router = api_router("downloads")

_CACHED = {"Cache-Control": "private, max-age=86400"}


@router.get("/projects/{id}/thumbnail", **binary("image/jpeg"))
async def read_thumbnail(id: str, workspace: Context) -> Response:
    content = await asyncio.to_thread(workspace.store.thumbnail, id)
    return Response(content, media_type="image/jpeg", headers=_CACHED)


@router.get("/projects/{id}/picture", **binary("image/png", "image/jpeg"))
async def read_picture(
    id: str,
    request: Request,
    workspace: Context,
    x: Annotated[int, Query(ge=0)] = 0,
    y: Annotated[int, Query(ge=0)] = 0,
    width: Annotated[int | None, Query(ge=1)] = None,
    height: Annotated[int | None, Query(ge=1)] = None,
    scale: Annotated[int, Query(ge=1, le=1 << 20)] = 1,
    format: Literal["png", "jpeg"] = "png",
    brightness: Annotated[float, Query(ge=-1, le=1)] = 0,
    contrast: Annotated[float, Query(ge=-1, le=1)] = 0,
    channels: Annotated[str, Query(pattern=r"^([0-9]{1,4}(,[0-9]{1,4}){0,1023})?$")] = "",
) -> Response:
    """The upright picture or a region of it, in 8-bit sRGB."""
    chosen = list(numbers(channels) or ()) or None
    display = Display(brightness=brightness, contrast=contrast, channels=chosen)
    async with workspace.use(id) as session:
        project, (rows, columns) = session.project, session.project.picture.shape
        check_channels(display, project.picture)
        region = Window(y, x, min(y + (height or rows), rows), min(x + (width or columns), columns))
        if region.is_empty:
            raise Refusal(f"The region lies outside the picture, which is {columns} × {rows}.")

        def draw() -> bytes:
            tile = render_tile(project.picture, project.display_windows, region, scale, display)
            return encode_tile(tile, format)

        async def in_turn() -> bytes:
            # Tiles wait here, where those that a client has panned away from can be dropped.
            async with workspace.scheduler.display.jobs:
                return await workspace.scheduler.display.run(draw)

        with refusing_bad_input():
            content = await while_connected(request, in_turn())
    return Response(content, media_type=f"image/{format}", headers=_CACHED)


@router.get("/projects/{id}/scribbles", **binary("image/png"))
async def read_scribbles(id: str, workspace: Context) -> Response:
    """The painted pixels, as a palette PNG of class ids."""
    async with workspace.use(id) as session, session.editing:
        project, document = session.project, session.project.document

        def write() -> bytes:
            painted = Segmentation(
                project.picture, project.canvas.scribbles, document.label_classes
            )
            return EXPORT_FORMATS["labels"].write(painted)

        content = await finish(asyncio.to_thread(write))
    return download(content, "image/png", _named(document.filename, "-scribbles.png"))


@router.get("/projects/{id}/archive", **binary("application/zip"))
async def read_archive(id: str, workspace: Context) -> Response:
    """The whole project, history included, as one file that POST /projects imports."""
    with workspace.scheduler.admit():
        async with workspace.use(id) as session, session.editing:
            document, steps = session.project.document, list(session.project.steps)
        lane = workspace.scheduler.lane(document.shape)
        async with lane.jobs:
            content = await lane.run(
                lambda: write_archive(Contents(document, steps, workspace.store.source(id)))
            )
    return download(content, "application/zip", _named(document.filename, ".chaincut"))


@router.get(
    "/projects/{id}/exports/{name}",
    **binary(*(export.media_type for export in EXPORT_FORMATS.values())),
)
async def export_result(
    id: str,
    name: Annotated[str, Path(json_schema_extra={"enum": list(EXPORT_FORMATS)})],
    request: Request,
    workspace: Context,
    classes: Annotated[ClassList, Query()] = None,
) -> Response:
    """The settled, full-resolution result of the saved strokes."""
    export = find_export(name)

    async def job(session: Session) -> bytes:
        segmentation = await _settled_segmentation(session, numbers(classes))
        shape = segmentation.picture.shape
        lane, needed = (
            workspace.scheduler.lane(shape),
            solve_bytes(shape, len(segmentation.classes)),
        )
        async with lane.jobs, workspace.budget.reserve(needed):
            return await lane.run(partial(export.write, segmentation))

    with workspace.scheduler.admit(), refusing_bad_input():
        async with workspace.use(id) as session:
            content = await while_connected(request, job(session))
    return download(content, export.media_type, export.filename(session.state.filename))


async def _settled_segmentation(session: Session, chosen: tuple[int, ...] | None) -> Segmentation:
    project, sketch = session.project, Sketch(session.project.canvas.window)
    async with session.settled() as labels:
        await finish(asyncio.to_thread(sketch.catch_up, project.canvas, ()))
        document, options = project.document, project.options
    if sketch.is_empty and sketch.frozen is None:
        raise Refusal("Nothing is painted yet. Paint a stroke on each kind of region first.")
    probabilities = partial(_probabilities, project.picture, sketch, options, labels)
    fields = project.picture, labels, document.label_classes, document.filename
    return await asyncio.to_thread(Segmentation, *fields, probabilities, chosen)


def _probabilities(
    picture: Picture, sketch: Sketch, options: dict[str, Any], labels: Raster
) -> NDArray[np.float32]:
    """Solved afresh, since the live solver may have moved on to newer strokes by now."""
    planes = {}
    if not sketch.is_empty:
        result = chaincut.segment(picture.pixels, sketch.scribbles, **options)
        if sketch.frozen is None:
            return result.probabilities
        planes = dict(zip(result.classes, result.probabilities * (sketch.frozen == 0), strict=True))
    present = np.unique(labels).tolist()
    return np.array([planes.get(label, labels == label) for label in present], np.float32)


def _named(source_name: str, suffix: str) -> str:
    labels = EXPORT_FORMATS["labels"]
    return labels.filename(source_name).removesuffix(labels.suffix) + suffix
