"""What a solve tells the clients of its project."""

from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import Literal

from chaincut.results import enlarge_blocks
from chaincut_server.live.patches import Cells
from chaincut_server.projects.region import Plane


class State(StrEnum):
    """What a project's solver is doing, in the protocol's words."""

    COMPILING = auto()
    PREPARING = auto()
    SOLVING = auto()
    POLISHING = auto()
    SETTLED = auto()
    STOPPED = auto()
    EMPTY = auto()
    FAILED = auto()


_DETAILS: dict[State, str] = {
    State.COMPILING: "Compiling the solver, which is slow only once. You can paint meanwhile.",
    State.PREPARING: "Reading the picture's features.",
    State.SOLVING: "Solving.",
    State.POLISHING: "Polishing the result, and bounding its distance from the best.",
    State.SETTLED: "The result has settled.",
    State.STOPPED: "Stopped. The next stroke starts the solver again.",
    State.EMPTY: "Paint a stroke on each kind of region, with a class for each.",
    State.FAILED: "The solver failed. Your strokes are saved; the server's log has the cause.",
}


@dataclass(frozen=True)
class Status:
    state: State
    cause: str = ""

    @property
    def detail(self) -> str:
        return self.cause or _DETAILS[self.state]


AWAITING_FEATURES = Status(
    State.PREPARING, "The result is provisional until the picture's deep features are there."
)


@dataclass(frozen=True, eq=False)
class Layer:
    """The content of a `labels`, `doubt`, `hover` or `objects` raster at one moment."""

    name: Literal["labels", "doubt", "hover", "objects"]
    revision: int
    scale: int
    cells: Cells = field(repr=False)
    fields: dict[str, object]
    plane: Plane | None = None
    """Set in a preview of one plane of a volume."""

    @property
    def is_settled(self) -> bool:
        """Whether it is the last frame of the saved marks."""
        return bool(self.fields["final"] and not self.fields["draft"])

    def holds(self, plane: Plane) -> bool:
        return self.cells.ndim == 3 or self.plane in (None, plane)

    def cut(self, plane: Plane, shape: tuple[int, ...]) -> tuple[Cells, int]:
        """The cells and their scale, on a plane that it `holds` of an image of this shape."""
        if self.cells.ndim == 2:
            return self.cells, self.scale
        if plane.index is None or not plane.axis or self.scale == 1:
            return plane.cut(self.cells), self.scale
        # A coarse layer keeps every slice, so from the side its cells are not square.
        cells = Plane(plane.index // self.scale, plane.axis).cut(self.cells)
        return enlarge_blocks(cells, plane.shape_in(shape), (1, self.scale)), 1
