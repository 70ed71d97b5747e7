"""All that a result depends on besides the paint, in the library's terms."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import chaincut
from chaincut.io import Picture, Volume
from chaincut_server.inputs.model_files import HeldModel
from chaincut_server.inputs.spacing import spacing_of

if TYPE_CHECKING:
    from chaincut import Segmenter


@dataclass(frozen=True, eq=False)
class SolveSettings:
    """An image with the options, model and channels to segment it by. The methods block."""

    image: Picture | Volume
    options: dict[str, Any]
    model: HeldModel | None = None
    channels: tuple[int, ...] | None = None
    """The channels to read, if not all."""

    @property
    def features(self) -> tuple[object, ...]:
        """What a segmenter is built from. While it is equal, one segmenter serves."""
        return self.channels, spacing_of(self.image)

    def segmenter(self) -> "Segmenter":
        pixels = self.image.pixels
        if self.channels:
            pixels = pixels[..., self.channels if len(self.channels) > 1 else self.channels[0]]
        return chaincut.Segmenter(pixels, spacing=spacing_of(self.image))

    def keywords(self) -> dict[str, Any]:
        """The keywords for any of the segmenter's solving methods."""
        return {**self.options, "model": self.model.parsed if self.model else None}
