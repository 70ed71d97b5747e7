"""Which axes of a file are slices, which are channels, and which are left out.

Axes are named as in OME, slowest first: Z for slices, Y for rows, X for columns, C for channels,
and T for time points or anything else of which only one entry is opened. Decoders also use S for
the samples of a colour, Q for an axis that the file leaves unmarked, and c for channels that are
marked, but often wrongly.
"""

import math
from collections.abc import Callable
from itertools import product
from typing import Any

from numpy.typing import NDArray

from chaincut.io.limits import FileError, check_size
from chaincut.io.placement import Placement

Shape = tuple[int, ...]
# From the axes as the file marks them to the axes as they are read, with notes for the user.
Chooser = Callable[[str, Shape], tuple[str, list[str]]]

# An unlabelled axis up to this long, beside two longer ones, may be channels.
FEW_CHANNELS = 16


class AmbiguousError(FileError):
    """The file does not say what its pages are.

    Attributes
    ----------
    choices
        Each value of `axes` that would settle it, with a description. The likeliest is first.
    """

    def __init__(self, question: str, choices: dict[str, str]) -> None:
        super().__init__(question, choices)
        self.choices = choices

    def __str__(self) -> str:
        return str(self.args[0])


def check_axes(axes: str) -> str:
    """The user's names for a file's axes, in capitals."""
    letters = axes.upper()
    spatial = sorted(letters.replace("T", ""))
    if "".join(spatial) not in ("XY", "XYZ", "CXY", "CXYZ"):
        raise FileError(
            "Expected axes such as ZYX or ZCYX: Y and X, with Z for slices, C for channels and "
            f"T for time points. Got {axes!r:.20}."
        )
    return letters


def choose_axes(marks: str, shape: Shape, wanted: str | None) -> tuple[str, list[str]]:
    """Go by the user's wish, or else by the file's marks, or else by the only likely guess."""
    long = [i for i, mark in enumerate(marks) if mark in "YX" or shape[i] > 1]
    short, lengths = "".join(marks[i] for i in long), tuple(shape[i] for i in long)
    notes: list[str] = []
    if short in ("YX", "YXS"):
        chosen = short
    elif wanted is None:
        chosen, notes = _guess(short, lengths)
    elif len(wanted) == len(short):
        chosen = wanted
    elif "S" in short and len(wanted) == len(short) - 1:
        chosen = wanted[: short.index("S")] + "S" + wanted[short.index("S") :]
    else:
        raise FileError(f"The file has shape {lengths}, which the axes {wanted} do not fit.")
    for axis, mark, length in zip(chosen, short, lengths, strict=True):
        if axis == "T":
            notes.append(f"The file holds {length} {_noun(mark)}s; {_noun(mark)} 1 was opened.")
    letters = dict(zip(long, chosen, strict=True))
    return "".join(letters.get(i, "T") for i in range(len(marks))), notes


def _guess(marks: str, shape: Shape) -> tuple[str, list[str]]:
    # Many programs save slices as time points, and a film can be segmented as a volume too.
    doubted = "Qc" if "Z" in marks or "Q" in marks else "QcT"
    unknown = [i for i, mark in enumerate(marks) if mark in doubted]
    if not unknown:
        return marks, []
    candidates = [
        "ZCT" if mark == "c" or (mark == "Q" and length <= FEW_CHANNELS) else "ZT"
        for mark, length in ((marks[i], shape[i]) for i in unknown)
    ]
    readings = []
    for letters in map("".join, product(*candidates)):
        guessed = dict(zip(unknown, letters, strict=True))
        reading = "".join(guessed.get(i, mark) for i, mark in enumerate(marks))
        channel_axes = reading.count("C") + reading.count("S") if "C" in letters else 0
        if reading.count("Z") <= 1 and channel_axes <= 1 and "T" not in letters.lstrip("T"):
            readings.append(reading)
    readings.sort(key=lambda reading: reading.count("T"))
    best, *others = readings
    if all(marks[i] == "Q" for i in unknown) and all(
        other.count("T") > best.count("T") for other in others
    ):
        read = _describe(best, marks, shape)
        return best, [f"The file does not say what its axes are; it was read as {read}."]
    choices = {r.replace("S", ""): _describe(r, marks, shape).capitalize() for r in readings}
    held = " × ".join(str(shape[i]) for i in unknown)
    raise AmbiguousError(
        f"The file holds {held} {_noun(marks[unknown[0]])}s, which can be read in several ways.",
        choices,
    )


def first_plane(marks: str, shape: Shape) -> tuple[str, list[str]]:
    """The axes that keep a single picture, with notes on what is left out."""
    notes = []
    for mark, length in zip(marks, shape, strict=True):
        if mark not in "YXCS" and length > 1:
            noun, caveat = (
                _noun(mark),
                "" if mark in "ZT" else ", and does not mark them as channels",
            )
            notes.append(f"The file holds {length} {noun}s{caveat}; {noun} 1 was opened.")
    return "".join(mark if mark in "YXCS" else "T" for mark in marks), notes


def array_marks(shape: Shape) -> str:
    """The likely axes of a bare array."""
    if len(shape) > 2 and shape[-1] in (1, 3):
        return "YXS".rjust(len(shape), "Q")
    if len(shape) > 2 and shape[-1] <= FEW_CHANNELS and shape[-1] < min(shape[-3:-1]):
        # Images are saved with up to four channels last; a longer axis may as well be slices.
        return ("YXC" if shape[-1] <= 4 else "YXQ").rjust(len(shape), "Q")
    return "YX".rjust(len(shape), "Q")


def _noun(mark: str) -> str:
    return {"T": "time point", "Z": "slice"}.get(mark, "page")


def _describe(axes: str, marks: str, shape: Shape) -> str:
    text = ""
    for axis, mark, length in reversed(list(zip(axes, marks, shape, strict=True))):
        if axis == "T":
            text = f"only the first of {length} {_noun(mark)}s" + (text and f", with {text}")
        elif axis in "ZC":
            part = f"{length} {'slices' if axis == 'Z' else 'channels'}"
            text = part + (text and f", each with {text}")
    if "," in text or "T" in axes:
        return text
    return text + (" of a volume" if "Z" in axes else " of one picture")


def kept_shape(axes: str, shape: Shape, max_pixels: int, itemsize: int) -> Shape:
    """The shape of what is read, which is refused if it is too large."""
    kept = tuple(min(n, 1) if axis == "T" else n for axis, n in zip(axes, shape, strict=True))
    size = tuple(shape[axes.index(axis)] for axis in "ZYX" if axis in axes)
    channels = math.prod(n for axis, n in zip(axes, kept, strict=True) if axis not in "ZYX")
    check_size(size, max_pixels, channels=channels, itemsize=itemsize)
    return kept


def gather(array: NDArray[Any], axes: str) -> NDArray[Any]:
    """Shape (rows, cols, channels). Slices lie one under another, with their axes as stored."""
    spatial = [axes.index(axis) for axis in "ZYX" if axis in axes]
    if "Z" in axes:
        spatial.sort()
    others = [i for i in range(len(axes)) if i not in spatial]
    *rows, cols = (array.shape[i] for i in spatial)
    return array.transpose(*spatial, *others).reshape(math.prod(rows), cols, -1)


def stacking(axes: str, shape: Shape) -> dict[str, Any]:
    """What a `Raster` has to know about the result of `gather`."""
    if "Z" not in axes:
        return {}
    spatial = [axis for axis in axes if axis in "ZYX"]
    placement = Placement(tuple(spatial.index(axis) for axis in "ZYX"))
    return {"slices": shape[axes.index(spatial[0])], "placement": placement}
