"""What a scan's file says about how it was taken."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

HOUNSFIELD = "HU"

_SAMPLES_PER_AXIS = 48


@dataclass(frozen=True)
class Acquisition:
    """How a scan was taken. Only `references` says of whom.

    Attributes
    ----------
    modality
        DICOM's code, such as "CT", "MR" or "PT".
    value_unit
        The unit of the pixels' values, such as "HU" or "Bq/mL", if they have one.
    window
        The values that the scanner suggests for black and for white.
    name
        Such as "CT series 3". It stands in for the names of DICOM files and folders, which are
        often the patient's.
    references
        The source's patient, study, series and images, which a DICOM SEG file has to repeat.
    """

    modality: str = ""
    value_unit: str = ""
    window: tuple[float, float] | None = None
    name: str = ""
    references: bytes | None = field(default=None, repr=False)


def looks_like_ct(pixels: NDArray[Any]) -> bool:
    """Whether values gather at air and at soft tissue, as Hounsfield units do."""
    if pixels.ndim != 3 or pixels.dtype.kind not in "if":
        return False
    values = pixels[
        tuple(slice(None, None, side // _SAMPLES_PER_AXIS + 1) for side in pixels.shape)
    ]

    def share(low: float, high: float) -> float:
        return np.count_nonzero((values >= low) & (values < high)) / values.size

    # Nothing is much thinner than air, whereas a signed map spreads evenly to both sides.
    air = share(-1100, -700)
    return air > 0.005 + 10 * share(-1450, -1100) and share(-200, 200) > 0.02
