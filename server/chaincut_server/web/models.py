"""The routes that learn a model from a project or a set, and apply one to it."""

import asyncio
from functools import partial
from typing import Annotated

from fastapi import File, Query, Request, Response, UploadFile

from chaincut.io.exports.segmentation import stem_of
from chaincut_server.live import learning
from chaincut_server.live.workspace import Workspace
from chaincut_server.projects.applications import Application, reverse_application
from chaincut_server.projects.models import ModelFile
from chaincut_server.projects.states import ProjectState, SetState
from chaincut_server.refusals import refusing_bad_input
from chaincut_server.web.routing import (
    Context,
    api_router,
    binary,
    download,
    while_connected,
)
from chaincut_server.web.sets import read_set
from chaincut_server.web.uploads import read_model

router = api_router("models")

Upload = Annotated[
    UploadFile | None, File(description="A model file. Without it, one is learnt from the paint.")
]
Opened = Annotated[
    str | None,
    Query(max_length=64, description="The picture that is open, whose `undo` then takes this back"),
]
_SUFFIX = "-model.json"


@router.get("/projects/{id}/model", **binary("application/json"))
async def learn_from_project(id: str, request: Request, workspace: Context) -> Response:
    """A model file, learnt now from the project's strokes."""
    document = await asyncio.to_thread(workspace.store.document, id)
    with workspace.scheduler.admit():
        model = await while_connected(request, learning.learn(workspace, document, {id: document}))
    return download(model.content, "application/json", stem_of(document.filename) + _SUFFIX)


@router.post("/projects/{id}/model")
async def apply_to_project(id: str, workspace: Context, file: Upload = None) -> ProjectState:
    """Apply a model to a project, or to its whole set if it is in one."""
    document = await asyncio.to_thread(workspace.store.document, id)
    if file:
        model = await _read(workspace, file)
    elif document.set:
        model, _ = await learning.learn_from_set(workspace, document.set)
    else:
        model = await learning.learn(workspace, document, {id: document})
    return await _use_in_project(workspace, id, model)


@router.delete("/projects/{id}/model")
async def remove_from_project(id: str, workspace: Context) -> ProjectState:
    return await _use_in_project(workspace, id, None)


@router.get("/sets/{id}/model", **binary("application/json"))
async def learn_from_set(id: str, request: Request, workspace: Context) -> Response:
    """A model file, learnt now from the set's painted pictures."""
    with workspace.scheduler.admit():
        model, _ = await while_connected(request, learning.learn_from_set(workspace, id))
    return download(model.content, "application/json", stem_of(model.entry.name) + _SUFFIX)


@router.post("/sets/{id}/model")
async def apply_to_set(
    id: str, workspace: Context, file: Upload = None, project: Opened = None
) -> SetState:
    """Apply a model to the pictures that are not done and have no result of their own."""
    if file:
        model = await _read(workspace, file)
    else:
        model, _ = await learning.learn_from_set(workspace, id)
    await learning.apply_to_set(workspace, id, Application(model, project=project))
    return await read_set(id, workspace)


@router.delete("/sets/{id}/model")
async def remove_from_set(id: str, workspace: Context, project: Opened = None) -> SetState:
    await learning.apply_to_set(workspace, id, Application(None, project=project))
    return await read_set(id, workspace)


@router.post("/sets/{id}/learning")
async def start_learning(
    id: str, request: Request, workspace: Context, project: Opened = None
) -> SetState:
    """Apply what the marks teach, and learn again in the background whenever they change."""
    with workspace.scheduler.admit():
        await while_connected(request, learning.start_learning(workspace, id, project))
    return await read_set(id, workspace)


@router.post("/sets/{id}/undo")
async def undo_in_set(id: str, workspace: Context) -> SetState:
    """Take back the last application or removal of a model."""
    return await _reverse(workspace, id, undo=True)


@router.post("/sets/{id}/redo")
async def redo_in_set(id: str, workspace: Context) -> SetState:
    return await _reverse(workspace, id, undo=False)


async def _read(workspace: Workspace, file: UploadFile) -> ModelFile:
    with refusing_bad_input():
        return await workspace.scheduler.small.run(partial(read_model, file, workspace.settings))


async def _reverse(workspace: Workspace, id: str, *, undo: bool) -> SetState:
    work = partial(reverse_application, workspace.store, id, undo=undo)
    await learning.change_set(workspace, id, work)
    return await read_set(id, workspace)


async def _use_in_project(workspace: Workspace, id: str, model: ModelFile | None) -> ProjectState:
    async with workspace.use(id) as session:
        if set_id := session.state.set:
            await learning.apply_to_set(workspace, set_id, Application(model))
        else:
            with refusing_bad_input():
                await session.change(partial(session.project.use_model, model))
        return session.state
