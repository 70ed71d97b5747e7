"""Which image of a file is read, and which part of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

from chaincut.io.limits import FileError, LimitError, describe_size

Shape = tuple[int, ...]

_NAMES_SHOWN = 8
_COMPANIONS = ("thumbnail", "macro", "label", "overview", "preview", "slidepreview")


@dataclass(frozen=True)
class ImageInfo:
    """One of the images in a file, as `list_images` finds it.

    Attributes
    ----------
    name
        The file's name for it, or else a description.
    levels
        The shape of each pyramid level, largest first: (rows, cols) or (slices, rows, cols).
    time_points
        How many values `time` can take.
    main
        Whether it opens when no image is chosen.
    thumbnail
        A PNG of the whole image, if one was asked for and can be had cheaply.

    Examples
    --------
    >>> from chaincut.io import ImageInfo
    >>> ImageInfo("Slide", ((4000, 6000), (1000, 1500))).shape
    (4000, 6000)
    """

    name: str
    levels: tuple[Shape, ...]
    time_points: int = 1
    main: bool = False
    thumbnail: bytes | None = field(default=None, repr=False)

    @property
    def shape(self) -> Shape:
        """That of the largest level."""
        return self.levels[0]


class TooLargeError(LimitError):
    """An image is over the limit, but a smaller level or a region of it can be opened.

    Attributes
    ----------
    levels
        The shape of each of its levels, largest first.
    """

    def __init__(self, message: str, levels: tuple[Shape, ...]) -> None:
        super().__init__(message, levels)
        self.levels = levels

    def __str__(self) -> str:
        return str(self.args[0])


class Part(NamedTuple):
    """The rows and columns to read of one level, and where they lie in the largest."""

    level: int
    rows: slice
    cols: slice
    offset: tuple[float, float]
    scale: tuple[float, float]

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start, self.cols.stop - self.cols.start


@dataclass(frozen=True)
class Selection:
    """The keywords of `read_image` that choose. None leaves the choice to the reader."""

    image: int | str | None = None
    time: int | None = None
    level: int | None = None
    region: tuple[int, int, int, int] | None = None

    def __post_init__(self) -> None:
        numbers = {"time": self.time, "level": self.level}
        if not isinstance(self.image, str):
            numbers["image"] = self.image
        for name, value in numbers.items():
            if value is not None and not _is_index(value):
                raise FileError(f"Expected the {name} as a whole number from 0, got {value!r:.40}.")
        region = self.region
        if region is not None and not (
            hasattr(region, "__len__")
            and len(region) == 4
            and all(map(_is_index, region))
            and region[0] < region[2]
            and region[1] < region[3]
        ):
            raise FileError(
                "Expected a region as (top, left, bottom, right), whole numbers from 0 that "
                f"enclose at least one pixel; got {region!r:.60}."
            )

    def pick(self, images: Sequence[ImageInfo]) -> tuple[int, list[str]]:
        """The index of the image to read, with a note if there are others. Checks `time` too."""
        names, wanted = [info.name for info in images], self.image
        if not images:
            raise FileError("The file holds no image.")
        shown = ", ".join(f"{n} “{name:.40}”" for n, name in enumerate(names[:_NAMES_SHOWN]))
        shown += ", …" * (len(names) > _NAMES_SHOWN)
        notes = []
        if wanted is None:
            index = main_image(images)
            if len(images) > 1:
                opened = f"“{names[index]:.40}” was opened"
                notes = [f"The file holds {len(images)} images ({shown}); {opened}."]
        elif isinstance(wanted, str):
            folded = [name.casefold() for name in names]
            if wanted in names:
                index = names.index(wanted)
            elif wanted.casefold() in folded:
                index = folded.index(wanted.casefold())
            else:
                index = int(wanted) if wanted.isdecimal() and len(wanted) < 10 else len(images)
        else:
            index = int(wanted)
        if index >= len(images):
            raise FileError(f"The file has no image {wanted!r:.40}. It holds {shown}.")
        self.checked_time(images[index].time_points)
        return index, notes

    def checked_time(self, count: int) -> int:
        """The time point to read, of so many."""
        if count < 1:
            raise FileError("The image is empty.")
        if (self.time or 0) >= count:
            held = f"time points 0 to {count - 1}" if count > 1 else "only time point 0"
            raise FileError(f"The image has no time point {self.time}. It has {held}.")
        return int(self.time or 0)

    def part(self, levels: Sequence[Shape]) -> Part:
        """What to read of an image with these levels. A region may reach beyond its edges."""
        level = int(self.level or 0)
        if level >= len(levels):
            raise FileError(f"The image has no level {level}. It has {describe_levels(levels)}.")
        full, shape = levels[0][-2:], levels[level][-2:]
        if min(*full, *shape) < 1:
            raise FileError(f"The picture is empty: it has {describe_size(shape)} pixels.")
        top, left, bottom, right = map(int, self.region or (0, 0, *full))
        if top >= full[0] or left >= full[1]:
            raise FileError(
                f"The region starts at row {top} and column {left}, outside the image's "
                f"{describe_size(full)} pixels."
            )
        down, across = _downsampling(full, shape)
        rows, cols = (
            slice(min(int(start / step), length - 1), min(math.ceil(stop / step), length))
            for start, stop, step, length in (
                (top, min(bottom, full[0]), down, shape[0]),
                (left, min(right, full[1]), across, shape[1]),
            )
        )
        return Part(level, rows, cols, (rows.start * down, cols.start * across), (down, across))


def main_image(images: Sequence[ImageInfo]) -> int:
    """The one that the reader marks, or else the first that is no companion and not tiny."""
    for index, info in enumerate(images):
        if info.main:
            return index
    sides = {
        n: max(info.shape[-2:]) for n, info in enumerate(images) if not is_companion(info.name)
    }
    largest = max(sides.values(), default=0)
    return next((index for index, side in sides.items() if 4 * side > largest), 0)


def is_companion(name: str) -> bool:
    """Whether a name is that of a small copy, or of a snapshot of the whole glass slide."""
    return name.casefold().removesuffix(" image") in _COMPANIONS


def describe_levels(levels: Sequence[Shape]) -> str:
    """Each level's number and size, for a message."""
    return ", ".join(f"level {n} of {describe_size(shape)}" for n, shape in enumerate(levels))


def offering_parts(error: LimitError, levels: Sequence[Shape]) -> TooLargeError:
    """The refusal of an image that is too large, with what can be opened in its place."""
    offer = "Open a region of it."
    if len(levels) > 1:
        offer = f"Open a smaller level, or a region. It has {describe_levels(levels)}."
    return TooLargeError(f"{error} {offer}", tuple(levels))


def _downsampling(full: Shape, shape: Shape) -> tuple[float, float]:
    """Writers shrink by a whole factor and round, so the ratio of the sizes is a little off."""
    ratio = max(full) / max(shape)
    for factor in (2 ** round(math.log2(ratio)), round(ratio)):
        if factor and all(abs(a / factor - b) < 1 for a, b in zip(full, shape, strict=True)):
            return float(factor), float(factor)
    return full[0] / shape[0], full[1] / shape[1]


def _is_index(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0
