"""The routes that show what a file holds, so that one of its images or a part can be chosen."""

import asyncio
import base64
from functools import partial
from typing import Annotated

from fastapi import File, Query, Request, UploadFile
from pydantic import Field

from chaincut.io import ImageInfo
from chaincut_server.live.workspace import Workspace
from chaincut_server.projects import edits
from chaincut_server.projects.sources import Source
from chaincut_server.refusals import refusing_bad_input
from chaincut_server.web.routing import Context, api_router, while_connected
from chaincut_server.web.uploads import receiving

router = api_router("sources")

Thumbnail = Annotated[
    int | None, Query(ge=1, le=2048, description="Make thumbnails with no side longer than this")
]


class Upload(edits.Model):
    id: str = Field(description="For `upload` in POST /projects")


class ListedImage(edits.Model):
    name: str
    levels: list[list[int]] = Field(description="Each level's slices if any, rows and columns")
    time_points: int
    main: bool = Field(description="It opens when no `series` is chosen")
    thumbnail: str | None = Field(description="A PNG as a data URL")


@router.post("/uploads", status_code=201)
async def create_upload(
    file: Annotated[list[UploadFile], File(min_length=1, description="As for POST /projects")],
    workspace: Context,
) -> Upload:
    """Keep a file for an hour, to list its images and open any of them without sending it again."""
    async with receiving(workspace, file) as source:
        return Upload(id=await asyncio.to_thread(workspace.store.staging.keep, source))


@router.delete("/uploads/{id}", status_code=204)
async def delete_upload(id: str, workspace: Context) -> None:
    await asyncio.to_thread(workspace.store.staging.drop, id)


@router.get("/uploads/{id}/images")
async def list_upload_images(
    id: str, request: Request, workspace: Context, thumbnail: Thumbnail = None
) -> list[ListedImage]:
    """The images, scenes or series of an upload."""
    with workspace.scheduler.admit():
        async with receiving(workspace, upload=id) as source:
            return await while_connected(request, _list(workspace, source, thumbnail))


@router.get("/projects/{id}/images")
async def list_project_images(
    id: str, request: Request, workspace: Context, thumbnail: Thumbnail = None
) -> list[ListedImage]:
    """The images, scenes or series of the file that a project was made from."""
    with workspace.scheduler.admit():
        async with receiving(workspace, project=id) as source:
            return await while_connected(request, _list(workspace, source, thumbnail))


async def _list(workspace: Workspace, source: Source, thumbnail: int | None) -> list[ListedImage]:
    settings, queue = workspace.settings, workspace.scheduler.large
    work = partial(
        workspace.store.decoders.list_images, source.content, settings.max_decode_seconds
    )
    with refusing_bad_input():
        async with queue.jobs:
            found = await queue.run(
                partial(work, thumbnail=thumbnail, max_pixels=settings.max_pixels)
            )
    return list(map(_listed, found))


def _listed(info: ImageInfo) -> ListedImage:
    png = info.thumbnail
    return ListedImage(
        name=info.name.encode(errors="replace").decode(),
        levels=[list(map(int, shape)) for shape in info.levels],
        time_points=info.time_points,
        main=info.main,
        thumbnail=f"data:image/png;base64,{base64.b64encode(png).decode()}" if png else None,
    )
