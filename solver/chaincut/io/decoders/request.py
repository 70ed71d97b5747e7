"""What every decoder is given beside its file."""

from dataclasses import dataclass, field

from chaincut.io.decoders.axes import Chooser
from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.selection import Selection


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
    selection
        Which image, time point, level and region. Only a decoder with `list_images` looks at it.
    as_released
        Give the pixels that release 0.1 gave, on which the labels that it stored depend.
    preview
        The middle slice will do, since it is for a thumbnail.
    """

    format: str
    max_pixels: int
    choose: Chooser | None
    selection: Selection = field(default_factory=Selection)
    as_released: bool = False
    preview: bool = False

    def keeps_released_spacing(self, raster: Raster) -> bool:
        """Whether stored labels depend on the spacing: for a volume, or one of its slices."""
        return self.as_released and (raster.slices is not None or self.choose is None)
