"""The routes that make, list, edit and delete projects."""

import asyncio
from functools import cache, partial
from pathlib import PurePosixPath
from typing import Annotated

from fastapi import Body, File, Form, Request, UploadFile
from pydantic import Field

from chaincut.io import Picture
from chaincut_server.live.scheduler import Lane
from chaincut_server.projects import edits
from chaincut_server.projects.archive import Contents, is_archive, read_archive
from chaincut_server.projects.document import Document
from chaincut_server.projects.project import ProjectState, Summary, check_channels
from chaincut_server.refinement import loosen
from chaincut_server.refusals import Refusal, refusing_bad_input
from chaincut_server.web.routing import Context, api_router, while_connected
from chaincut_server.web.uploads import read_scribbles, upload_bytes, upload_name

router = api_router("projects")


class Renaming(edits.Model):
    name: str = Field(min_length=1, max_length=255)


@router.get("/projects")
async def list_projects(workspace: Context) -> list[Summary]:
    """Every project, the last changed first."""
    documents = await asyncio.to_thread(workspace.store.documents)
    summaries = [
        Summary(id=project_id, **document.model_dump(include=set(Summary.model_fields)))
        for project_id, document in documents.items()
    ]
    return sorted(summaries, key=lambda summary: summary.modified, reverse=True)


@router.post("/projects", status_code=201)
async def create_project(
    file: Annotated[UploadFile, File(description="A picture, or a .chaincut file")],
    request: Request,
    workspace: Context,
) -> ProjectState:
    """Start a project from a picture, or import one from its archive."""
    archived = None
    if is_archive(file.file):
        lane = workspace.scheduler.large
        with refusing_bad_input():
            async with lane.jobs:
                archived = await lane.run(partial(read_archive, file.file, workspace.settings))

    async def job(picture: Picture, lane: Lane) -> ProjectState:
        if archived:
            check_channels(archived.document.display, picture)
            return await workspace.create(archived, picture, lane)
        filename, (height, width) = upload_name(file), picture.shape
        name = PurePosixPath(filename).stem or filename
        document = Document(name=name, filename=filename, width=width, height=height)
        return await workspace.create(Contents(document, [], source()), picture, lane)

    source = cache(lambda: archived.source if archived else upload_bytes(file))
    return await while_connected(request, workspace.with_picture(source, job))


@router.get("/projects/{id}")
async def read_project(id: str, workspace: Context) -> ProjectState:
    async with workspace.use(id) as session:
        return session.state


@router.patch("/projects/{id}")
async def rename_project(id: str, renaming: Renaming, workspace: Context) -> ProjectState:
    async with workspace.use(id) as session:
        await session.change(partial(session.project.rename, renaming.name))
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
    file: Annotated[UploadFile, File(description="Scribbles, or a mask")],
    workspace: Context,
    refine: Annotated[bool, Form(description="It is a mask: redraw its boundaries")] = False,
) -> ProjectState:
    """Paint a file over the present scribbles, as one undo step."""
    async with workspace.use(id) as session:
        project, document = session.project, session.project.document
        lane = workspace.scheduler.lane(document.shape)
        read = partial(read_scribbles, file, project.picture, document.filename, workspace.settings)
        with refusing_bad_input():
            async with lane.jobs:
                mask = await lane.run(read)
                if refine:
                    mask = await lane.run(partial(loosen, mask, document.label_classes))
            if not mask.labels.any():
                raise Refusal("Nothing is painted in this file.")
            await session.change(partial(project.import_mask, mask))
        return session.state.model_copy(update={"notes": mask.notes})
