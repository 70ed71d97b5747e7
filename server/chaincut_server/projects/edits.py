"""The edits that a client can make to a project."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from chaincut.labels import MAX_LABEL

ClassId = Annotated[int, Field(ge=1, le=MAX_LABEL, strict=True)]
Paint = Annotated[
    int, Field(ge=0, le=MAX_LABEL, strict=True, alias="class", description="0 erases")
]
Coordinate = Annotated[float, Field(ge=-1e9, le=1e9, strict=True)]
Point = tuple[Coordinate, Coordinate]
Diameter = Annotated[float, Field(gt=0, le=100_000, strict=True, description="In pixels")]
Name = Annotated[str, Field(max_length=255)]
Color = Annotated[str, Field(pattern="^#[0-9a-fA-F]{6}$")]
Adjustment = Annotated[float, Field(ge=-1, le=1, strict=True)]
Channel = Annotated[int, Field(ge=0, strict=True)]
Slice = Annotated[int, Field(ge=0, strict=True, description="A slice of a volume, counted from 0")]
Axis = Annotated[
    int, Field(ge=0, le=2, strict=True, description="0, 1 or 2: across slices, rows or columns")
]
Aspect = Annotated[
    float, Field(ge=1e-6, le=1e6, strict=True, description="A pixel's height over its width")
]
Level = Annotated[float, Field(ge=-1e300, le=1e300, strict=True)]
Length = Annotated[float, Field(ge=1e-12, le=1e12, strict=True)]
Spacing = tuple[Length, Length, Length] | tuple[Length, Length]
Unit = Annotated[str, Field(min_length=1, max_length=20)]
OptionValue = Annotated[int, Field(strict=True)] | Annotated[float, Field(strict=True)] | Name


def _check_window(window: tuple[float, float]) -> tuple[float, float]:
    if window[0] >= window[1]:
        raise ValueError("a window goes from a lower value to a higher one")
    return window


Window = Annotated[tuple[Level, Level], AfterValidator(_check_window)]


class Model(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, serialize_by_alias=True
    )


class Display(Model):
    """How the picture is shown. The segmentation reads the same channels."""

    brightness: Adjustment = 0
    contrast: Adjustment = 0
    channels: list[Channel] | None = Field(None, min_length=1, max_length=1024)
    window: Window | None = Field(None, description="The values shown as black and as white")


class ObjectRules(Model):
    """How a class is divided into separate objects."""

    split: bool = Field(True, description="Divide objects that touch")
    min_size: float | None = Field(
        None, ge=0, le=1e15, description="Drop those of fewer pixels or voxels; by default, specks"
    )
    drop_border: bool = Field(False, description="Drop those that touch the border")


class Identified(Model):
    id: str = Field(min_length=1, max_length=64, description="An id is applied only once")


class Stroke(Identified):
    paint: Paint
    slice: Slice | None = None
    axis: Axis = 0


class Path(Stroke):
    size: Diameter
    aspect: Aspect = 1
    points: list[Point] = Field(min_length=1)


class Brush(Path):
    type: Literal["brush"]
    erases_boxes: bool = Field(
        False, strict=True, description="With class 0: also drop the boxes whose outlines it meets"
    )


class Polygon(Stroke):
    type: Literal["polygon"]
    points: list[Point] = Field(min_length=3)


class Box(Stroke):
    """Paints everything outside the box."""

    type: Literal["box"]
    points: list[Point] = Field(min_length=2, max_length=2)


class Select(Stroke):
    """Selects the object that roughly fills a box. With class 0, removes it and its paint."""

    type: Literal["select"]
    points: list[Point] = Field(min_length=2, max_length=2)


class Candidate(Identified):
    """Takes the next thing that the newest mark could mean, such as a part or the whole."""

    type: Literal["candidate"]


class Clear(Identified):
    type: Literal["clear"]
    class_id: ClassId | None = Field(None, alias="class")
    slice: Slice | None = None


class Lock(Identified):
    type: Literal["lock"]
    class_id: ClassId = Field(alias="class")
    locked: bool


class RemoveClass(Identified):
    type: Literal["remove_class"]
    class_id: ClassId = Field(alias="class")


class Separate(Identified):
    """Makes a class separate objects by these rules, or with null a plain class again."""

    type: Literal["separate"]
    class_id: ClassId = Field(alias="class")
    objects: ObjectRules | None = ObjectRules.model_validate({})


class NextObject(Identified):
    """Ends an object: the class's next mark begins another."""

    type: Literal["next_object"]
    class_id: ClassId = Field(alias="class")


class Correction(Identified):
    """Names separate objects by their places, and so holds for the results of later marks."""

    slice: Slice | None = None
    axis: Axis = 0
    points: list[Point] = Field(min_length=1)


class Split(Correction):
    """Divides the objects that a line crosses."""

    type: Literal["split"]
    points: list[Point] = Field(min_length=2)


class Merge(Correction):
    """Makes one object of those of a class under the points."""

    type: Literal["merge"]
    points: list[Point] = Field(min_length=2)


class Delete(Correction):
    """Removes the objects under the points."""

    type: Literal["delete"]


class SetClass(Identified):
    type: Literal["class"]
    class_id: ClassId = Field(alias="class")
    name: Name | None = None
    color: Color | None = None
    visible: bool | None = None


class SetOptions(Identified):
    type: Literal["options"]
    options: dict[Name, OptionValue | None]


class SetDisplay(Identified):
    type: Literal["display"]
    display: Display


class SetSpacing(Identified):
    type: Literal["spacing"]
    spacing: Spacing | None
    unit: Unit | None = None


class SetDone(Identified):
    type: Literal["done"]
    done: bool


class Undo(Identified):
    type: Literal["undo"]


class Redo(Identified):
    type: Literal["redo"]


class Import(Identified):
    """Paints a raster. It comes from an uploaded file, never from a message."""

    type: Literal["import"] = "import"
    objects: bool = False
    """The ids of objects follow the raster."""


Shape = Brush | Polygon | Box
OnObjects = Separate | NextObject | Split | Merge | Delete
ON_OBJECTS = "separate", "next_object", "split", "merge", "delete"
"""The types of the steps that leave the labels as they are."""
Undoable = Shape | Select | Candidate | Clear | Lock | RemoveClass | OnObjects | Import
Setting = SetClass | SetOptions | SetDisplay | SetSpacing | SetDone
Edit = Shape | Select | Candidate | Clear | Lock | RemoveClass | OnObjects | Setting | Undo | Redo


def changes_boxes(edit: Undoable) -> bool:
    """Whether other boxes may be in effect after an edit than before it."""
    erases = isinstance(edit, Brush) and edit.erases_boxes
    return erases or isinstance(edit, Select | Clear | RemoveClass)


def is_mark(edit: Undoable | None) -> bool:
    """Whether an edit says where a class is, and so corrects the result that is there."""
    return isinstance(edit, Select) or (isinstance(edit, Stroke) and edit.paint > 0)
