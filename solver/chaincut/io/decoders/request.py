"""What every decoder is given beside its file."""

from dataclasses import dataclass

from chaincut.io.decoders.axes import Chooser


@dataclass(frozen=True)
class Request:
    """What to decode of a file, and within which limit.

    Attributes
    ----------
    format
        The name under which the file was recognised.
    max_pixels
        A larger image is refused before it is decoded, with `check_size` or `kept_shape`.
    choose
        Says which axes of a stack to keep. None asks for a single picture.
    """

    format: str
    max_pixels: int
    choose: Chooser | None
