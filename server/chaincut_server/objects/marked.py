"""The objects that a person told apart: with `next_object` between marks, or in a file."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import chaincut
from chaincut.instances.numbering import Ids, areas, renumber
from chaincut.io import Picture, Volume
from chaincut.labels import Label
from chaincut.regions.runs import Regions
from chaincut_server.inputs.spacing import spacing_of
from chaincut_server.projects import edits
from chaincut_server.projects.boxes import selected_region
from chaincut_server.projects.footprint import Footprint
from chaincut_server.projects.packing import after_mask, unpack_ids, unpack_mask
from chaincut_server.projects.region import Region

Flags = NDArray[np.bool_]
Mark = edits.Brush | edits.Polygon | edits.Select


class Past(NamedTuple):
    """A step of the history."""

    edit: edits.Undoable
    mask: bytes | None


def since_clearing(history: Sequence[Past], class_id: int) -> Sequence[Past]:
    """The steps after all of a class's paint was last erased, which takes its objects too."""
    for position in reversed(range(len(history))):
        match edit := history[position].edit:
            case edits.Clear(slice=None) | edits.RemoveClass():
                if edit.class_id in (None, class_id):
                    return history[position + 1 :]
    return history


def footprint_of(mark: Mark, shape: tuple[int, ...]) -> Footprint:
    """Where a mark says that its object is: under its paint, or in the middle of its box."""
    if not isinstance(mark, edits.Select):
        return Footprint.of(mark, shape)
    start, stop = np.array(selected_region(mark, shape))
    margin = (stop - start) // 3
    middle = Region(tuple((start + margin).tolist()), tuple((stop - margin).tolist()))
    return Footprint.of_rectangle(middle)


def commonest(ids: Ids, footprint: Footprint, *, least_share: float = 0) -> int:
    """The id that most of a footprint lies on, if that is over `least_share` of it; or else 0."""
    under = footprint.read(ids)
    found, sizes = np.unique(under[under > 0], return_counts=True)
    return int(found[sizes.argmax()]) if sizes.max(initial=0) > least_share * under.size else 0


def marked_objects(
    steps: Sequence[Past],
    class_id: int,
    inside: Flags,
    image: Picture | Volume,
    *,
    from_start: bool,
) -> Ids | None:
    """An id for each pixel of a class that such an object holds; None if there are none.

    With `from_start`, the marks before the first `next_object` make an object too.
    """
    objects, marks = _Marked(image), list[Mark]()
    is_open, is_told = from_start, False
    for edit, mask in steps:
        if isinstance(edit, Mark) and edit.paint == class_id:
            marks.append(edit)
        elif isinstance(edit, edits.NextObject) and edit.class_id == class_id:
            objects.add(marks if is_open else [], unpack_mask(mask or b"", inside.shape) > 0)
            marks, is_open, is_told = [], True, True
        elif isinstance(edit, edits.Import) and edit.objects:
            painted = unpack_mask(mask or b"", inside.shape) == class_id
            if painted.any():
                ids = unpack_ids(after_mask(mask or b"", inside.shape), inside.shape)
                objects.add_imported(ids * painted)
                marks, is_open, is_told = [], False, True
    if not is_told:
        return None
    objects.add(marks if is_open else [], inside)
    return objects.ids


def with_marked(found: Ids, marked: Ids, *, least_share: float) -> Ids:
    """Lay marked objects over found ones. They share out any that they cover over `least_share`."""
    # Imported late, to keep it out of the server's start-up.
    from skimage.segmentation import watershed

    sizes = areas(found)
    is_covered = areas(found * (marked > 0), len(sizes)) > least_share * sizes
    covered = is_covered[found] | (marked > 0)
    if (covered & (marked == 0)).any():
        box = _bounds(covered)
        marked = marked.copy()
        marked[box] = watershed(np.zeros(marked[box].shape), marked[box], mask=covered[box])
    return np.where(covered | (found == 0), marked, found + marked.max())


class _Marked:
    """The objects so far, and the marks that each was made with."""

    def __init__(self, image: Picture | Volume) -> None:
        self.ids: Ids = np.zeros(image.shape, np.int32)
        self._image, self._last = image, 0
        self._selected = np.zeros(image.shape, bool)
        self._footprints: dict[int, list[Footprint]] = {}

    def add_imported(self, ids: Ids) -> None:
        ids = renumber(ids)
        np.add(ids, self._last, out=self.ids, where=ids > 0)
        self._selected |= ids > 0
        self._last += int(ids.max())

    def add(self, marks: Sequence[Mark], selected: Flags) -> None:
        """Make one object of what the class has gained under these marks."""
        gained, self._selected = selected & ~self._selected, selected.copy()
        self.ids *= selected
        if not marks:
            return
        self._last += 1
        own = self._footprints[self._last] = [footprint_of(m, selected.shape) for m in marks]
        if older := commonest(self.ids, own[0], least_share=0.5):
            self._divide(older)
        regions = Regions(gained.view(Label))
        numbers = (np.arange(1, len(regions) + 1) * regions.values).astype(np.int32)
        pieces = regions.painted(numbers)
        first, *later = (commonest(pieces, footprint) for footprint in own)
        if first:
            self.ids[pieces == first] = self._last
        for piece in sorted(set(later) - {0, first}):
            pixels = pieces == piece
            # A later mark beside nothing but earlier objects corrects those.
            beside = self._beside(pixels)
            self.ids[pixels] = self._last if self._last in beside or not beside else min(beside)

    def _beside(self, pixels: Flags) -> set[int]:
        from scipy import ndimage

        box = _bounds(pixels, margin=1)
        return set(self.ids[box][ndimage.binary_dilation(pixels[box])].tolist()) - {0}

    def _divide(self, older: int) -> None:
        """The newest object was selected with an older one. Their marks settle who gets what."""
        inside, scribbles = self.ids == older, np.zeros(self.ids.shape, Label)
        for label, number in enumerate((older, self._last), 1):
            for footprint in self._footprints.get(number, ()):
                footprint.paint(scribbles, label)
        box = _bounds(inside, margin=4)
        inside, paint = inside[box], np.where(inside[box], scribbles[box], Label(3))
        if (paint == 1).any():
            pixels, spacing = self._image.pixels[box], spacing_of(self._image)
            inside &= chaincut.Segmenter(pixels, spacing=spacing).segment(paint).labels == 2
        self.ids[box][inside] = self._last


def _bounds(pixels: Flags, margin: int = 0) -> tuple[slice, ...]:
    axes = range(pixels.ndim)
    lines = (np.flatnonzero(pixels.any(tuple(k for k in axes if k != axis))) for axis in axes)
    return tuple(slice(max(line[0] - margin, 0), line[-1] + 1 + margin) for line in lines)
