"""The ways to read the paint, by the name of their `mode`."""

from collections.abc import Callable, Iterator
from typing import Protocol

from chaincut.segmentation.density import Density
from chaincut.segmentation.energy import Belief
from chaincut.segmentation.materials import Materials
from chaincut.segmentation.objects import Objects
from chaincut.segmentation.pyramid import Level
from chaincut.segmentation.scribbles import Paint
from chaincut.segmentation.volume_objects import VolumeObjects


class Mode(Protocol):
    """One way to read the paint."""

    @property
    def nbytes(self) -> int: ...

    def beliefs(self, paint: Paint, visible: int | None = None) -> Iterator[Belief]:
        """A sketch, if any, which shows at least the `visible` slice; then the final belief."""


MODES: dict[str, Callable[[list[Level]], Mode]] = {
    "objects": lambda levels: (Objects if len(levels[0].shape) == 2 else VolumeObjects)(levels),
    "materials": Materials,
    "density": Density,
}
