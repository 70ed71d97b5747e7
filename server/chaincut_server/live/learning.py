"""Learning a model from projects, and applying one to a set, on the work queues."""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from chaincut_server.live.scheduler import finish
from chaincut_server.projects.applications import Application, apply_model
from chaincut_server.projects.document import Document, SetDocument
from chaincut_server.projects.models import ModelFile, check_member, fingerprint, learn_model
from chaincut_server.projects.sizes import check_solvable, solve_bytes
from chaincut_server.refusals import NotFound, nothing_painted, refusing_bad_input

if TYPE_CHECKING:
    from chaincut_server.live.workspace import Workspace


async def learn(
    workspace: "Workspace", owner: Document | SetDocument, projects: dict[str, Document]
) -> ModelFile:
    def fit() -> ModelFile:
        content = learn_model(workspace.store, owner, projects, workspace.settings)
        return ModelFile.read(content, owner.name, workspace.settings)

    for project_id, project in projects.items():
        # What its marks select may be what it teaches.
        results = workspace.store.results(project_id)
        if project.background and not await asyncio.to_thread(results.has, project):
            async with workspace.use(project_id, keep=False) as session, session.settled():
                projects[project_id] = session.project.document
    sizes = [math.prod(project.shape) for project in projects.values()]
    largest = max((project.shape for project in projects.values()), key=math.prod)
    queue = workspace.scheduler.queue((sum(sizes),))
    await workspace.scheduler.compiled.wait()
    with refusing_bad_input():
        async with queue.jobs, workspace.budget.reserve(solve_bytes(largest, len(owner.classes))):
            return await queue.run(fit)


async def learn_from_set(workspace: "Workspace", set_id: str) -> tuple[ModelFile, str]:
    """A model of the pictures that have marks, and the `fingerprint` of those."""
    document = await asyncio.to_thread(workspace.store.sets.document, set_id)
    members = await asyncio.to_thread(workspace.store.sets.members, set_id)
    painted = {project_id: member for project_id, member in members.items() if member.painted}
    if not painted:
        raise nothing_painted()
    return await learn(workspace, document, painted), fingerprint(document, members)


async def start_learning(workspace: "Workspace", set_id: str, project_id: str | None) -> None:
    """Apply what the marks teach, and go on doing so as they change."""
    model, taught = await learn_from_set(workspace, set_id)
    await apply_to_set(workspace, set_id, Application(model, taught, project_id))


async def learn_again(workspace: "Workspace", set_id: str) -> Callable[[], None]:
    """Learn from the marks as they are now. What this returns gives the set that model."""
    sets = workspace.store.sets
    old = (await asyncio.to_thread(sets.document, set_id)).model
    model, taught = await learn_from_set(workspace, set_id)

    def save() -> None:
        document = sets.document(set_id)
        # Whatever a person has applied or undone meanwhile stands.
        if document.is_learning and document.model == old:
            document = document.with_class_ids(model.entry.classes)
            for shape in {member.shape for member in sets.members(set_id).values()}:
                check_solvable(len(document.classes), shape, workspace.settings)
            fields = {"classes": document.classes, "model": model.entry, "taught": taught}
            sets.save_model(set_id, fields, model.content)

    return save


async def apply_to_set(workspace: "Workspace", set_id: str, application: Application) -> None:
    if application.model:
        await _check_members(workspace, set_id, application.model)
    work = partial(apply_model, workspace.store, set_id, application, workspace.settings)
    await change_set(workspace, set_id, work)


async def change_set(
    workspace: "Workspace", set_id: str, work: Callable[[], None], *, unasked: bool = False
) -> None:
    """Change a set in the store, and show that to its open pictures."""
    open_set = workspace.open_set(set_id)

    async def commit() -> None:
        await asyncio.to_thread(work)
        await open_set.refresh(unasked=unasked)
        open_set.on_change()

    async with open_set.editing:
        await finish(commit())


async def _check_members(workspace: "Workspace", set_id: str, model: ModelFile) -> None:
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
