"""The routes that make, arrange, export and delete sets."""

import asyncio
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Annotated, BinaryIO, cast

from fastapi import Path, Query, Request, Response
from pydantic import Field
from starlette.responses import StreamingResponse

from chaincut.io import SET_FORMATS
from chaincut_server.live.scheduler import finish
from chaincut_server.live.snapshot import working_on
from chaincut_server.objects.specks import OBJECT_FORMATS, SPECKS
from chaincut_server.projects import edits
from chaincut_server.projects.database import refusing_storage_failure
from chaincut_server.projects.document import SetDocument
from chaincut_server.projects.states import SetState
from chaincut_server.refusals import NotFound, Refusal, nothing_painted, refusing_bad_input
from chaincut_server.web.objects import Specks
from chaincut_server.web.projects import BACKGROUND, CONNECTIVITY, FEATURES, Naming, first_options
from chaincut_server.web.routing import (
    Context,
    KeepBackground,
    api_router,
    attachment,
    binary,
    find_export,
    while_connected,
)

router = api_router("sets")


class NewSet(Naming):
    background: edits.ClassId | None = Field(None, description=BACKGROUND)
    features: edits.Name | None = Field(None, description=FEATURES)
    connectivity: int | None = Field(None, strict=True, description=CONNECTIVITY)


class Arrangement(edits.Model):
    name: str | None = Field(None, min_length=1, max_length=255)
    order: list[edits.Name] | None = Field(None, description="The ids of all the set's projects")


@router.get("/sets")
async def list_sets(workspace: Context) -> list[SetState]:
    """Every set, the last changed first."""
    states = []
    for set_id in await asyncio.to_thread(workspace.store.sets.ids):
        with suppress(NotFound):
            review = await workspace.labeller.review(set_id)
            states.append(await asyncio.to_thread(review.describe))
    return sorted(states, key=lambda state: state.modified, reverse=True)


@router.post("/sets", status_code=201)
async def create_set(new: NewSet, workspace: Context) -> SetState:
    """Start an empty set. POST /projects adds pictures to it."""
    options = first_options(new, workspace)
    document = SetDocument(name=new.name).started_with(new.background, options)
    set_id = await asyncio.to_thread(workspace.store.sets.create, document)
    return await read_set(set_id, workspace)


@router.get("/sets/{id}")
async def read_set(id: str, workspace: Context) -> SetState:
    """The set with the state of each picture. Any background work on it that is due starts."""
    review = await workspace.labeller.review(id)
    workspace.labeller.attend(id)
    return await asyncio.to_thread(review.describe)


@router.patch("/sets/{id}")
async def arrange_set(id: str, arrangement: Arrangement, workspace: Context) -> SetState:
    await asyncio.to_thread(workspace.store.sets.arrange, id, arrangement.name, arrangement.order)
    return await read_set(id, workspace)


@router.delete("/sets/{id}", status_code=204)
async def delete_set(id: str, workspace: Context) -> None:
    """Delete a set with all its projects."""
    sets = workspace.store.sets
    await asyncio.to_thread(sets.document, id)
    # Pictures may still be arriving.
    while not await asyncio.to_thread(sets.delete_if_empty, id):
        for project_id in await asyncio.to_thread(sets.members, id):
            with suppress(NotFound):
                await workspace.delete(project_id)


@router.get("/projects/{id}/preview", **binary("image/png"))
async def read_preview(id: str, workspace: Context) -> Response:
    """The result of a set's picture in small, to lay over its thumbnail."""
    store = workspace.store
    content = await asyncio.to_thread(lambda: store.overviews.preview(id, store.document(id)))
    return Response(content, media_type="image/png")


@router.post("/projects/{id}/preparation", status_code=202, response_class=Response)
async def prepare_project(id: str, workspace: Context) -> None:
    """Compute a picture's features and result in the background, since it will be opened next."""
    await asyncio.to_thread(workspace.store.document, id)
    workspace.labeller.prepare(id)


@router.get(
    "/sets/{id}/exports/{name}", **binary(*(export.media_type for export in SET_FORMATS.values()))
)
async def export_set(
    id: str,
    name: Annotated[str, Path(json_schema_extra={"enum": list(SET_FORMATS)})],
    request: Request,
    workspace: Context,
    done: Annotated[bool, Query(description="Only the pictures that are done")] = False,
    keep_background: Annotated[KeepBackground, Query()] = None,
    specks: Specks = SPECKS,
) -> Response:
    """The results of all pictures that have paint or a model, in one file."""
    export, sets = find_export(name, SET_FORMATS), workspace.store.sets
    document = await asyncio.to_thread(sets.document, id)
    members = {
        project_id: member
        for project_id, member in (await asyncio.to_thread(sets.members, id)).items()
        if (member.painted or member.model) and (member.done or not done)
    }
    if not members:
        raise Refusal("No picture with a result is done yet.") if done else nothing_painted()

    async def write(file: BinaryIO) -> None:
        writer = export.begin(file, keep_background=keep_background)
        share = specks if name in OBJECT_FORMATS else 0
        async with workspace.labeller.caught_up(id):
            for project_id, member in members.items():
                with _naming(member.name), refusing_bad_input():
                    async with (
                        workspace.use(project_id, keep=False) as session,
                        working_on(session, workspace, counts=True) as (snapshot, queue),
                    ):
                        segmentation = await queue.run(partial(snapshot.segmentation, None, share))
                        await queue.run(partial(writer.add, segmentation))
        await finish(asyncio.to_thread(writer.finish))

    # Written whole before any is sent, so that a failure is an answer and not a cut-off download.
    with workspace.scheduler.admit(), refusing_storage_failure(), ExitStack() as stack:
        file = cast(BinaryIO, stack.enter_context(tempfile.SpooledTemporaryFile(16_000_000)))
        await while_connected(request, write(file))
        headers = {**attachment(export.filename(document.name)), "Content-Length": str(file.tell())}
        stack.pop_all()
    return StreamingResponse(_chunks(file), media_type=export.media_type, headers=headers)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        refusal.detail = f"“{name}”: {refusal.detail}"
        raise


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    with file:
        file.seek(0)
        yield from iter(partial(file.read, 1 << 20), b"")
