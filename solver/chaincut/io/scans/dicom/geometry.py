"""From the positions of slices to one even grid in the patient."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.io.limits import FileError
from chaincut.io.placement import Affine
from chaincut.io.scans.dicom.frames import Frame

# In millimetres: slices that are closer lie at one position.
_SAME_PLACE = 1e-3
# In millimetres: some scanners round positions to one decimal.
_ROUNDING = 0.11
# In usual steps: what lies in a wider gap cannot be guessed from its sides.
_WIDEST_GAP = 5.5
# An even grid has at most this many slices for each one that was acquired.
_MOST_GROWTH = 4


class Grid(NamedTuple):
    """Evenly spaced slices.

    Attributes
    ----------
    affine
        From their slice, row and column to the patient.
    sources
        Where each lies among the acquired ones, such as 0.5 for halfway between the first two.
    """

    affine: Affine
    sources: NDArray[np.float64]
    notes: list[str]


def normal_of(frame: Frame) -> NDArray[np.float64]:
    assert frame.orientation
    normal = np.cross(frame.orientation[:3], frame.orientation[3:])
    return np.asarray(normal / np.linalg.norm(normal), np.float64)


def heights_of(frames: Sequence[Frame]) -> NDArray[np.float64]:
    """How far along their normal parallel frames lie."""
    return np.asarray(np.array([frame.position for frame in frames]) @ normal_of(frames[0]))


def by_position(frames: Sequence[Frame]) -> list[list[Frame]]:
    """The frames at each position along the normal, in order of time.

    Frames without positions each stand alone, in order of their numbers.
    """
    if not frames[0].position:
        return [[frame] for frame in sorted(frames, key=lambda frame: frame.order[-1])]
    heights = heights_of(frames)
    order = np.argsort(heights, kind="stable")
    near = max(_SAME_PLACE, 0.01 * min(frames[0].thickness or 0, *(frames[0].spacing or [0])))
    places = np.split(order, np.flatnonzero(np.diff(heights[order]) > near) + 1)
    return [sorted((frames[i] for i in sorted(place)), key=lambda f: f.order) for place in places]


def slice_count(frames: Sequence[Frame]) -> int:
    """How many slices `even_grid` makes of them."""
    return len(_sources(heights_of(frames))) if frames[0].position else len(frames)


def even_grid(frames: Sequence[Frame]) -> Grid:
    """The grid of two or more frames in order of position. A tilted gantry shears it."""
    heights, positions = heights_of(frames), np.array([frame.position for frame in frames])
    gaps, sources, notes = np.diff(heights), _sources(heights), []
    usual = float(np.quantile(gaps, 0.5, method="lower"))
    thickest = max(frame.thickness or 0 for frame in frames)
    if gaps.max() > max(_WIDEST_GAP * usual, 2 * thickest):
        raise FileError(
            f"Slices are missing: the series has a gap of {gaps.max():.4g} mm after slice "
            f"{gaps.argmax() + 1}, where the others are {usual:.4g} mm apart. Add the missing "
            "files, or open those on one side of the gap."
        )
    step = (heights[-1] - heights[0]) / (len(sources) - 1)
    if not np.array_equal(sources, np.arange(len(frames))):
        added = len(sources) - len(frames)
        if np.count_nonzero(sources % 1 == 0) == len(frames):
            missing = "1 slice is" if added == 1 else f"{added} slices are"
            notes.append(
                f"{missing} missing, in gaps of up to {gaps.max():.4g} mm where the others are "
                f"{step:.4g} mm apart. The gaps were filled by interpolation."
            )
        else:
            notes.append(
                f"The slices are unevenly spaced, {gaps.min():.4g} to {gaps.max():.4g} mm apart. "
                f"They were interpolated to {len(sources)} slices, {step:.4g} mm apart."
            )

    normal, pixel = normal_of(frames[0]), min(frames[0].spacing or (1, 1))
    drifts = positions - positions[0] - np.outer(heights - heights[0], normal)
    lean = drifts[-1] / (heights[-1] - heights[0])
    astray = np.linalg.norm(drifts - np.outer(heights - heights[0], lean), axis=1).max()
    if astray > max(pixel / 2, 0.15):
        raise FileError(
            f"The slices do not lie along one line: one is {astray:.3g} mm to the side. "
            "They may be from several scans; open those of one."
        )
    if np.linalg.norm(drifts[-1]) < pixel / 4:
        lean = np.zeros(3)
    elif (tilt := math.degrees(math.atan(np.linalg.norm(lean)))) >= 0.05:
        notes.append(
            f"The gantry was tilted by {tilt:.1f}°, so views across the slices are slanted. "
            "Volumes and exports allow for it."
        )
    return Grid(frame_affine(frames[0], (normal + lean) * step), sources, notes)


def frame_affine(frame: Frame, step: NDArray[np.float64]) -> Affine:
    """For slices that follow a frame by this step."""
    assert frame.orientation
    assert frame.position
    down, along = frame.spacing or (1, 1)
    affine = np.eye(4)
    affine[:3, 0], affine[:3, 3] = step, frame.position
    affine[:3, 1] = np.multiply(frame.orientation[3:], down)
    affine[:3, 2] = np.multiply(frame.orientation[:3], along)
    return affine


def _sources(heights: NDArray[np.float64]) -> NDArray[np.float64]:
    count, rises = len(heights), heights - heights[0]
    if count == 1:
        return np.zeros(1)
    gaps = np.diff(heights)
    # Averaging the narrowest gaps takes the rounding out of them.
    narrow = gaps[gaps < 1.4 * gaps.min()].mean()
    places = np.concatenate(([0], np.cumsum(np.maximum(np.rint(gaps / narrow), 1))))
    slack = min(max(_ROUNDING / narrow, 0.02), 0.2)
    fits = abs(rises * (places[-1] / rises[-1]) - places).max() <= slack
    if fits and places[-1] < _MOST_GROWTH * count:
        return np.interp(np.arange(places[-1] + 1), places, np.arange(count))
    steps = min(round(rises[-1] / narrow), _MOST_GROWTH * count - 1)
    even: NDArray[np.float64] = np.linspace(0, rises[-1], steps + 1)
    return np.interp(even, rises, np.arange(count)).round(6)
