"""JPEG XL, through libjxl. Its header is read here, so that the size is known before decoding."""

import re
from typing import BinaryIO, NamedTuple

import imagecodecs
import numpy as np

from chaincut.io.decoders.raster import Model, Raster, split_alpha
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.limits import check_size

_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))


class _Header(NamedTuple):
    shape: tuple[int, int]
    is_animated: bool = False
    extra_channels: int = 0
    has_alpha: bool = False
    is_lossy: bool = True


class _Bits:
    """The fields of a codestream, which start at each byte's lowest bit."""

    def __init__(self, data: bytes) -> None:
        self._left = int.from_bytes(data, "little")

    def take(self, count: int = 1) -> int:
        self._left, value = divmod(self._left, 1 << count)
        return value

    def choice(self, *forms: tuple[int, int]) -> int:
        """Two bits pick one of four forms, each an offset and a number of bits to add to it."""
        offset, count = forms[self.take(2)]
        return offset + self.take(count)

    def size(self) -> tuple[int, int]:
        is_small = self.take()

        def side() -> int:
            return (
                8 + 8 * self.take(5) if is_small else self.choice((1, 9), (1, 13), (1, 18), (1, 30))
            )

        rows, ratio = side(), self.take(3)
        return rows, rows * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1] if ratio else side()

    def skip_preview(self) -> None:
        in_eighths = self.take()
        forms = (
            ((16, 0), (32, 0), (1, 5), (33, 9))
            if in_eighths
            else ((1, 6), (65, 8), (321, 10), (1345, 12))
        )
        self.choice(*forms)
        if not self.take(3):
            self.choice(*forms)

    def skip_animation(self) -> None:
        self.choice((100, 0), (1000, 0), (1, 10), (1, 30))
        self.choice((1, 0), (1001, 0), (1, 8), (1, 10))
        self.choice((0, 0), (0, 3), (0, 16), (0, 32))
        self.take()

    def skip_depth(self) -> None:
        is_float = self.take()
        self.choice((0, 0), (0, 0), (0, 0), (1, 6))
        self.take(4 * is_float)


def list_images(file: BinaryIO, request: Request) -> list[ImageInfo]:
    """The one image, whose time points are the frames of an animation."""
    data = file.read()
    header = _header(data)
    check_size(header.shape, request.max_pixels, channels=3 + header.extra_channels)
    return [_listed(data, header)]


def decode(file: BinaryIO, request: Request) -> Raster:
    """Decode one frame, which libjxl turns upright."""
    data = file.read()
    header, selection = _header(data), request.selection
    check_size(header.shape, request.max_pixels, channels=3 + header.extra_channels)
    info = _listed(data, header)
    selection.pick([info])
    # Each frame is drawn over those before it.
    check_size(((selection.time or 0) + 1, *header.shape), 8 * request.max_pixels)
    samples, alpha = imagecodecs.jpegxl_decode(data, selection.time or 0), None
    if samples.shape[:2] != header.shape and samples.shape[-2:] == header.shape:
        # Measured channels come first.
        samples = np.moveaxis(samples, 0, -1)
    samples = samples.reshape(*header.shape, -1)
    if header.has_alpha and samples.shape[2] in (2, 4):
        samples, alpha = split_alpha(samples)
    count = samples.shape[2]
    model: Model = "grey" if count == 1 else "rgb" if count == 3 else "channels"
    note = f"The file holds {info.time_points} frames; frame 1 was opened."
    return Raster(
        samples=samples,
        model=model,
        format=request.format,
        alpha=alpha,
        lossy=header.is_lossy,
        notes=(note,) if info.time_points > 1 and selection.time is None else (),
    )


def _listed(data: bytes, header: _Header) -> ImageInfo:
    return ImageInfo("Image 0", (header.shape,), _count_frames(data) if header.is_animated else 1)


def _count_frames(data: bytes) -> int:
    """imagecodecs tells the number of frames, without decoding them, only by refusing an output."""
    for dtype in (np.uint8, np.uint16, np.float16, np.float32):
        try:
            imagecodecs.jpegxl_decode(data, out=np.empty(0, dtype))
        except ValueError as refusal:
            if found := re.search(r"[^.]shape=\((\d+), (\d+), (\d+)(, \d+)?\)", str(refusal)):
                first = imagecodecs.jpegxl_decode(data, 0)
                return int(found[1]) if first.ndim < (4 if found[4] else 3) else 1
    return 1


def _header(data: bytes) -> _Header:
    start, is_jpeg = _find_codestream(data)
    bits = _Bits(data[start + 2 : start + 66])
    rows, cols = bits.size()
    if bits.take():
        return _Header((rows, cols))
    is_animated = False
    if bits.take():
        rows, cols = (cols, rows) if bits.take(3) > 3 else (rows, cols)
        if bits.take():
            bits.size()
        if bits.take():
            bits.skip_preview()
        if is_animated := bool(bits.take()):
            bits.skip_animation()
    bits.skip_depth()
    bits.take()
    extra = bits.choice((0, 0), (1, 0), (2, 4), (1, 12))
    has_alpha = bool(extra and bits.take())
    if extra and not has_alpha:
        has_alpha = bits.choice((0, 0), (1, 0), (2, 4), (18, 6)) == 0
        bits.skip_depth()
        bits.choice((0, 0), (3, 0), (4, 0), (1, 3))
        bits.take(8 * bits.choice((0, 0), (0, 4), (16, 5), (48, 10)) + has_alpha)
    # The next flag says whether colours were converted, which only lossy encoding does.
    is_lossy = is_jpeg or (extra <= 1 and bool(bits.take()))
    return _Header((rows, cols), is_animated, extra, has_alpha, is_lossy)


def _find_codestream(data: bytes) -> tuple[int, bool]:
    """Where it starts, and whether it was packed from a JPEG."""
    start = 0
    while data[start : start + 2] != b"\xff\x0a":
        length, kind = int.from_bytes(data[start : start + 4]), data[start + 4 : start + 8]
        body = start + 8
        if length == 1:
            length, body = int.from_bytes(data[body : body + 8]), body + 8
        if kind in (b"jxlc", b"jxlp"):
            return body + 4 * (kind == b"jxlp"), b"jbrd" in data[:4096]
        if length < 8:
            raise ValueError("it has no codestream")
        start += length
    return start, False
