"""What every mask importer is given."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, BinaryIO

from chaincut.io.limits import FileError
from chaincut.io.slices import Files
from chaincut.io.text import looks_like_json, parse_json
from chaincut.io.volume import Volume


@dataclass(frozen=True)
class MaskRequest:
    """An open mask file, and what is known of the image that it is for.

    Attributes
    ----------
    content
        One file, or the images of a folder or a ZIP archive.
    shape
        The image's, if known.
    volume
        The image, if it is a volume.
    expected
        What a refusal says could have been read.
    image_name, max_pixels, max_json_depth
        As for `read_mask`.
    """

    content: BinaryIO | Files
    shape: tuple[int, ...] | None
    volume: Volume | None
    expected: str
    image_name: str | None
    max_pixels: int
    max_json_depth: int

    def file(self) -> BinaryIO:
        """The one file, at its start."""
        if isinstance(self.content, dict):
            raise FileError(f"The mask is a folder or a ZIP archive. Expected {self.expected}.")
        self.content.seek(0)
        return self.content

    @cached_property
    def is_json(self) -> bool:
        """Whether the file is meant as JSON."""
        return looks_like_json(self.file().read(4096))

    @cached_property
    def document(self) -> Any:
        """The file, parsed as JSON."""
        return parse_json(self.file().read(), max_depth=self.max_json_depth)
