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
    background: int | None = None
    first_release: bool = False
    """Whether to segment as release 0.1 did."""

    @property
    def is_deep(self) -> bool:
        """Whether marks select objects by deep features. With a model, its corrections do."""
        wanted = self.options.get("features") == "deep" and self.options.get("mode") == "objects"
        is_used = self.model is None or self.background is not None
        return wanted and is_used and isinstance(self.image, Picture)

    @property
    def stores_results(self) -> bool:
        """Whether each step's labels are stored: the next rest on them, or they need weights."""
        return self.background is not None or self.is_deep

    @property
    def features(self) -> tuple[object, ...]:
        """What a segmenter is built from. While it is equal, one segmenter serves."""
        return self.channels, spacing_of(self.image), self.first_release

    def segmenter(self) -> "Segmenter":
        pixels = self.image.pixels
        if self.channels:
            pixels = pixels[..., self.channels if len(self.channels) > 1 else self.channels[0]]
        if self.first_release:
            from chaincut.segmentation.first_release import FirstReleaseSegmenter

            return FirstReleaseSegmenter(pixels, spacing=spacing_of(self.image))
        return chaincut.Segmenter(pixels, spacing=spacing_of(self.image))

    def keywords(self) -> dict[str, Any]:
        """The keywords for any of the segmenter's solving methods."""
        return {**self.options, "model": self.model.parsed if self.model else None}
