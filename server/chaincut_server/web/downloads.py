"""The routes that answer with a file of a project's."""

import asyncio
from contextlib import suppress
from functools import partial
from typing import Annotated, Literal

from fastapi import Path, Query, Request, Response

from chaincut.io import Segmentation, formats_for
from chaincut.io.exports import ALL_FORMATS, label_export
from chaincut.io.exports.segmentation import stem_of
from chaincut_server.live.scheduler import finish
from chaincut_server.live.snapshot import Snapshot, working_on
from chaincut_server.objects.specks import OBJECT_FORMATS, SPECKS
from chaincut_server.projects.archive import write_archive
from chaincut_server.projects.document import check_channels
from chaincut_server.projects.edits import Display
from chaincut_server.projects.region import Region
from chaincut_server.projects.store import Contents
from chaincut_server.projects.tiles import encode_tile, plane, render_tile
from chaincut_server.refusals import Refusal, refusing_bad_input
from chaincut_server.web.objects import Specks
from chaincut_server.web.routing import (
    ClassIds,
    Context,
    KeepBackground,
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
    slice: Annotated[int | None, Query(ge=0)] = None,
    axis: Annotated[int, Query(ge=0, le=2, description="That `slice` is counted along")] = 0,
    x: Annotated[int, Query(ge=0)] = 0,
    y: Annotated[int, Query(ge=0)] = 0,
    width: Annotated[int | None, Query(ge=1)] = None,
    height: Annotated[int | None, Query(ge=1)] = None,
    scale: Annotated[int, Query(ge=1, le=1 << 20)] = 1,
    format: Literal["png", "jpeg"] = "png",
    brightness: Annotated[float, Query(ge=-1, le=1)] = 0,
    contrast: Annotated[float, Query(ge=-1, le=1)] = 0,
    channels: Annotated[str, Query(pattern=r"^([0-9]{1,4}(,[0-9]{1,4}){0,1023})?$")] = "",
    black: Annotated[float | None, Query(ge=-1e300, le=1e300)] = None,
    white: Annotated[float | None, Query(ge=-1e300, le=1e300)] = None,
) -> Response:
    """The upright picture, a volume's slice, or a region of either, in 8-bit sRGB."""
    chosen = list(numbers(channels) or ()) or None
    window = None if black is None or white is None or black >= white else (black, white)
    if window is None and (black, white) != (None, None):
        raise Refusal("A window needs both `black` and `white`, and `white` must be the higher.")
    display = Display(brightness=brightness, contrast=contrast, channels=chosen, window=window)
    async with workspace.use(id) as session:
        project, picture = session.project, plane(session.project.image, slice, axis)
        check_channels(display, picture)
        rows, columns = picture.shape
        stop = min(y + (height or rows), rows), min(x + (width or columns), columns)
        region = Region((y, x), stop)
        if region.is_empty:
            raise Refusal(f"The region lies outside the picture, which is {columns} × {rows}.")

        def draw() -> bytes:
            tile = render_tile(picture, project.display_ranges, region, scale, display)
            return encode_tile(tile, format)

        async def in_turn() -> bytes:
            # Tiles wait here, where those that a client has panned away from can be dropped.
            async with workspace.scheduler.display.jobs:
                return await workspace.scheduler.display.run(draw)

        with refusing_bad_input():
            content = await while_connected(request, in_turn())
    return Response(content, media_type=f"image/{format}", headers=_CACHED)


@router.get(
    "/projects/{id}/scribbles",
    **binary(*(ALL_FORMATS[name].media_type for name in ("labels", "labels-tiff", "nifti"))),
)
async def read_scribbles(id: str, workspace: Context) -> Response:
    """The painted pixels as class ids: a palette PNG, or for a volume a TIFF or NIfTI file."""
    async with workspace.use(id) as session, session.editing:
        project, document = session.project, session.project.document
        export, paint = label_export(project.image), project.canvas.scribbles

        def write() -> bytes:
            return export.write(Segmentation(project.image, paint, document.label_classes))

        content = await finish(asyncio.to_thread(write))
    suffix = export.suffix.replace("labels", "scribbles")
    return download(content, export.media_type, stem_of(document.filename) + suffix)


@router.get("/projects/{id}/archive", **binary("application/zip"))
async def read_archive(id: str, request: Request, workspace: Context) -> Response:
    """The whole project, history included, as one file that POST /projects imports."""
    store = workspace.store
    with workspace.scheduler.admit():
        async with workspace.use(id) as session:
            project = session.project
            if project.solve_settings.stores_results or project.needs_kept_result:
                # The marks are worth having even if they cannot be solved here.
                with suppress(Refusal):
                    await while_connected(request, session.solver.settled())
            async with session.editing:
                document, held = project.document, project.solve_settings.model
                model = held.content if held else None
                kept = project.kept_result.labels if project.kept_result else None
                positions = range(await asyncio.to_thread(store.histories.count, id))
                steps = await asyncio.to_thread(
                    store.histories.steps, id, document.shape, positions
                )
                results = await asyncio.to_thread(project.results.read_all, document)
        queue = workspace.scheduler.queue(document.shape)
        async with queue.jobs:
            content = await queue.run(
                lambda: write_archive(
                    Contents(document, list(steps), store.source(id), model, results, kept)
                )
            )
    return download(content, "application/zip", stem_of(document.filename) + ".chaincut")


@router.get(
    "/projects/{id}/exports/{name}",
    **binary(*(export.media_type for export in ALL_FORMATS.values())),
)
async def export_result(
    id: str,
    name: Annotated[str, Path(json_schema_extra={"enum": list(ALL_FORMATS)})],
    request: Request,
    workspace: Context,
    classes: Annotated[ClassIds, Query()] = None,
    keep_background: Annotated[KeepBackground, Query()] = None,
    specks: Specks = SPECKS,
    crop: Annotated[bool, Query(description="Crop a cut-out to the object")] = False,
    max_side: Annotated[
        int | None, Query(ge=1, description="Shrink a cut-out to a quick preview of this size")
    ] = None,
) -> Response:
    """The settled, full-resolution result of the saved strokes."""
    if name != "cutout" and (crop or max_side):
        raise Refusal("`crop` and `max_side` are for the export `cutout` only.")

    def write(snapshot: Snapshot) -> bytes:
        if name != "cutout":
            share = specks if name in OBJECT_FORMATS else 0
            segmentation = snapshot.segmentation(numbers(classes), share)
            return export.write(segmentation, keep_background=keep_background)
        chosen = numbers(classes) or snapshot.foreground()
        return export.write(snapshot.segmentation(chosen), crop=crop, max_side=max_side)

    async def job() -> bytes:
        solves = name == "probabilities"
        async with working_on(session, workspace, solves=solves, counts=True) as (snapshot, queue):
            return await queue.run(partial(write, snapshot))

    with workspace.scheduler.admit(), refusing_bad_input():
        async with workspace.use(id) as session:
            export = find_export(name, formats_for(session.project.image))
            content = await while_connected(request, job())
    return download(content, export.media_type, export.filename(session.state.filename))
