"""Projects and sets, as clients see them."""

from typing import Self

from chaincut.io import SET_FORMATS
from chaincut_server.projects import edits
from chaincut_server.projects.document import ClassStyle, Document, ModelInfo, SetDocument


class ClassState(ClassStyle):
    locked: bool


class Summary(edits.Model):
    id: str
    name: str
    width: int
    height: int
    depth: int | None
    created: str
    modified: str


class ProjectState(Summary):
    filename: str
    channels: tuple[str, ...]
    notes: tuple[str, ...]
    exports: tuple[str, ...]
    spacing: tuple[float, float, float] | None
    unit: str | None
    painted: dict[int, list[int]] | None
    boxes: list[tuple[int, int, int, int, int]]
    has_candidates: bool
    set: str | None
    done: bool
    model: ModelInfo | None
    classes: list[ClassState]
    options: dict[str, edits.OptionValue | None]
    display: edits.Display
    revision: int
    can_undo: bool
    can_redo: bool


class Member(edits.Model):
    id: str
    name: str
    done: bool
    painted: bool


class SetState(edits.Model):
    id: str
    name: str
    created: str
    modified: str
    members: list[Member]
    model: ModelInfo | None
    exports: tuple[str, ...]

    @classmethod
    def of(cls, set_id: str, document: SetDocument, members: dict[str, Document]) -> Self:
        return cls(
            id=set_id,
            name=document.name,
            created=document.created,
            modified=max([document.modified, *(member.modified for member in members.values())]),
            members=[
                Member(id=member_id, name=member.name, done=member.done, painted=member.painted)
                for member_id, member in members.items()
            ],
            model=document.model,
            exports=tuple(SET_FORMATS),
        )
