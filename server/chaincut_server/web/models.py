"""The routes that learn a model from a project or a set, and apply one to it."""

import asyncio
import math
from contextlib import suppress
from functools import partial
from typing import Annotated

from fastapi import File, Request, Response, UploadFile

from chaincut.io.exports.segmentation import stem_of
from chaincut.labels import MAX_LABEL
from chaincut_server.live.scheduler import finish
from chaincut_server.live.workspace import Workspace
from chaincut_server.projects.document import Document, SetDocument
from chaincut_server.projects.models import ModelFile, check_member, learn_model
from chaincut_server.projects.sizes import check_solvable, solve_bytes
from chaincut_server.projects.states import ProjectState, SetState
from chaincut_server.refusals import NotFound, nothing_painted, refusing_bad_input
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
_SUFFIX = "-model.json"


@router.get("/projects/{id}/model", **binary("application/json"))
async def learn_from_project(id: str, request: Request, workspace: Context) -> Response:
    """A model file, learnt now from the project's strokes."""
    document = await asyncio.to_thread(workspace.store.document, id)
    with workspace.scheduler.admit():
        model = await while_connected(request, _learn(workspace, document, {id: document}))
    return download(model.content, "application/json", stem_of(document.filename) + _SUFFIX)


@router.post("/projects/{id}/model")
async def apply_to_project(id: str, workspace: Context, file: Upload = None) -> ProjectState:
    """Apply a model to a project, or to its whole set if it is in one."""
    document = await asyncio.to_thread(workspace.store.document, id)
    if file:
        model = await _read(workspace, file)
    elif document.set:
        model = await _learn_from_set(workspace, document.set)
    else:
        model = await _learn(workspace, document, {id: document})
    return await _use_in_project(workspace, id, model)


@router.delete("/projects/{id}/model")
async def remove_from_project(id: str, workspace: Context) -> ProjectState:
    return await _use_in_project(workspace, id, None)


@router.get("/sets/{id}/model", **binary("application/json"))
async def learn_from_set(id: str, request: Request, workspace: Context) -> Response:
    """A model file, learnt now from the set's painted pictures."""
    with workspace.scheduler.admit():
        model = await while_connected(request, _learn_from_set(workspace, id))
    return download(model.content, "application/json", stem_of(model.entry.name) + _SUFFIX)


@router.post("/sets/{id}/model")
async def apply_to_set(id: str, workspace: Context, file: Upload = None) -> SetState:
    """Apply a model to all of a set's pictures that are not done."""
    model = await (_read(workspace, file) if file else _learn_from_set(workspace, id))
    await _use_in_set(workspace, id, model)
    return await read_set(id, workspace)


@router.delete("/sets/{id}/model")
async def remove_from_set(id: str, workspace: Context) -> SetState:
    await _use_in_set(workspace, id, None)
    return await read_set(id, workspace)


async def _read(workspace: Workspace, file: UploadFile) -> ModelFile:
    with refusing_bad_input():
        return await workspace.scheduler.small.run(partial(read_model, file, workspace.settings))


async def _learn_from_set(workspace: Workspace, set_id: str) -> ModelFile:
    document = await asyncio.to_thread(workspace.store.sets.document, set_id)
    members = await asyncio.to_thread(workspace.store.sets.members, set_id)
    painted = {project_id: member for project_id, member in members.items() if member.painted}
    if not painted:
        raise nothing_painted()
    return await _learn(workspace, document, painted)


async def _learn(
    workspace: Workspace, owner: Document | SetDocument, projects: dict[str, Document]
) -> ModelFile:
    def learn() -> ModelFile:
        content = learn_model(workspace.store, owner, projects, workspace.settings)
        return ModelFile.read(content, owner.name, workspace.settings)

    for project_id, project in projects.items():
        # What its marks select may be what it teaches.
        if project.background and project.position:
            async with workspace.use(project_id, keep=False) as session, session.settled():
                projects[project_id] = session.project.document
    sizes = [math.prod(project.shape) for project in projects.values()]
    largest = max((project.shape for project in projects.values()), key=math.prod)
    queue = workspace.scheduler.queue((sum(sizes),))
    await workspace.scheduler.compiled.wait()
    with refusing_bad_input():
        async with queue.jobs, workspace.budget.reserve(solve_bytes(largest, len(owner.classes))):
            return await queue.run(learn)


async def _use_in_project(workspace: Workspace, id: str, model: ModelFile | None) -> ProjectState:
    async with workspace.use(id) as session:
        if set_id := session.state.set:
            await _use_in_set(workspace, set_id, model)
        else:
            with refusing_bad_input():
                await session.change(partial(session.project.use_model, model))
        return session.state


async def _check_members(workspace: Workspace, set_id: str, model: ModelFile) -> None:
    """Refuse a model that does not suit every picture of a set.

    One picture at a time, and before the set is locked, since each has to be decoded.
    """

    def check(project_id: str, member: Document) -> None:
        # A picture that was deleted meanwhile no longer matters.
        with suppress(NotFound):
            image = workspace.store.image(project_id, member, workspace.settings.max_pixels)
            check_member(model.content, member.name, image)

    members = await asyncio.to_thread(workspace.store.sets.members, set_id)
    with refusing_bad_input():
        for project_id, member in members.items():
            queue = workspace.scheduler.queue(member.shape)
            async with queue.jobs:
                await queue.run(partial(check, project_id, member))


async def _use_in_set(workspace: Workspace, set_id: str, model: ModelFile | None) -> None:
    sets, open_set = workspace.store.sets, workspace.open_set(set_id)

    def save() -> None:
        document, members = sets.document(set_id).changed(model=None), sets.members(set_id)
        if model:
            painted = any(member.painted for member in members.values())
            # Once anything is painted, all the names are the person's own.
            used = range(MAX_LABEL + 1) if painted else workspace.store.used_classes(members)
            document = model.applied_to(document, used)
            for member in members.values():
                check_solvable(len(document.classes), member.shape, workspace.settings)
        sets.save_model(set_id, document, model.content if model else None)

    async def commit() -> None:
        await asyncio.to_thread(save)
        await open_set.refresh()

    if model:
        await _check_members(workspace, set_id, model)
    async with open_set.editing:
        await finish(commit())
