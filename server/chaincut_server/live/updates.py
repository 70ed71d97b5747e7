"""What a solve tells the clients of its project."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from chaincut_server.projects.canvas import Raster

State = Literal[
    "compiling", "preparing", "solving", "polishing", "settled", "stopped", "empty", "failed"
]

_DETAILS: dict[State, str] = {
    "compiling": "Compiling the solver, which is slow only once. You can paint meanwhile.",
    "preparing": "Reading the picture's features.",
    "solving": "Solving.",
    "polishing": "Polishing the result, and bounding its distance from the best.",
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
    slice: int | None = None
    """Set in a preview of one slice of a volume."""

    def plane(self, index: int | None) -> Raster | None:
        """The cells for a client that views this slice, if the layer holds them."""
        if self.cells.ndim == 3:
            return np.asarray(self.cells[index])
        return self.cells if self.slice in (None, index) else None
