"""A picture as the rest of the program sees it."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.io.georeference import Georeference
from chaincut.io.placement import Placement
from chaincut.io.scans.acquisition import Acquisition

RGB_NAMES = ("Red", "Green", "Blue")
# The unit of an image whose file gives none.
UNCALIBRATED = "px"
# The `spacing_source` of a size that the user gave.
CORRECTED = "corrected"
# How notes on the pixel size begin, which a correction makes void.
SIZE_NOTE = "The pixel size"
MICROMETRES = {"pm": 1e-6, "Å": 1e-4, "nm": 1e-3, "µm": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6}

_UNIT_NAMES = {
    "picometer": "pm",
    "angstrom": "Å",
    "nanometer": "nm",
    "micrometer": "µm",
    "millimeter": "mm",
    "centimeter": "cm",
    "meter": "m",
}
_SPELLINGS = dict.fromkeys(("um", "μm", "micron", "microns", "micrometer"), "µm")


@dataclass(frozen=True)
class PixelSize:
    """The physical height and width of one pixel, in `unit`."""

    height: float
    width: float
    unit: str


@dataclass(frozen=True, eq=False)
class Picture:
    """Upright pixels at their full bit depth, with what the file says about them.

    Attributes
    ----------
    pixels
        Shape ``(rows, cols)`` or ``(rows, cols, channels)``. Colour is sRGB.
    alpha
        Opacity from 0 to 255, or None if the picture is opaque.
    channel_names
        One for each channel.
    pixel_size
        None unless the file is calibrated.
    format
        The kind of file, told from its content.
    notes
        Sentences for the user, such as which of several pages was opened.
    missing
        True where the file has no value: no-data, padding, or a fully transparent pixel. It has
        the shape of `planes`, or is None. `pixels` holds a stand-in there, which must not be
        measured. In floating-point pixels, no-data and padding are NaN instead.
    spacing_source
        Where `pixel_size` came from, such as "FEI tag" or "GeoTIFF transform".
    georeference
        A GeoTIFF's place on the Earth, for these very pixels.
    offset, scale
        For a region or a pyramid level: row `r` and column `c` lie at ``offset + scale * (r, c)``
        in the full image, counting from the top left corner.
    acquisition
        What a DICOM file says about how the picture was taken.

    Examples
    --------
    >>> import numpy as np
    >>> from chaincut.io import Picture, PixelSize
    >>> picture = Picture(np.zeros((20, 30, 3)), pixel_size=PixelSize(0.5, 0.5, "mm"))
    >>> picture.shape, picture.channel_names, picture.spacing
    ((20, 30), ('Red', 'Green', 'Blue'), (0.5, 0.5))
    """

    pixels: NDArray[Any] = field(repr=False)
    alpha: NDArray[np.uint8] | None = field(default=None, repr=False)
    channel_names: tuple[str, ...] = ()
    pixel_size: PixelSize | None = None
    format: str = ""
    notes: tuple[str, ...] = ()
    missing: NDArray[np.bool_] | None = field(default=None, repr=False)
    spacing_source: str = ""
    georeference: Georeference | None = None
    offset: tuple[float, float] = (0.0, 0.0)
    scale: tuple[float, float] = (1.0, 1.0)
    acquisition: Acquisition | None = None

    def __post_init__(self) -> None:
        if self.pixels.ndim not in (2, 3) or self.pixels.size == 0:
            raise ValueError(
                "Expected pixels of shape (rows, cols) or (rows, cols, channels), "
                f"got {self.pixels.shape}."
            )
        count = self.planes.shape[2]
        if not self.channel_names:
            usual = {1: ("Grey",), 3: RGB_NAMES}
            object.__setattr__(self, "channel_names", usual.get(count) or numbered_names(count))
        if len(self.channel_names) != count:
            raise ValueError(f"Expected {count} channel names, got {len(self.channel_names)}.")

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.pixels.shape[0], self.pixels.shape[1]

    @property
    def planes(self) -> NDArray[Any]:
        """The pixels with a channel axis, even if there is only one channel."""
        return np.atleast_3d(self.pixels)

    @property
    def spacing(self) -> tuple[float, float]:
        """The distance between rows and between columns, in `unit`."""
        size = self.pixel_size
        return (size.height, size.width) if size else (1.0, 1.0)

    @property
    def unit(self) -> str:
        """The unit of length, which is "px" unless the file is calibrated."""
        return self.pixel_size.unit if self.pixel_size else UNCALIBRATED

    @property
    def placement(self) -> Placement:
        """How label files lie: upright, as the picture is shown."""
        return Placement((0, 1))

    @property
    def pixel_areas(self) -> NDArray[np.float64]:
        """A pixel's area in each row, in `unit` squared. On a map in degrees the rows differ."""
        if self.georeference and self.pixel_size and self.spacing_source != CORRECTED:
            return self.georeference.pixel_areas(self.shape)
        return np.full(self.shape[0], self.spacing[0] * self.spacing[1])

    def with_spacing(self, spacing: tuple[float, float], unit: str | None = None) -> "Picture":
        """The same pixels with another height and width, in `unit` or else in the picture's own.

        Examples
        --------
        >>> import numpy as np
        >>> from chaincut.io import Picture
        >>> Picture(np.zeros((20, 30))).with_spacing((0.5, 0.5), "um").pixel_size
        PixelSize(height=0.5, width=0.5, unit='µm')
        """
        if len(spacing) != 2 or not all(1e-30 < side < 1e30 for side in spacing):
            raise ValueError(f"Expected a positive pixel height and width, got {spacing!r}.")
        size = PixelSize(float(spacing[0]), float(spacing[1]), spell_unit(unit or self.unit))
        return replace(
            self,
            pixel_size=None if size == PixelSize(1, 1, UNCALIBRATED) else size,
            spacing_source=CORRECTED,
            notes=tuple(note for note in self.notes if not note.startswith(SIZE_NOTE)),
        )


def spell_unit(unit: str) -> str:
    """One spelling for the many that micrometres have."""
    return _SPELLINGS.get(unit, unit)


def in_micrometres(length: float, unit: str) -> float:
    """A length in µm, or 0 if its unit is not one of length."""
    unit = _UNIT_NAMES.get(unit.replace("metre", "meter"), spell_unit(unit))
    return length * MICROMETRES.get(unit, 0)


def numbered_names(count: int) -> tuple[str, ...]:
    """Names for channels that the file leaves unnamed."""
    return tuple(f"Channel {number}" for number in range(1, count + 1))
