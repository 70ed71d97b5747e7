"""What every export is made from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from chaincut.io.classes import MAX_ID, LabelClass, complete
from chaincut.io.picture import Picture


@dataclass(frozen=True, eq=False)
class Segmentation:
    """A picture with its labels.

    Attributes
    ----------
    labels
        A class id for each pixel; 0 belongs to no class.
    classes
        The classes, whether or not they occur. Ids that are left out get their defaults.
    name
        The name of the picture's file.
    probabilities
        Returns one plane for each id in `labels`, in ascending order. It is called only by the
        formats that need it.
    chosen
        The ids that a cut-out keeps. By default, all but the class that holds most of the border.
    """

    picture: Picture
    labels: NDArray[np.uint8] = field(repr=False)
    classes: Sequence[LabelClass] = ()
    name: str = "image"
    probabilities: Callable[[], NDArray[np.float32]] | None = field(default=None, repr=False)
    chosen: Sequence[int] | None = None

    def __post_init__(self) -> None:
        labels = np.asarray(self.labels)
        if labels.shape != self.picture.shape:
            raise ValueError(f"Expected labels of shape {self.picture.shape}, got {labels.shape}.")
        if labels.dtype.kind not in "biu" or labels.min() < 0 or labels.max() > MAX_ID:
            raise ValueError(f"Expected labels that are integers from 0 to {MAX_ID}.")
        object.__setattr__(self, "labels", np.ascontiguousarray(labels, np.uint8))
        object.__setattr__(self, "classes", complete(self.classes, self.labels))
        object.__setattr__(self, "name", base_name(self.name))


def base_name(path: str) -> str:
    """A file's name without the folders, whichever system wrote the path."""
    # The prefix keeps a name such as "a:b.png" from being taken for a drive.
    return PureWindowsPath("./" + path.encode(errors="replace").decode()).name
