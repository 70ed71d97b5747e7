"""The routes that make, list, edit and delete projects."""

import asyncio
from dataclasses import replace
from functools import cache, partial
from typing import Annotated

import numpy as np
from fastapi import Body, File, Form, Request, UploadFile
from pydantic import Field

from chaincut.io import Mask, Picture, Volume
from chaincut.io.exports.segmentation import stem_of
from chaincut.labels import MAX_LABEL, Label
from chaincut_server.inputs.refinement import loosen
from chaincut_server.live.scheduler import WorkQueue
from chaincut_server.projects import edits
from chaincut_server.projects.archive import is_archive, read_archive
from chaincut_server.projects.document import Document, check_channels, check_options
from chaincut_server.projects.models import check_member
from chaincut_server.projects.region import Plane
from chaincut_server.projects.states import ProjectState, Summary
from chaincut_server.projects.store import Contents
from chaincut_server.projects.tiles import plane
from chaincut_server.refusals import Refusal, refusing_bad_input
from chaincut_server.web.routing import Context, api_router, while_connected
from chaincut_server.web.uploads import (
    AXES,
    anonymous_name,
    read_scribbles,
    upload_bytes,
    upload_name,
)

router = api_router("projects")

BACKGROUND = "In a new picture or volume, the class that needs no paint"
FEATURES = "In a new picture, the first value of the option `features`"


class Naming(edits.Model):
    name: str = Field(min_length=1, max_length=255)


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
    file: Annotated[
        list[UploadFile],
        File(min_length=1, description="A picture, a stack, numbered slices or a .chaincut file"),
    ],
    request: Request,
    workspace: Context,
    axes: Annotated[str | None, Form(max_length=16, description=AXES)] = None,
    set: Annotated[str | None, Form(max_length=64, description="The set to add it to")] = None,
    background: Annotated[int | None, Form(ge=1, le=MAX_LABEL, description=BACKGROUND)] = None,
    features: Annotated[str | None, Form(max_length=16, description=FEATURES)] = None,
) -> ProjectState:
    """Start a project from a picture or a volume, or import one from its archive."""
    check_options({"features": features}, workspace.settings)
    if set and (background or features):
        raise Refusal("A set's pictures take `background` and `features` from the set.")
    archived, (first, *others) = None, file
    if not others and await asyncio.to_thread(is_archive, first.file):
        queue = workspace.scheduler.large
        with refusing_bad_input():
            async with queue.jobs:
                archived = await queue.run(partial(read_archive, first.file, workspace.settings))
        if set:
            raise Refusal("A project file has classes of its own, so it cannot join a set.")
        axes = archived.document.axes

    async def job(image: Picture | Volume, queue: WorkQueue) -> ProjectState:
        if archived:
            check_channels(archived.document.display, image)
            return await workspace.create(archived, image, queue)
        # Only their names tell a set's pictures apart in its exports.
        filename = upload_name(file) if set else anonymous_name(upload_name(file), image)
        document = Document(
            name=stem_of(filename)[:255],
            filename=filename,
            axes=axes,
            set=set,
            width=image.shape[-1],
            height=image.shape[-2],
            depth=image.shape[0] if isinstance(image, Volume) else None,
        )
        document = document.started_with(background, features if document.depth is None else None)
        if set and (model := await asyncio.to_thread(workspace.store.sets.model, set)):
            await queue.run(partial(check_member, model, document.name, image))
        return await workspace.create(Contents(document, [], source()), image, queue)

    source = cache(lambda: archived.source if archived else upload_bytes(file))
    as_released = archived is not None and archived.document.as_released
    opening = workspace.with_image(source, job, axes, as_released=as_released)
    return await while_connected(request, opening)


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
    slice: Annotated[int | None, Form(ge=0, description="The file is of this one slice")] = None,
) -> ProjectState:
    """Paint a file over the present scribbles, as one undo step."""

    def read() -> Mask:
        image = project.image if slice is None else plane(project.image, slice)
        mask = read_scribbles(file, image, document.filename, workspace.settings)
        mask = loosen(mask, document.label_classes) if refine else mask
        if not mask.labels.any():
            raise Refusal("Nothing is painted in this file.")
        if slice is None:
            return mask
        labels = np.zeros(document.shape, Label)
        Plane(slice).cut(labels)[:] = mask.labels
        return replace(mask, labels=labels)

    async with workspace.use(id) as session:
        project, document = session.project, session.project.document
        queue = workspace.scheduler.queue(document.shape)
        with refusing_bad_input():
            async with queue.jobs:
                mask = await queue.run(read)
            await session.change(partial(project.import_mask, mask))
        return session.state.model_copy(update={"notes": mask.notes})
