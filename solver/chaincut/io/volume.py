"""A volume as the rest of the program sees it."""

from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import NDArray

from chaincut.io.picture import UNCALIBRATED, Picture, PixelSize, spell_unit
from chaincut.io.placement import Placement

NO_SPACING_NOTE = "The file does not say how far apart its slices are"


@dataclass(frozen=True, eq=False)
class Volume:
    """Upright slices at their full bit depth, with what the file says about them.

    Attributes
    ----------
    pixels
        Shape ``(slices, rows, cols)`` or ``(slices, rows, cols, channels)``.
    spacing
        The distance between slices, between rows and between columns, in `unit`.
    unit
        "px" unless the file is calibrated.
    placement
        What label files need in order to lie as the source does.
    channel_names, format, notes
        As for a `Picture`.

    Examples
    --------
    >>> import numpy as np
    >>> from chaincut.io import Volume
    >>> volume = Volume(np.zeros((5, 20, 30))).with_spacing((50, 4, 4), "nm")
    >>> volume.slice(0).pixel_size
    PixelSize(height=4.0, width=4.0, unit='nm')
    """

    pixels: NDArray[Any] = field(repr=False)
    spacing: tuple[float, float, float] = (1.0, 1.0, 1.0)
    unit: str = UNCALIBRATED
    channel_names: tuple[str, ...] = ()
    format: str = ""
    notes: tuple[str, ...] = ()
    placement: Placement = field(default_factory=Placement)

    def __post_init__(self) -> None:
        if self.pixels.ndim not in (3, 4) or self.pixels.size == 0:
            raise ValueError(
                "Expected pixels of shape (slices, rows, cols) or (slices, rows, cols, channels), "
                f"got {self.pixels.shape}."
            )
        if len(self.spacing) != 3 or not all(1e-30 < side < 1e30 for side in self.spacing):
            raise ValueError(
                "Expected a positive spacing between slices, rows and columns, "
                f"got {self.spacing!r}."
            )
        object.__setattr__(self, "spacing", tuple(map(float, self.spacing)))
        object.__setattr__(self, "channel_names", self.slice(0).channel_names)

    @property
    def shape(self) -> tuple[int, int, int]:
        """Slices, rows and columns."""
        return self.pixels.shape[0], self.pixels.shape[1], self.pixels.shape[2]

    @property
    def planes(self) -> NDArray[Any]:
        """The pixels with a channel axis, even if there is only one channel."""
        return self.pixels if self.pixels.ndim == 4 else self.pixels[..., None]

    def slice(self, index: int) -> Picture:
        """One slice, counted from 0. It shares the volume's memory."""
        if not 0 <= index < len(self.pixels):
            raise ValueError(f"Expected a slice from 0 to {len(self.pixels) - 1}, got {index}.")
        size = None if self.unit == UNCALIBRATED else PixelSize(*self.spacing[1:], self.unit)
        return Picture(self.pixels[index], None, self.channel_names, size, self.format)

    def with_spacing(
        self, spacing: tuple[float, float, float], unit: str | None = None
    ) -> "Volume":
        """The same pixels with another spacing, in `unit` or else in the volume's own."""
        notes = tuple(note for note in self.notes if not note.startswith(NO_SPACING_NOTE))
        return replace(self, spacing=spacing, unit=spell_unit(unit or self.unit), notes=notes)
