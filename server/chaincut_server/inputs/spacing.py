"""A volume's spacing as people write it, and as the library takes it."""

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from chaincut.io import Picture, Volume

SPACING_HELP = "A volume's distances between slices, rows and columns, with any unit: 50,4,4nm"

_NUMBER = r"\s*((?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_UNIT = r"([^\W\d_]{1,20})?"


def spacing_of(image: "Picture | Volume") -> tuple[float, float, float] | None:
    """The `spacing` that the library takes with this image's pixels: None for a picture."""
    return image.spacing if len(image.spacing) == 3 else None


def parse_spacing(text: str) -> tuple[tuple[float, float, float], str | None]:
    """The three distances, and their unit if one is given."""
    if match := re.fullmatch(f"{_NUMBER},{_NUMBER},{_NUMBER}{_UNIT}", text):
        sides = float(match[1]), float(match[2]), float(match[3])
        if min(sides) > 0:
            return sides, match[4]
    raise ValueError(f"expected a spacing of three distances such as 50,4,4nm, got {text!r:.50}")
