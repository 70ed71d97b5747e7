"""What a file may ask of this process, and how a file that cannot be read is reported."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

# Room for the 108 megapixels of a phone camera.
MAX_PIXELS = 110_000_000
MAX_JSON_DEPTH = 32

# Four float32 channels. A file with more bytes to a pixel is allowed fewer pixels.
BYTES_PER_PIXEL = 16
MAX_CHANNELS = 1024
# Each costs time, however small it is.
MAX_SLICES = 100_000
_MAX_COUNTS = {"images": 20_000, "planes": 1_000_000, "chunks": 1_000_000}


class FileError(ValueError):
    """A refusal whose message is already fit to show."""


class LimitError(FileError):
    """A file is over a limit. Raised before the memory is spent."""


def describe_size(shape: tuple[int, ...]) -> str:
    """Width × height, and × slices for a volume, the way people read a size."""
    return " × ".join(map(str, reversed(shape)))


def check_size(
    shape: tuple[int, ...], max_pixels: int, *, channels: int = 1, itemsize: int = 1
) -> None:
    """Refuse a picture or a volume that is empty or too large, going by its header."""
    pixels = math.prod(shape)
    image, noun = ("volume", "voxels") if len(shape) == 3 else ("picture", "pixels")
    if min(*shape, channels) < 1:
        raise FileError(f"The {image} is empty: it has {describe_size(shape)} {noun}.")
    if pixels > max_pixels:
        raise LimitError(
            f"The {image} has {describe_size(shape)} = {pixels:,} {noun}, "
            f"over the limit of {max_pixels:,} {noun}."
        )
    if len(shape) == 3 and shape[0] > MAX_SLICES:
        raise LimitError(f"The volume has {shape[0]:,} slices, over the limit of {MAX_SLICES:,}.")
    if channels > MAX_CHANNELS:
        raise LimitError(
            f"The {image} has {channels:,} channels, over the limit of {MAX_CHANNELS:,}."
        )
    needed, allowed = pixels * channels * itemsize, max_pixels * BYTES_PER_PIXEL
    if needed > allowed:
        raise LimitError(
            f"The {image}'s {channels} channels take {needed:,} bytes, over the limit of "
            f"{allowed:,} bytes that goes with a limit of {max_pixels:,} {noun}."
        )


def check_count(count: int, noun: str) -> None:
    """Refuse more images, planes or chunks than can be gone through one by one."""
    if count > _MAX_COUNTS[noun]:
        raise LimitError(
            f"The file lists {count:,} {noun}, over the limit of {_MAX_COUNTS[noun]:,}."
        )


@contextmanager
def reporting_damage(kind: str) -> Iterator[None]:
    """Turn whatever a parser raises on a damaged file into one clear error."""
    try:
        yield
    except FileError:
        raise
    except ModuleNotFoundError as error:
        raise FileError(
            f"Reading {kind} files needs the package {error.name}. "
            "Install it from Chaincut's folder with: pip install '.[formats]'"
        ) from error
    except Exception as error:
        # Third-party decoders promise no particular exception types.
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).strip()
        detail = cause.partition("\n")[0][:200] or type(error).__name__
        raise FileError(f"The {kind} file is damaged or truncated ({detail}).") from error
