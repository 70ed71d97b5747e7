"""A volume as a ZIP archive of upright pictures, one for each slice."""

from collections.abc import Callable
from functools import partial

from chaincut.io.display import display_window
from chaincut.io.exports.label_images import label_png, zipped
from chaincut.io.exports.overlay import overlay
from chaincut.io.exports.segmentation import Segmentation


def label_slices(segmentation: Segmentation) -> bytes:
    """A palette PNG of class ids for each slice."""
    return _each_slice(segmentation, label_png)


def overlay_slices(segmentation: Segmentation) -> bytes:
    """Each slice tinted and outlined, all in the same window."""
    return _each_slice(segmentation, partial(overlay, window=display_window(segmentation.volume)))


def _each_slice(segmentation: Segmentation, write: Callable[[Segmentation], bytes]) -> bytes:
    volume, classes = segmentation.volume, segmentation.classes
    numbers = volume.placement.slice_numbers or range(1, volume.shape[0] + 1)
    digits = len(str(numbers[-1]))
    return zipped(
        (f"slice-{number:0{digits}}.png", write(Segmentation(volume.slice(index), labels, classes)))
        for index, (number, labels) in enumerate(zip(numbers, segmentation.labels, strict=True))
    )
