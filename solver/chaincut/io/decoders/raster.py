"""What every decoder returns: a file's samples, before they are given a meaning."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from chaincut.io.decoders.selection import Part
from chaincut.io.georeference import Georeference
from chaincut.io.picture import PixelSize
from chaincut.io.placement import Placement

Model = Literal["grey", "palette", "rgb", "cmyk", "lab", "channels"]

# Cameras and editors stamp these on a file whatever it shows.
_NOMINAL_DPI = (72, 96, 100, 120, 144, 150, 180, 192, 200, 220, 240, 300, 350)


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
    part: Part | None = None

    def unstacked(self, array: NDArray[Any]) -> NDArray[Any]:
        """An array with the rows of `samples`, given a first axis of slices."""
        return array.reshape(self.slices or 1, -1, *array.shape[1:])

    def unstretched(self) -> "Raster":
        """With the values that the file stores."""
        if self.stretch == 1:
            return self
        stored = np.rint(np.arange(int(self.samples.max()) + 1) / self.stretch)
        return replace(self, samples=stored.astype(self.samples.dtype)[self.samples], stretch=1)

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


def size_from_dpi(across: float, down: float) -> PixelSize | None:
    """The pixel size that a resolution stands for, unless it is only a default."""
    if not min(across, down) > 2.54 or any(abs(across - dpi) < 0.5 for dpi in _NOMINAL_DPI):
        return None
    inch, unit = (25400.0, "µm") if across > 1000 else (25.4, "mm")
    return calibrated(inch / down, inch / across, unit)
