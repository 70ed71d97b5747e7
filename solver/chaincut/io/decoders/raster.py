"""What every decoder returns: a file's samples, before they are given a meaning."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from chaincut.io.decoders.selection import Part
from chaincut.io.georeference import Georeference
from chaincut.io.picture import SIZE_NOTE, PixelSize
from chaincut.io.placement import Placement
from chaincut.io.scans.acquisition import Acquisition

Model = Literal["grey", "palette", "rgb", "cmyk", "lab", "channels"]

# Cameras and editors stamp these on a file whatever it shows.
_NOMINAL_DPI = (72, 96, 100, 120, 144, 150, 180, 192, 200, 220, 240, 300, 350)
# A pixel of 10 µm. Printers and flatbed scanners go beyond it only in round numbers.
_FINEST_PRINT, _ROUND_DPI = 2539.5, (2880, 3200, 3600, 4000, 4800, 6400, 7200, 9600)
_COARSEST_SCAN = 390


@dataclass(frozen=True, eq=False, kw_only=True)
class Raster:
    """Decoded samples, and the metadata that says how to read them.

    Attributes
    ----------
    samples
        Shape ``(rows, cols, samples)``, without alpha. For "lab", L*, a* and b* as floats.
    slices
        For a volume, how many slices lie one under another in `samples` and `alpha`.
    slice_step
        The distance between slices, in the unit of `pixel_size`, or else in pixels.
    palette
        For "palette", the RGB colour of each index.
    orientation
        The EXIF turn, 1 to 8, that is still to be applied.
    stretch
        The factor by which samples of a smaller range were multiplied to fill a byte, or two.
    lossy
        Whether compression may have changed the values.
    class_table
        The names and colours that our own label files carry, as JSON.
    no_data
        The lowest and the highest of the values that the file declares to be no measurement.
    spacing_source
        Where `pixel_size` came from, in a few words for the user.
    size_note
        What else the user should know about the pixel size. It is of no concern to a mask.
    part
        The level and region that were read, by a decoder that can read a part. `pixel_size` and
        `georeference` are still those of the full image.
    """

    samples: NDArray[Any]
    model: Model
    format: str
    alpha: NDArray[np.uint8] | None = None
    palette: NDArray[np.uint8] | None = None
    icc_profile: bytes | None = None
    orientation: int = 1
    stretch: float = 1
    lossy: bool = False
    channel_names: tuple[str, ...] = ()
    pixel_size: PixelSize | None = None
    class_table: str | None = None
    notes: tuple[str, ...] = ()
    slices: int | None = None
    slice_step: float | None = None
    placement: Placement = field(default_factory=Placement)
    no_data: tuple[float, float] | None = None
    spacing_source: str = ""
    georeference: Georeference | None = None
    size_note: str = ""
    part: Part | None = None
    acquisition: Acquisition | None = None

    def unstacked(self, array: NDArray[Any]) -> NDArray[Any]:
        """An array with the rows of `samples`, given a first axis of slices."""
        return array.reshape(self.slices or 1, -1, *array.shape[1:])

    def unstretched(self) -> "Raster":
        """With the values that the file stores."""
        if self.stretch == 1:
            return self
        stored = np.rint(np.arange(int(self.samples.max()) + 1) / self.stretch)
        return replace(self, samples=stored.astype(self.samples.dtype)[self.samples], stretch=1)

    def cropped(self, part: Part) -> "Raster":
        """Only these rows and columns of each upright slice."""
        index = [slice(None)] * 3
        _, down, across = self.placement.order
        index[down], index[across] = part.rows, part.cols

        def crop(array: NDArray[Any]) -> NDArray[Any]:
            kept = self.unstacked(array)[tuple(index)].copy()
            return kept.reshape(-1, *kept.shape[2:])

        slices = self.slices and len(range(self.slices)[index[0]])
        alpha = None if self.alpha is None else crop(self.alpha)
        return replace(self, samples=crop(self.samples), alpha=alpha, slices=slices, part=part)

    def upright(self) -> "Raster":
        """Apply the orientation."""
        size = self.pixel_size
        if size and self.orientation in (5, 6, 7, 8):
            size = PixelSize(size.width, size.height, size.unit)
        alpha = self.alpha
        return replace(
            self,
            samples=_turn(self.unstacked(self.samples), self.orientation),
            alpha=None if alpha is None else _turn(self.unstacked(alpha), self.orientation),
            pixel_size=size,
            orientation=1,
        )


def _turn(array: NDArray[Any], orientation: int) -> NDArray[Any]:
    if orientation in (5, 6, 7, 8):
        array = array.swapaxes(1, 2)
    if orientation in (2, 3, 6, 7):
        array = array[:, :, ::-1]
    if orientation in (3, 4, 7, 8):
        array = array[:, ::-1]
    array = np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("="))
    return array.reshape(-1, *array.shape[2:])


def full_scale(dtype: np.dtype[Any]) -> float:
    """The value that stands for white, or for opaque."""
    return float(np.iinfo(dtype).max) if dtype.kind in "iu" else 1.0


def to_bytes(values: NDArray[Any]) -> NDArray[np.uint8]:
    """Rescale from the type's full scale to 255."""
    if values.dtype == np.uint8:
        return values
    fraction = np.nan_to_num(values.clip(0, full_scale(values.dtype)).astype(np.float32))
    return np.asarray(np.rint(fraction * (255 / full_scale(values.dtype))), dtype=np.uint8)


def split_alpha(
    samples: NDArray[Any], *, premultiplied: bool = False
) -> tuple[NDArray[Any], NDArray[np.uint8] | None]:
    """Take the last sample as opacity. It is dropped if every pixel is opaque."""
    colour, alpha = samples[..., :-1], to_bytes(samples[..., -1])
    if alpha.min() == 255:
        return colour, None
    if premultiplied:
        white = full_scale(samples.dtype)
        straight = colour * (white / np.maximum(samples[..., -1:], np.float32(white * 1e-6)))
        if samples.dtype.kind != "f":
            straight = np.rint(straight).clip(0, white)
        colour = straight.astype(samples.dtype)
    return colour, alpha


def calibrated(height: float, width: float, unit: str) -> PixelSize | None:
    """A pixel size, unless the numbers cannot be one."""
    if all(math.isfinite(side) and 1e-30 < side < 1e30 for side in (height, width)):
        return PixelSize(height, width, unit)
    return None


def is_fourth_band(values: NDArray[Any]) -> bool:
    """Whether samples marked as opacity must be data: they vary, yet are never opaque or clear."""
    if values.max() >= full_scale(values.dtype) or np.count_nonzero(values) < 0.99 * values.size:
        return False
    return len(np.unique(values[:: max(len(values) // 64, 1)])) > 16


def with_resolution(
    raster: Raster, across: float, down: float, *, is_metric: bool = False, as_released: bool
) -> Raster:
    """With the pixel size that so many dots per inch stand for, unless they are meant for print.

    `is_metric` says that the writer chose to count per centimetre, as microscopes' programs do.
    """
    if not 2.54 < min(across, down) < 1e30 or any(abs(across - n) < 0.5 for n in _NOMINAL_DPI):
        return raster
    inch, unit = (25400.0, "µm") if across > 1000 else (25.4, "mm")
    size = calibrated(inch / down, inch / across, unit)
    if across < _FINEST_PRINT:
        is_print = not is_metric or across < _COARSEST_SCAN or abs((across + 25) % 50 - 25) < 0.5
    else:
        is_print = any(abs(across - dpi) < 0.5 for dpi in _ROUND_DPI)
    if as_released or not is_print:
        return replace(raster, pixel_size=size, spacing_source="resolution tag")
    note = (
        f"{SIZE_NOTE} is not known: {across:.0f} dpi is a print resolution. "
        f"If the picture was scanned at it, set the size to {25400 / across:.5g} µm."
    )
    return replace(raster, size_note=note) if across >= _COARSEST_SCAN else raster
