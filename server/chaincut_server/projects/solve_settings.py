"""All that a result depends on besides the paint, in the library's terms."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import chaincut
from chaincut.io import Picture, Volume
from chaincut_server.inputs.model_files import parse_model

if TYPE_CHECKING:
    from chaincut import Segmenter


@dataclass(frozen=True, eq=False)
class SolveSettings:
    """An image with the options, model and channels to segment it by. The methods block."""

    image: Picture | Volume
    options: dict[str, Any]
    model: bytes | None = None
    channels: tuple[int, ...] | None = None
    """The channels to read, if not all."""

    @property
    def spacing(self) -> tuple[float, float, float] | None:
        return self.image.spacing if isinstance(self.image, Volume) else None

    @property
    def features(self) -> tuple[object, ...]:
        """Two sets of settings for one image can share a segmenter if these are equal."""
        return self.channels, self.spacing

    def segmenter(self) -> "Segmenter":
        pixels = self.image.pixels
        if self.channels:
            pixels = pixels[..., self.channels if len(self.channels) > 1 else self.channels[0]]
        return chaincut.Segmenter(pixels, spacing=self.spacing)

    def keywords(self) -> dict[str, Any]:
        """For any of the segmenter's solving methods."""
        return {**self.options, "model": parse_model(self.model) if self.model else None}
