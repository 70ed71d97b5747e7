"""Which image of a file to open, and which part of it, as people write that."""

from typing import Any, NamedTuple

SERIES_HELP = "Which of a file's images, scenes or DICOM series: its name, or its number from 0"
TIME_HELP = "Which time point or frame, from 0"
LEVEL_HELP = "Which pyramid level; 0 is the largest"
REGION_HELP = "Only this part: top,left,bottom,right in the pixels of level 0"


class Choice(NamedTuple):
    """None leaves a choice to the reader."""

    series: int | str | None = None
    time: int | None = None
    level: int | None = None
    region: tuple[int, int, int, int] | None = None

    def keywords(self) -> dict[str, Any]:
        """For `read_image`: those that are given."""
        named = zip(("image", "time", "level", "region"), self, strict=True)
        return {name: value for name, value in named if value is not None}


def parse_series(text: str) -> int | str:
    """A number is always an index, even if some image has it as its name."""
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 10 else text


def parse_index(text: str) -> int:
    if not (text.isdecimal() and len(text) < 10):
        raise ValueError(f"expected a whole number from 0, got {text!r:.50}")
    return int(text)


def parse_region(text: str) -> tuple[int, int, int, int]:
    try:
        top, left, bottom, right = (parse_index(side.strip()) for side in text.split(","))
    except ValueError:
        top = left = bottom = right = 0
    if top >= bottom or left >= right:
        raise ValueError(
            "expected a region as top,left,bottom,right, such as 0,4000,2000,6000; "
            f"got {text!r:.50}"
        )
    return top, left, bottom, right
