"""What every mask importer is given."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, BinaryIO

from chaincut.io.limits import FileError
from chaincut.io.masks.mask import Mask
from chaincut.io.picture import Picture
from chaincut.io.slices import Files
from chaincut.io.text import looks_like_json, parse_json
from chaincut.io.volume import Volume


@dataclass(frozen=True)
class MaskRequest:
    """An open mask file, and what is known of the image that it is for.

    Attributes
    ----------
    content
        One file, or the files of a folder or a ZIP archive.
    shape
        The image's, if known.
    volume
        The image, if it is a volume.
    expected
        What a refusal says could have been read.
    image_name, max_pixels, max_json_depth
        As for `read_mask`.
    read
        Reads a request for a file that lies within this one.
    picture
        The image, if it is a picture and more than its size is known.
    is_binary
        Whether the file is known to be white on black, however much of it is white.
    """

    content: BinaryIO | Files
    shape: tuple[int, ...] | None
    volume: Volume | None
    expected: str
    image_name: str | None
    max_pixels: int
    max_json_depth: int
    read: Callable[["MaskRequest"], Mask]
    picture: Picture | None = None
    is_binary: bool = False

    def file(self) -> BinaryIO:
        """The one file, at its start."""
        if isinstance(self.content, dict):
            raise FileError(f"The mask is a folder or a ZIP archive. Expected {self.expected}.")
        self.content.seek(0)
        return self.content

    def names_ending(self, *endings: str) -> list[str]:
        """The names in a folder or an archive that end so, in any case."""
        names = self.content if isinstance(self.content, dict) else ()
        return [name for name in names if name.lower().endswith(endings)]

    def member(self, name: str) -> bytes:
        """The content of one file of a folder or an archive."""
        assert isinstance(self.content, dict)
        with self.content[name]() as file:
            return file.read()

    @cached_property
    def head(self) -> bytes:
        """The start of the one file, or nothing if there are several."""
        return b"" if isinstance(self.content, dict) else self.file().read(4096)

    @cached_property
    def is_json(self) -> bool:
        """Whether the file is meant as JSON."""
        return looks_like_json(self.head)

    @cached_property
    def document(self) -> Any:
        """The file, parsed as JSON."""
        return parse_json(self.file().read(), max_depth=self.max_json_depth)
