"""Scribbles, or a full mask, as class ids."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.io.classes import BACKGROUND_NAME, LabelClass, as_instances, complete
from chaincut.io.limits import FileError, describe_size
from chaincut.labels import MAX_LABEL, Labels


@dataclass(frozen=True, eq=False)
class Mask:
    """What a file of scribbles or labels says.

    Attributes
    ----------
    labels
        A class id for each pixel or voxel; 0 is unpainted.
    classes
        Every class in `labels`, and any others that the file defines, in order of id.
    notes
        Sentences for the user on how the file was read.
    has_own_ids
        False if the file tells its classes by colour or by name, so that they were numbered
        here. The same class may then have another id in another file.
    instances
        An object's id for each pixel, and 0 for none, if the file tells objects apart.
    void
        The unpainted pixels that the file marks as undecided. They are not its background.
    """

    labels: Labels = field(repr=False)
    classes: tuple[LabelClass, ...] = ()
    notes: tuple[str, ...] = ()
    has_own_ids: bool = True
    instances: NDArray[np.int32] | None = field(default=None, repr=False)
    void: NDArray[np.bool_] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", np.require(self.labels, requirements=["C", "W"]))
        object.__setattr__(self, "classes", complete(self.classes, self.labels))
        if self.instances is not None:
            object.__setattr__(self, "instances", as_instances(self.instances, self.labels.shape))

    def rearranged(self, move: Callable[[NDArray[Any]], NDArray[Any]]) -> "Mask":
        """With each of its arrays reshaped, turned or padded with zeros by `move`."""
        return replace(
            self,
            labels=move(self.labels),
            instances=None if self.instances is None else move(self.instances),
            void=None if self.void is None else move(self.void),
        )


def check_fit(found: tuple[int, ...], expected: tuple[int, ...] | None) -> None:
    """Refuse a mask of another size than its picture."""
    if expected is not None and found[:2] != tuple(expected[:2]):
        turned = " It may have been drawn before the picture was turned upright."
        raise FileError(
            f"The mask is {describe_size(found[:2])} pixels, but the picture is "
            f"{describe_size(expected[:2])}.{turned if found[:2] == tuple(expected[1::-1]) else ''}"
        )


def class_name(label: object) -> str | None:
    """The name that a file gives a class, if it gives one."""
    if label is None or not str(label).strip():
        return None
    # LabelMe's, and that of several detectors.
    return BACKGROUND_NAME if label in ("_background_", "__background__") else str(label)


def assign_ids(wishes: list[int | None]) -> list[int]:
    """Grant each wish for an id from 1 to 255 once; the others get the lowest free ids."""
    if len(wishes) > MAX_LABEL:
        raise FileError(
            f"The mask has {len(wishes):,} classes, and at most {MAX_LABEL} are possible."
        )
    free = (id for id in range(1, MAX_LABEL + 1) if id not in wishes)
    return [
        wish if wish and 1 <= wish <= MAX_LABEL and wish not in wishes[:place] else next(free)
        for place, wish in enumerate(wishes)
    ]
