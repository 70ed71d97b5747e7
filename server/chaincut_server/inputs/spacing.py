"""A pixel size or a volume's spacing as people write it, and as the library takes it."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from chaincut.io import Picture, Volume

SPACING_HELP = (
    "In place of the file's: a picture's pixel size, as 0.5um or as height,width; "
    "or a volume's distances between slices, rows and columns, as 50,4,4nm"
)

_NUMBER = r"\s*(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?\s*"
_UNIT = r"([^\W\d_]{1,20})?"


def spacing_of(image: "Picture | Volume") -> tuple[float, float, float] | None:
    """The `spacing` that the library takes with this image's pixels: None for a picture."""
    return image.spacing if len(image.spacing) == 3 else None


def parse_spacing(text: str) -> tuple[tuple[float, ...], str | None]:
    """Two distances for a picture or three for a volume, and their unit if one is given."""
    if match := re.fullmatch(f"({_NUMBER}(?:,{_NUMBER}){{0,2}}){_UNIT}", text):
        sides = tuple(map(float, match[1].split(",")))
        if min(sides) > 0:
            return (sides * 2 if len(sides) == 1 else sides), match[2]
    raise ValueError(
        "expected a pixel size such as 0.5um, or a spacing of three distances such as 50,4,4nm; "
        f"got {text!r:.50}"
    )


def with_spacing(
    image: "Picture | Volume", sides: Sequence[float], unit: str | None
) -> "Picture | Volume":
    """The image with a spacing that a person gave, if that suits it."""
    from chaincut.io.picture import UNCALIBRATED, Picture

    if not isinstance(image, Picture):
        if len(sides) != 3:
            raise ValueError(
                "A volume's spacing is three distances: between slices, rows and columns."
            )
        return image.with_spacing((sides[0], sides[1], sides[2]), unit)
    if len(sides) != 2:
        raise ValueError(
            "A spacing of three distances is for a volume, but this is a picture. "
            "Give its pixels' height and width."
        )
    if (unit or image.unit) == UNCALIBRATED and tuple(sides) != (1, 1):
        raise ValueError("The pixel size needs a unit of length, such as µm.")
    return image.with_spacing((sides[0], sides[1]), unit)
