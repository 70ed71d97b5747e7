"""A volume as the rest of the program sees it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.io.picture import CORRECTED, UNCALIBRATED, Picture, PixelSize, spell_unit
from chaincut.io.placement import Affine, Placement
from chaincut.io.scans.acquisition import HOUNSFIELD, Acquisition, looks_like_ct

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
    channel_names, format, notes, missing, spacing_source
        As for a `Picture`.
    acquisition
        What a DICOM file says about how the scan was taken.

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
    acquisition: Acquisition | None = None
    missing: NDArray[np.bool_] | None = field(default=None, repr=False)
    spacing_source: str = ""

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

    @property
    def affine(self) -> Affine | None:
        """From (slice, row, column, 1) at a voxel's centre to the patient's coordinates, in `unit`.

        They grow to the left, the back and the top (LPS), as in DICOM. None if the file does not
        place its voxels.
        """
        placement = self.placement
        if placement.affine is None:
            return None
        stored = np.array(placement.affine)
        scales = placement.reordered(self.spacing) / np.linalg.norm(stored[:3, :3], axis=0)
        # The file's own spacing has been rounded to six digits.
        stored[:3, :3] *= np.where(abs(scales - 1) < 1e-5, 1, scales)
        return np.asarray(stored @ placement.to_stored(self.shape))

    @property
    def directions(self) -> str | None:
        """The sides of the patient that the slices, rows and columns run towards, such as "SPL".

        Each is the nearest of Left, Right, Anterior, Posterior, Superior and Inferior. None if
        the file does not say.
        """
        return self.placement.directions

    @property
    def voxel_volume(self) -> float:
        """In `unit` cubed. A tilted gantry makes it less than the product of the spacings."""
        if self.placement.affine is None:
            return math.prod(self.spacing)
        axes = np.array(self.placement.affine)[:3, :3]
        shear = abs(float(np.linalg.det(axes / np.linalg.norm(axes, axis=0))))
        return math.prod(self.spacing) * (1.0 if shear > 1 - 1e-6 else shear)

    @cached_property
    def modality(self) -> str:
        """DICOM's code, such as "MR", or "". Of other formats, only CT is told, by its values."""
        if self.acquisition:
            return self.acquisition.modality
        return "CT" if self.placement.affine and looks_like_ct(self.pixels) else ""

    @property
    def value_unit(self) -> str:
        """The unit of the voxels' values, such as "HU" for CT, or ""."""
        if self.acquisition:
            return self.acquisition.value_unit
        return HOUNSFIELD if self.modality == "CT" else ""

    def slice(self, index: int) -> Picture:
        """One slice, counted from 0. It shares the volume's memory."""
        if not 0 <= index < len(self.pixels):
            raise ValueError(f"Expected a slice from 0 to {len(self.pixels) - 1}, got {index}.")
        size = None if self.unit == UNCALIBRATED else PixelSize(*self.spacing[1:], self.unit)
        return Picture(
            self.pixels[index],
            None,
            self.channel_names,
            size,
            self.format,
            missing=None if self.missing is None else self.missing[index],
            spacing_source=self.spacing_source,
        )

    def with_spacing(
        self, spacing: tuple[float, float, float], unit: str | None = None
    ) -> "Volume":
        """The same pixels with another spacing, in `unit` or else in the volume's own."""
        notes = tuple(note for note in self.notes if not note.startswith(NO_SPACING_NOTE))
        return replace(
            self,
            spacing=spacing,
            unit=spell_unit(unit or self.unit),
            notes=notes,
            spacing_source=CORRECTED,
        )
