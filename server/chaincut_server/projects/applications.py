"""Giving a set a model, and taking that back. These calls block, and the set must hold still."""

from typing import NamedTuple

from chaincut.labels import MAX_LABEL
from chaincut_server.projects.document import Alternative, Document, ModelStep, SetDocument
from chaincut_server.projects.models import ModelFile
from chaincut_server.projects.sizes import check_solvable
from chaincut_server.projects.store import Store
from chaincut_server.refusals import Refusal
from chaincut_server.settings import Settings


class Application(NamedTuple):
    """A request to apply a model, or to remove it."""

    model: ModelFile | None
    taught: str | None = None
    """To go on learning: the `fingerprint` of what the model was learnt from."""
    project: str | None = None
    """The picture that is open. With it, the pictures' own undo can take the request back."""


def apply_model(store: Store, set_id: str, application: Application, settings: Settings) -> None:
    model, taught, project = application
    before, members = store.sets.document(set_id), store.sets.members(set_id)
    if project is not None and project not in members:
        raise Refusal("`project` must be one of the set's pictures.")
    after = before.changed(model=None, taught=taught)
    if model:
        painted = any(member.painted for member in members.values())
        # Once anything is painted, all the names are the person's own.
        used = range(MAX_LABEL + 1) if painted else store.used_classes(members)
        after = model.applied_to(after, used)
        if after.is_learning:
            after = after.changed(options=before.options)
        for member in members.values():
            check_solvable(len(after.classes), member.shape, settings)

    def with_step(project_id: str, member: Document) -> Document:
        # Where nothing changes, undo goes on meaning the last stroke.
        is_concerned = project == project_id or (project and not (member.painted or member.done))
        step = ModelStep(position=member.position) if is_concerned else None
        return member.changed(model_step=step)

    stepped = {project_id: with_step(project_id, member) for project_id, member in members.items()}
    _switch(store, set_id, before, after, stepped, undone=False, model=model)


def reverse_application(
    store: Store, set_id: str, *, undo: bool, edit: tuple[str, str] | None = None
) -> None:
    """Undo or redo the last application, if any. `edit` is a project's id and an edit's."""
    before, members = store.sets.document(set_id), store.sets.members(set_id)
    if (other := before.alternative) is None or other.is_redo == undo:
        return
    after = before.changed(model=other.model, options=other.options, taught=other.taught)
    used = set(store.used_classes(members) if other.classes else ())
    for member in members.values():
        if member.model and (member.done or member.keeps_result):
            used.update(member.model.classes)
    for class_id, style in other.classes.items():
        if class_id not in used:
            after = after.with_classes([style]) if style else after.without_class(class_id)
    after = after.with_class_ids(after.model.classes if after.model else ())
    for project_id, member in members.items():
        if step := member.model_step:
            step = ModelStep(position=step.position, is_undone=undo)
            members[project_id] = member.changed(model_step=step)
    _switch(store, set_id, before, after, members, undone=undo, edit=edit)


def _switch(
    store: Store,
    set_id: str,
    before: SetDocument,
    after: SetDocument,
    members: dict[str, Document],
    *,
    undone: bool,
    model: ModelFile | None = None,
    edit: tuple[str, str] | None = None,
) -> None:
    """Go from one state of the set to another, and keep the way back."""
    restyled = {style.id for style in set(before.classes) ^ set(after.classes)}
    way_back = Alternative(
        model=before.model,
        options=before.options,
        taught=before.taught,
        classes={class_id: before.find_class(class_id) for class_id in restyled},
        is_redo=undone,
    )
    for project_id, member in members.items():
        if member.painted and member.background is None:
            painted = store.canvas(project_id, member).painted_classes()
            members[project_id] = member.changed(spared=_is_spared(member, painted, before, after))
    document = after.changed(alternative=way_back)
    store.switch_model(set_id, document, members, model.content if model else None, edit)


def _is_spared(
    member: Document, painted: list[int], before: SetDocument, after: SetDocument
) -> bool:
    """Whether a picture that has no background has a result worth keeping from the model."""
    if after.is_learning or (before.is_learning and after.model is None):
        return member.spared or len(painted) > 1
    return after.model is not None and set(after.model.classes) <= set(painted)
