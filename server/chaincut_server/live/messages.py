"""What a client may send over the socket: an edit, or one of the messages here."""

from typing import Annotated, Literal

from pydantic import Field, TypeAdapter, ValidationError

from chaincut_server.projects import edits
from chaincut_server.refusals import explain_invalid


class Draft(edits.Path):
    type: Literal["draft"]


class Hover(edits.Model):
    type: Literal["hover"]
    class_id: edits.ClassId = Field(alias="class")
    size: edits.Diameter
    point: edits.Point


class Discard(edits.Model):
    type: Literal["discard"]


class Ack(edits.Model):
    type: Literal["ack"]
    sequence: int = Field(ge=0, strict=True)


class Watch(edits.Model):
    type: Literal["watch"]
    doubt: bool


class View(edits.Model):
    type: Literal["view"]
    slice: edits.Slice
    axis: edits.Axis = 0


class Polish(edits.Model):
    type: Literal["polish"]


class Switch(edits.Model):
    type: Literal["stop", "resume"]


Message = edits.Edit | Draft | Hover | Discard | Ack | Watch | View | Polish | Switch

_MESSAGE: TypeAdapter[Message] = TypeAdapter(Annotated[Message, Field(discriminator="type")])


def parse_message(content: object) -> Message:
    try:
        return _MESSAGE.validate_python(content)
    except ValidationError as error:
        raise explain_invalid(error.errors(include_input=False)) from error
