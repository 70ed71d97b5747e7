"""Everything that is saved about a project or a set, apart from pictures and history."""

from collections.abc import Container, Iterable, Mapping
from datetime import UTC, datetime
from typing import Annotated, Any, Self

from pydantic import Field

from chaincut.io import LabelClass, Picture, Volume
from chaincut.io.classes import default_class
from chaincut.options import OPTIONS
from chaincut_server.inputs.selection import Choice
from chaincut_server.projects.edits import (
    ClassId,
    Color,
    Display,
    Model,
    Name,
    ObjectRules,
    OptionValue,
    Spacing,
    Unit,
)
from chaincut_server.refusals import Refusal, check_limit, refusing_bad_input
from chaincut_server.settings import Settings

Timestamp = Annotated[str, Field(max_length=40, json_schema_extra={"format": "date-time"})]


class ClassStyle(Model):
    id: ClassId
    name: Name
    color: Color
    visible: bool = True
    background: bool = False
    """It needs no paint: in a picture, all that the marks do not select gets it."""
    objects: ObjectRules | None = None
    """Set if it is separate objects."""

    @classmethod
    def of(cls, source: LabelClass) -> Self:
        return cls(id=source.id, name=source.name[:255], color=source.color)

    @classmethod
    def default(cls, class_id: int, name: str = "") -> Self:
        style = cls.of(default_class(class_id))
        return style.model_copy(update={"name": name or style.name})


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


class ModelInfo(Model):
    name: Name
    classes: tuple[ClassId, ...]


class AppliedModel(ModelInfo):
    digest: str = Field(max_length=64)
    """Names the model's file in the store."""


class Shared(Model):
    """What a project has in common with the rest of its set.

    Immutable, so that a change which cannot be saved leaves no trace.
    """

    classes: tuple[ClassStyle, ...] = (
        ClassStyle.default(1, "Object"),
        ClassStyle.default(2, "Background"),
    )
    options: dict[Name, OptionValue] = Field(default_factory=dict)
    """Only those that were set, so that the others follow each release's defaults."""
    model: AppliedModel | None = None

    @property
    def label_classes(self) -> tuple[LabelClass, ...]:
        return tuple(LabelClass(style.id, style.name, style.color) for style in self.classes)

    @property
    def background(self) -> int | None:
        return next((style.id for style in self.classes if style.background), None)

    @property
    def object_rules(self) -> dict[int, ObjectRules]:
        return {style.id: style.objects for style in self.classes if style.objects}

    def with_rules(self, class_id: int, rules: ObjectRules | None) -> Self:
        """Make a class separate objects, or with None a plain class."""
        if (style := self.find_class(class_id)) is None:
            raise Refusal(f"There is no class {class_id}.")
        if rules and style.background:
            raise Refusal(f"“{style.name}” is the background, so it has no separate objects.")
        return self.with_classes([style.model_copy(update={"objects": rules})])

    def started_with(self, background: int | None, options: Mapping[str, Any]) -> Self:
        """A new project or set, with what its maker opted in to."""
        started = self.changed(options=dict(options))
        if background is None:
            return started
        styles = (
            ClassStyle.default(2 if background == 1 else 1, "Object"),
            ClassStyle.default(background, "Background").model_copy(update={"background": True}),
        )
        return started.changed(classes=()).with_classes(styles)

    def changed(self, **fields: object) -> Self:
        return self.model_copy(update=fields)

    def find_class(self, class_id: int) -> ClassStyle | None:
        return next((style for style in self.classes if style.id == class_id), None)

    def with_classes(self, styles: Iterable[ClassStyle]) -> Self:
        """Add these classes, or replace those with the same ids."""
        classes = {style.id: style for style in (*self.classes, *styles)}
        return self.changed(classes=tuple(classes[class_id] for class_id in sorted(classes)))

    def with_class_ids(self, class_ids: Iterable[int]) -> Self:
        """Add those of these classes that are missing, in their default styles."""
        missing = (class_id for class_id in class_ids if class_id and not self.find_class(class_id))
        return self.with_classes(map(ClassStyle.default, missing))

    def with_offered_classes(self, offered: Iterable[LabelClass], used: Container[int]) -> Self:
        """Take in a file's classes. Its own names replace those of classes that are not `used`."""

        def style_of(entry: LabelClass) -> ClassStyle:
            # Under another name it is another class, which must not spread over the picture.
            stays = entry.id == self.background and entry.name.casefold() == "background"
            kept = {"background": stays, "objects": self.object_rules.get(entry.id)}
            return ClassStyle.of(entry).model_copy(update=kept)

        return self.with_classes(
            style_of(entry)
            for entry in offered
            if self.find_class(entry.id) is None
            or (entry.id not in used and entry.name != default_class(entry.id).name)
        )

    def without_class(self, class_id: int) -> Self:
        return self.changed(classes=tuple(style for style in self.classes if style.id != class_id))


class Alternative(Model):
    """How a set was before a model was applied, or before that was undone."""

    model: AppliedModel | None
    options: dict[Name, OptionValue]
    taught: str | None
    classes: dict[int, ClassStyle | None]
    """Those that differ, by id."""
    is_redo: bool


class SetDocument(Shared):
    name: Name
    created: Timestamp = Field(default_factory=now)
    modified: Timestamp = Field(default_factory=now)
    taught: str | None = None
    """While the set goes on learning, the fingerprint of the marks that its model knows."""
    alternative: Alternative | None = None

    @property
    def is_learning(self) -> bool:
        return self.taught is not None


class ModelStep(Model):
    """Where in a picture's history its set's model was applied."""

    position: int
    is_undone: bool = False


Index = Annotated[int, Field(ge=0, lt=10**9, strict=True)]


class Selection(Model):
    """The image of a source file that was chosen, and the part of it."""

    series: Index | Name | None = None
    time: Index | None = None
    level: Index | None = None
    region: tuple[Index, Index, Index, Index] | None = None

    @property
    def choice(self) -> Choice:
        return Choice(**dict(self))


SET_FIELDS = frozenset({"spared", "model_step", "retired"})
"""Those of a `Document` that mean nothing outside its set, and that no project file has."""


class Document(Shared):
    name: Name
    filename: Name
    axes: Name | None = None
    """How to read a source file that leaves it open."""
    selection: Selection = Selection()
    width: int = Field(ge=1)
    height: int = Field(ge=1)
    depth: int | None = Field(default=None, ge=1)
    spacing: Spacing | None = None
    """In place of the file's, as is `unit`."""
    unit: Unit | None = None
    created: Timestamp = Field(default_factory=now)
    modified: Timestamp = Field(default_factory=now)
    display: Display = Display.model_validate({})
    set: Name | None = None
    done: bool = False
    painted: bool = False
    """Kept up only in a set, whose listing must not open every picture."""
    revision: int = Field(default=0, ge=0, le=2**50)
    object_revision: int = Field(default=0, ge=0, le=2**50)
    """Counts the moves over steps on objects, which `revision` leaves out."""
    position: int = Field(default=0, ge=0)
    """How many steps of the history are in effect. The rest can be redone."""
    epoch: int = Field(default=0, ge=0, le=2**50)
    """Counts the changes of settings. Labels that were stored in an earlier one are void."""
    origin: int = Field(default=0, ge=0)
    """Up to this position, a result is solved afresh from all the marks."""
    first_release: int | None = None
    """The revision at which release 0.1 left it done, whose labels that release's solver makes."""
    as_released: bool = False
    """Release 0.1 stored it, so its paint and labels fit the pixels that that release read."""
    spared: bool = False
    """Without a background: its paint gives a result that the set's model must leave alone."""
    model_step: ModelStep | None = None
    retired: tuple[ClassStyle, ...] = ()
    """Classes that its history has, and that another picture has removed."""

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords with which its source is decoded."""
        chosen = {} if self.as_released else self.selection.choice.keywords()
        return {"axes": self.axes, "as_released": self.as_released, **chosen}

    @property
    def keeps_result(self) -> bool:
        """Whether it has marks of its own, and stays with the model that it had, or with none."""
        return self.painted and (self.spared or self.background is not None)

    def passes_model_step(self, *, undo: bool) -> bool:
        """Whether the next undo, or the next redo, is that of applying the set's model."""
        return self.model_step == ModelStep(position=self.position, is_undone=not undo)

    @property
    def shape(self) -> tuple[int, ...]:
        plane = self.height, self.width
        return plane if self.depth is None else (self.depth, *plane)

    def reviving(self, class_ids: Iterable[int]) -> Self:
        """Add those of these classes that are missing: as they were when retired, or afresh."""
        wanted = set(class_ids)
        back = [old for old in self.retired if old.id in wanted and not self.find_class(old.id)]
        retired = tuple(old for old in self.retired if old not in back)
        return self.with_classes(back).with_class_ids(wanted).changed(retired=retired)

    def revised(self, **fields: object) -> Self:
        """The next revision: a copy with settings under which the result starts afresh."""
        afresh = {"epoch": self.epoch + 1, "origin": self.position}
        return self.changed(**fields, **afresh, revision=self.revision + 1)

    def moved(self, steps: int, *, on_objects: bool = False) -> Self:
        """The next revision: a copy at another position of the history."""
        counter = "object_revision" if on_objects else "revision"
        return self.changed(position=self.position + steps, **{counter: getattr(self, counter) + 1})

    def following(self, shared: Shared, *, sets_options: bool = False) -> Self:
        """A copy in step with its set. A picture that is done keeps its options and model.

        So does one that `keeps_result`, unless a person `sets_options`.
        """
        document = self.changed(classes=shared.classes)
        model = self.model if document.keeps_result else shared.model
        options = self.options if document.keeps_result and not sets_options else shared.options
        same = (self.options, self.model) == (options, model)
        if self.done or (same and document.background == self.background):
            return document
        return document.revised(options=options, model=model)


def check_options(options: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """Refuse bad options, and drop those that are unset."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in options:
        if name not in OPTIONS:
            raise Refusal(f"There is no option {name!r}; there are {', '.join(OPTIONS)}.")
        if name in given:
            with refusing_bad_input():
                OPTIONS[name].check(name, given[name])
    check_limit(settings, "max_iterations", given.get("max_iterations", 0), "iterations")
    return given


def complete_options(options: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """The value of every option, within this server's limit on iterations."""
    values: dict[str, Any] = {
        name: options.get(name, option.default) for name, option in OPTIONS.items()
    }
    values["max_iterations"] = min(values["max_iterations"], settings.max_iterations)
    return values


def check_channels(display: Display, image: Picture | Volume) -> None:
    count = len(image.channel_names)
    if display.channels and max(display.channels) >= count:
        raise Refusal(f"The picture's channels are numbered from 0 to {count - 1}.")
