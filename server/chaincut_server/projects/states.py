"""Projects and sets, as clients see them."""

from pydantic import Field

from chaincut_server.projects import edits
from chaincut_server.projects.document import ClassStyle, ModelInfo, Selection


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


class PixelSize(edits.Model):
    height: float
    width: float
    unit: str


class ProjectState(Summary):
    filename: str
    format: str = Field(description="Of the source file")
    selection: Selection
    channels: tuple[str, ...]
    notes: tuple[str, ...]
    exports: tuple[str, ...]
    spacing: tuple[float, float, float] | None
    unit: str | None
    pixel_size: PixelSize | None = Field(description="A picture's, if it has one")
    spacing_source: str = Field(description="Where that or `spacing` came from, or `corrected`")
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
    object_revision: int = Field(description="Counts the edits of separate objects")
    can_undo: bool
    can_redo: bool


class Member(edits.Model):
    id: str
    name: str
    done: bool
    painted: bool
    preview: int | None = Field(description="The revision that its preview shows, if it has one")
    pending: bool = Field(description="Its preview and uncertainty are being brought up to date")
    uncertainty: float | None = Field(description="The model's, unless it is done or has marks")
    unlike: bool = Field(description="Much of it is like nothing that the model learnt from")
    failure: str | None = Field(description="Why it could not be solved")


class SetState(edits.Model):
    id: str
    name: str
    created: str
    modified: str
    members: list[Member]
    model: ModelInfo | None
    exports: tuple[str, ...]
    learning: bool = Field(description="The model is learnt again whenever marks change")
    relearning: bool = Field(description="There are marks that it does not know yet")
    failure: str | None = Field(description="Why it could not learn from them")
    can_undo: bool
    can_redo: bool
