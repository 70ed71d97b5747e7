"""What a solve tells the clients of its project."""

from dataclasses import dataclass, field
from typing import Literal

from chaincut_server.projects.canvas import Raster

State = Literal["compiling", "preparing", "solving", "settled", "stopped", "empty", "failed"]

_DETAILS: dict[State, str] = {
    "compiling": "Compiling the solver. This happens once; you can paint meanwhile.",
    "preparing": "Reading the picture's features.",
    "solving": "Solving.",
    "settled": "The result has settled.",
    "stopped": "Stopped. The next stroke starts the solver again.",
    "empty": "Paint a stroke on each kind of region, with a class for each.",
    "failed": "The solver failed. Your strokes are saved; the server's log has the cause.",
}


@dataclass(frozen=True)
class Status:
    state: State
    cause: str = ""

    @property
    def detail(self) -> str:
        return self.cause or _DETAILS[self.state]


@dataclass(frozen=True, eq=False)
class Layer:
    """The content of a `labels` or `doubt` raster at one moment."""

    name: Literal["labels", "doubt"]
    revision: int
    scale: int
    cells: Raster = field(repr=False)
    fields: dict[str, object]
