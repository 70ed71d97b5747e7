"""The routes that make, list, edit and delete projects."""

import asyncio
from functools import partial
from typing import Annotated, Any, BinaryIO

import numpy as np
from fastapi import Body, File, Form, Request, UploadFile
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from chaincut.io import Mask, Picture, Volume
from chaincut.io.decoders import open_source
from chaincut.io.exports.segmentation import stem_of
from chaincut.labels import MAX_LABEL
from chaincut_server.inputs.refinement import loosen, with_background
from chaincut_server.inputs.selection import (
    LEVEL_HELP,
    REGION_HELP,
    SERIES_HELP,
    TIME_HELP,
    parse_region,
    parse_series,
)
from chaincut_server.inputs.spacing import SPACING_HELP, parse_spacing, with_spacing
from chaincut_server.live.scheduler import WorkQueue
from chaincut_server.live.workspace import Workspace
from chaincut_server.objects.imports import as_objects
from chaincut_server.projects import edits
from chaincut_server.projects.archive import is_archive, read_archive
from chaincut_server.projects.document import Document, Selection, check_channels, check_options
from chaincut_server.projects.models import check_member
from chaincut_server.projects.region import Plane
from chaincut_server.projects.sources import Source
from chaincut_server.projects.states import ProjectState, Summary
from chaincut_server.projects.store import Contents
from chaincut_server.projects.tiles import plane
from chaincut_server.refusals import Refusal, refusing_bad_input
from chaincut_server.web.routing import Context, api_router, while_connected
from chaincut_server.web.uploads import (
    AXES,
    anonymous_name,
    read_scribbles,
    receiving,
)

router = api_router("projects")

BACKGROUND = "In a new picture or volume, the class that needs no paint"
FEATURES = "In a new picture, the first value of the option `features`"
CONNECTIVITY = "In a new picture, the first value of the option `connectivity`"
OBJECTS = "Each of its ids or shapes is a separate object. By default, so if there are over 255."


class Reading(BaseModel):
    """The fields of a form that say how to read its image."""

    axes: str | None = Field(None, max_length=16, description=AXES)
    series: str | None = Field(None, max_length=255, description=SERIES_HELP)
    time: int | None = Field(None, ge=0, lt=10**9, description=TIME_HELP)
    level: int | None = Field(None, ge=0, lt=10**9, description=LEVEL_HELP)
    region: str | None = Field(None, max_length=200, description=REGION_HELP)
    spacing: str | None = Field(None, max_length=200, description=SPACING_HELP)

    def selection(self) -> Selection:
        return Selection(
            series=parse_series(self.series) if self.series else None,
            time=self.time,
            level=self.level,
            region=parse_region(self.region) if self.region else None,
        )


# Clients that were generated from the OpenAPI document know it by this name.
class Body_create_project(Reading):
    file: list[UploadFile] = Field(
        [], description="A picture, a stack, the files of one volume or Zarr, or a .chaincut file"
    )
    upload: str | None = Field(None, max_length=64, description="In place of `file`: an upload")
    project: str | None = Field(
        None, max_length=64, description="In place of `file`: a project, whose file is opened anew"
    )
    set: str | None = Field(None, max_length=64, description="The set to add it to")
    background: int | None = Field(None, ge=1, le=MAX_LABEL, description=BACKGROUND)
    features: str | None = Field(None, max_length=16, description=FEATURES)
    connectivity: int | None = Field(None, description=CONNECTIVITY)


class Naming(edits.Model):
    name: str = Field(min_length=1, max_length=255)


def first_options(request: BaseModel, workspace: Workspace) -> dict[str, Any]:
    """The checked options that a request for a new picture or set gives."""
    given = request.model_dump(include={"features", "connectivity"})
    return check_options(given, workspace.settings)


@router.get("/projects")
async def list_projects(workspace: Context) -> list[Summary]:
    """Every project that is in no set, the last changed first."""
    documents = await asyncio.to_thread(workspace.store.sets.members, None)
    summaries = [
        Summary(id=project_id, **document.model_dump(include=set(Summary.model_fields)))
        for project_id, document in documents.items()
    ]
    return sorted(summaries, key=lambda summary: summary.modified, reverse=True)


@router.post("/projects", status_code=201)
async def create_project(
    form: Annotated[Body_create_project, Form(media_type="multipart/form-data")],
    request: Request,
    workspace: Context,
) -> ProjectState:
    """Start a project from a picture or a volume, or import one from its archive."""
    if (first_options(form, workspace) or form.background) and form.set:
        raise Refusal(
            "A set's pictures take `background`, `features` and `connectivity` from the set."
        )
    if sum(map(bool, (form.file, form.upload, form.project))) != 1:
        raise Refusal("Send one of `file`, `upload` and `project`.")
    async with receiving(workspace, form.file, upload=form.upload, project=form.project) as source:
        with refusing_bad_input(), open_source(source.content) as file:
            if len(form.file) < 2 and await asyncio.to_thread(is_archive, file):
                return await while_connected(request, _import(file, form, workspace))
            return await while_connected(request, _start(source, form, workspace))


async def _start(source: Source, form: Body_create_project, workspace: Workspace) -> ProjectState:
    selection, set = form.selection(), form.set
    spacing, unit = parse_spacing(form.spacing) if form.spacing else (None, None)

    async def job(image: Picture | Volume, queue: WorkQueue) -> ProjectState:
        filename = await queue.run(partial(anonymous_name, source, image, distinct=bool(set)))
        spaced = with_spacing(image, spacing, unit) if spacing else image
        document = Document(
            name=_project_name(filename, selection, image),
            filename=filename,
            axes=form.axes,
            selection=selection,
            set=set,
            width=image.shape[-1],
            height=image.shape[-2],
            depth=image.shape[0] if isinstance(image, Volume) else None,
            spacing=spaced.spacing if spacing else None,
            unit=unit,
        )
        options = first_options(form, workspace) if document.depth is None else {}
        document = document.started_with(form.background, options)
        if set and (model := await asyncio.to_thread(workspace.store.sets.model, set)):
            await queue.run(partial(check_member, model, document.name, spaced))
        return await workspace.create(Contents(document, [], source.content), image, queue)

    keywords = selection.choice.keywords()
    return await workspace.with_image(source.content, job, axes=form.axes, **keywords)


async def _import(file: BinaryIO, form: Body_create_project, workspace: Workspace) -> ProjectState:
    queue = workspace.scheduler.large
    async with queue.jobs:
        archived = await queue.run(partial(read_archive, file, workspace.settings))
    if form.set:
        raise Refusal("A project file has classes of its own, so it cannot join a set.")
    if form.selection() != Selection() or form.spacing:
        raise Refusal("A project file says itself which image it shows, and with what spacing.")
    document = archived.document

    async def job(image: Picture | Volume, queue: WorkQueue) -> ProjectState:
        check_channels(document.display, image)
        if document.spacing:
            with_spacing(image, document.spacing, document.unit)
        return await workspace.create(archived, image, queue)

    return await workspace.with_image(archived.source, job, **document.reading)


def _project_name(filename: str, selection: Selection, image: Picture | Volume) -> str:
    """Projects of one file are told apart by what was chosen."""
    series, time, level, region = selection.choice
    parts = [stem_of(filename)]
    if series is not None and not image.acquisition:
        parts.append(f"image {series}" if isinstance(series, int) else series)
    parts += [f"{name} {index}" for name, index in (("time", time), ("level", level)) if index]
    if region:
        parts.append(f"from x {region[1]}, y {region[0]}")
    return ", ".join(parts)[:255]


@router.get("/projects/{id}")
async def read_project(id: str, workspace: Context) -> ProjectState:
    async with workspace.use(id) as session:
        return session.state


@router.patch("/projects/{id}")
async def rename_project(id: str, naming: Naming, workspace: Context) -> ProjectState:
    async with workspace.use(id) as session:
        await session.change(partial(session.project.rename, naming.name))
        return session.state


@router.delete("/projects/{id}", status_code=204)
async def delete_project(id: str, workspace: Context) -> None:
    await workspace.delete(id)


@router.post("/projects/{id}/edits")
async def edit_project(
    id: str,
    edit: Annotated[edits.Edit, Body(discriminator="type")],
    request: Request,
    workspace: Context,
) -> ProjectState:
    """Make one edit. It is on disk when the answer comes."""
    async with workspace.use(id) as session:
        with refusing_bad_input():
            await while_connected(request, session.edit(edit))
        return session.state


@router.post("/projects/{id}/scribbles")
async def import_scribbles(
    id: str,
    file: Annotated[list[UploadFile], File(min_length=1, description="Scribbles, or a mask")],
    workspace: Context,
    refine: Annotated[bool, Form(description="It is a mask: redraw its boundaries")] = False,
    objects: Annotated[bool | None, Form(description=OBJECTS)] = None,
    slice: Annotated[int | None, Form(ge=0, description="The file is of this one slice")] = None,
) -> ProjectState:
    """Paint a file over the present scribbles, as one undo step."""

    def read() -> Mask:
        image = project.image if slice is None else plane(project.image, slice)
        mask = read_scribbles(file, image, document.filename, workspace)
        mask = as_objects(mask, objects, document)
        if refine:
            mask = loosen(mask, document.label_classes)
        elif mask.instances is not None:
            mask = with_background(mask, document.label_classes)
        if not mask.labels.any():
            raise Refusal("Nothing is painted in this file.")
        return mask if slice is None else mask.rearranged(in_volume)

    def in_volume(sheet: NDArray[Any]) -> NDArray[Any]:
        volume = np.zeros(document.shape, sheet.dtype)
        Plane(slice).cut(volume)[:] = sheet
        return volume

    async with workspace.use(id) as session:
        project, document = session.project, session.project.document
        queue = workspace.scheduler.queue(document.shape)
        with refusing_bad_input():
            async with queue.jobs:
                mask = await queue.run(read)
            await session.change(partial(project.import_mask, mask))
        return session.state.model_copy(update={"notes": mask.notes})
