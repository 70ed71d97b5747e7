"""What every export is made from."""

import posixpath
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from chaincut.io.classes import BACKGROUND_NAME, LabelClass, as_instances, complete, ids_in
from chaincut.io.picture import Picture
from chaincut.io.volume import Volume
from chaincut.labels import MAX_LABEL, Label, Labels


@dataclass(frozen=True, eq=False)
class Segmentation:
    """A picture or a volume with its labels.

    Attributes
    ----------
    labels
        A class id for each pixel; 0 belongs to no class.
    classes
        The classes, whether or not they occur. Ids that are left out get their defaults.
    name
        The name of the image's file.
    probabilities
        Returns one plane for each id in `labels`, in ascending order. It is called only by the
        formats that need it.
    chosen
        The ids that a cut-out keeps. By default, all but the background.
    scribbles
        The paint that the labels came from; 0 is unpainted. A cut-out keeps painted pixels fully
        opaque or transparent, and looks for soft parts in the gaps of dense paint.
    instances
        An object's id for each pixel, or 0, as from `chaincut.split_instances`. They divide the
        classes in `separate`. In any other class, each connected region is an object.
    background
        The id of the class that holds no objects, or 0 if there is none. By default, the class
        called "Background", or else the one without instances that holds most of the border.
    separate
        The classes that `instances` divides; where it is 0, they have no object. By default,
        those in which it has an id.
    folder
        Where the image lies among a set's, such as "day1". A set's COCO file and tables give it.

    Examples
    --------
    >>> import numpy as np
    >>> from chaincut.io import LabelClass, Picture, Segmentation
    >>> cat = LabelClass(2, "cat", "#ff8800")
    >>> segmentation = Segmentation(Picture(np.zeros((1, 3))), np.array([[1, 1, 2]]), [cat])
    >>> [c.name for c in segmentation.classes]
    ['Class 1', 'cat']
    """

    image: Picture | Volume
    labels: Labels = field(repr=False)
    classes: Sequence[LabelClass] = ()
    name: str = "image"
    probabilities: Callable[[], NDArray[np.float32]] | None = field(default=None, repr=False)
    chosen: Sequence[int] | None = None
    scribbles: Labels | None = field(default=None, repr=False)
    instances: NDArray[np.int32] | None = field(default=None, repr=False)
    background: int | None = None
    separate: Sequence[int] | None = None
    folder: str = ""

    def __post_init__(self) -> None:
        labels = np.asarray(self.labels)
        if labels.shape != self.image.shape:
            raise ValueError(f"Expected labels of shape {self.image.shape}, got {labels.shape}.")
        if labels.dtype.kind not in "biu" or labels.min() < 0 or labels.max() > MAX_LABEL:
            raise ValueError(f"Expected labels that are integers from 0 to {MAX_LABEL}.")
        if self.scribbles is not None and np.shape(self.scribbles) != labels.shape:
            raise ValueError(
                f"Expected scribbles of shape {labels.shape}, got {np.shape(self.scribbles)}."
            )
        if self.background is not None and not 0 <= self.background <= MAX_LABEL:
            raise ValueError(f"Expected a background from 0 to {MAX_LABEL}, got {self.background}.")
        if self.instances is not None:
            object.__setattr__(self, "instances", as_instances(self.instances, labels.shape))
        object.__setattr__(self, "labels", np.ascontiguousarray(labels, Label))
        object.__setattr__(self, "classes", complete(self.classes, self.labels))
        object.__setattr__(self, "name", base_name(self.name))

    @property
    def path(self) -> str:
        """The `folder` and the `name`."""
        return posixpath.join(self.folder.encode(errors="replace").decode(), self.name)

    @property
    def stem(self) -> str:
        """What the names of its files in a set's archive begin with, such as "day1_a"."""
        return (self.path.removesuffix(self.name) + stem_of(self.name)).replace("/", "_")

    @property
    def picture(self) -> Picture:
        """The image, for a format that cannot hold a volume."""
        if isinstance(self.image, Volume):
            raise ValueError("This export is for a picture, but the image is a volume.")
        return self.image

    @property
    def flat_labels(self) -> Labels:
        """The labels, for a format that cannot hold a volume."""
        return self.labels.reshape(self.picture.shape)

    @property
    def volume(self) -> Volume:
        """The image, for a format that holds only volumes."""
        if isinstance(self.image, Picture):
            raise ValueError("This export is for a volume, but the image is a picture.")
        return self.image

    @property
    def background_id(self) -> int:
        """The `background`, or the guess at it; 0 if there is none."""
        if self.background is not None:
            return self.background
        for entry in self.classes:
            if entry.name.casefold() == BACKGROUND_NAME.casefold():
                return entry.id
        if len(self.classes) < 2:
            return 0
        # A stack's first and last slices often cut through what it shows.
        sides = [self.labels.take([0, -1], axis).ravel() for axis in (-2, -1)]
        counts = np.bincount(np.concatenate(sides), minlength=MAX_LABEL + 1)
        # Crowded objects may hold most of the border.
        counts[self.separate_ids] = 0
        return int(counts.argmax())

    @property
    def separate_ids(self) -> list[int]:
        """The classes that `instances` divides."""
        if self.instances is None:
            return []
        if self.separate is not None:
            return list(self.separate)
        return ids_in(np.where(self.instances > 0, self.labels, Label(0)))

    def without_background(self) -> "Segmentation":
        """The same, but that the background is no class, and its pixels are 0."""
        id, source = self.background_id, self.probabilities
        if not id:
            return self

        def probabilities() -> NDArray[np.float32]:
            assert source is not None
            return source()[np.not_equal(ids_in(self.labels), id)]

        return replace(
            self,
            labels=np.where(self.labels == id, Label(0), self.labels),
            classes=[entry for entry in self.classes if entry.id != id],
            probabilities=None if source is None else probabilities,
            background=0,
        )

    def probability_planes(self) -> list[NDArray[np.float32]]:
        """A plane for each class, in order of id; zero for a class that does not occur."""
        if self.probabilities is None:
            raise ValueError("This segmentation has no probabilities to export.")
        planes, present = self.probabilities(), ids_in(self.labels)
        expected = (len(present), *self.labels.shape)
        if planes.shape != expected:
            raise ValueError(f"Expected probabilities of shape {expected}, got {planes.shape}.")
        by_id = dict(zip(present, planes.astype(np.float32, copy=False), strict=True))
        return [by_id.get(c.id, np.broadcast_to(np.float32(0), expected[1:])) for c in self.classes]


def stem_of(path: str) -> str:
    """A file's name without its folders and its extension."""
    name = base_name(path)
    if name.lower().endswith(".nii.gz"):
        name = name[:-3]
    stem, _, extension = name.rpartition(".")
    # A project may be called "Sample 1.5", which has no extension to drop.
    if stem and extension[:1].isalpha() and extension.isalnum() and len(extension) <= 5:
        name = stem.removesuffix(".ome").removesuffix(".seg")
    return name or "image"


def base_name(path: str) -> str:
    """A file's name without the folders, whichever system wrote the path."""
    # The prefix keeps a name such as "a:b.png" from being taken for a drive.
    return PureWindowsPath("./" + path.encode(errors="replace").decode()).name
