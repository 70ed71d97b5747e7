"""What every data term is asked, and what it answers."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from chaincut.compiled.jit import Floats
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.unaries.classifier import PixelClassifier
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.picture_classifier import PictureClassifier


class Query(NamedTuple):
    """All that the costs depend on, besides the picture."""

    marks: Marks
    visible: int | None = None
    """The slice of a volume that previews should show."""
    classifier: PixelClassifier | PictureClassifier | None = None
    """That of a saved model."""
    candidate: int = 0
    """Which of the objects that the newest marks could mean, from the likeliest on."""
    quick: bool = False
    """Whether deep features are those of the quick pass."""


class UnaryCosts(NamedTuple):
    """The cost of each class at each pixel of a level, before smoothing."""

    level: Level
    logs: Floats
    """(classes, *shape), padded: log probabilities, which are the costs negated."""
    seeds: Floats
    """Likewise: 1 where the class is painted."""
    weight: float
    """The edge weight that suits these costs, on flat colour and at smoothing 1."""
    is_preview: bool = False
    """Whether these are quick costs, which later ones replace."""


class DataTerm(Protocol):
    """One way to turn marks into costs. It is made from a `Pyramid`, and keeps its features."""

    @property
    def nbytes(self) -> int:
        """The memory of the features."""

    def costs(self, query: Query) -> Iterator[UnaryCosts]:
        """Any previews, then the final costs."""
