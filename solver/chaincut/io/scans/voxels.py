"""The plain block of voxels that follows an NRRD or a MetaImage header."""

import bz2
import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from os import SEEK_END
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from chaincut.io.decoders.axes import FEW_CHANNELS, Shape
from chaincut.io.decoders.raster import Model, Raster, calibrated
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.limits import BYTES_PER_PIXEL, FileError, LimitError, check_size
from chaincut.io.picture import UNCALIBRATED
from chaincut.io.placement import Affine, Placement, acquired_axis, is_usable, turn_upright

_CHUNK_BYTES = 1 << 22
# Small, since what follows a gzip member is read again.
_PACKED_BYTES = 1 << 14


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What a header says about its voxels.

    Attributes
    ----------
    axes, shape
        Slowest first: ZYX or YX, with S for colours, C for a list of values and T for time.
    encoding
        "raw", "gzip" (or zlib), "bzip2" or "text".
    skip
        How many bytes of the unpacked data precede the voxels. With -1, they end the file.
    spacing
        Along the axes of space, slowest first.
    affine, anatomical
        As for a `Placement`.
    """

    axes: str
    shape: Shape
    dtype: np.dtype[Any]
    encoding: str
    skip: int
    spacing: tuple[float, ...]
    unit: str
    affine: Affine | None
    anatomical: bool

    def length(self, axis: str) -> int:
        return self.shape[self.axes.index(axis)] if axis in self.axes else 1

    @property
    def extent(self) -> Shape:
        """The shape of space."""
        return tuple(self.length(axis) for axis in "ZYX" if axis in self.axes)

    @property
    def info(self) -> ImageInfo:
        """A list of values can be taken one at a time, as time points are."""
        shape = self.extent
        if len(shape) == 3:
            shape = tuple(shape[axis] for axis in placement_of(self).order)
        return ImageInfo("Image", (shape,), self.length("T" if "T" in self.axes else "C"))


def read_voxels(stream: BinaryIO, layout: Layout, max_pixels: int) -> NDArray[Any]:
    """All of them, with the axes T, Z, Y, X and one for colours or channels."""
    others = math.prod(layout.length(axis) for axis in "TCS")
    if min(layout.shape) < 1:
        raise FileError(f"The image is empty: its header gives it the shape {layout.shape}.")
    check_size(layout.extent, max_pixels, channels=others, itemsize=layout.dtype.itemsize)
    voxels = np.empty(layout.shape, layout.dtype)
    if layout.encoding == "text":
        # A number takes at most 24 characters, and some space.
        words = stream.read(min(32 * voxels.size + 4096, max_pixels)).split(None, voxels.size)
        if len(words) < voxels.size:
            raise ValueError("some of its voxels are missing")
        voxels.flat[:] = np.fromiter(map(float, words[: voxels.size]), np.float64)
    else:
        _fill(voxels.reshape(-1).view(np.uint8), stream, layout, max_pixels)
    order = [layout.axes.index(axis) for axis in "TZYXCS" if axis in layout.axes]
    return voxels.transpose(order).reshape(*map(layout.length, "TZYX"), -1)


def to_raster(stream: BinaryIO, layout: Layout, request: Request) -> Raster:
    """The chosen time point, with the turn that shows it upright."""
    request.selection.pick([layout.info])
    voxels = read_voxels(stream, layout, request.max_pixels)
    time, notes = request.selection.time, []
    if "T" not in layout.axes and (time is not None or layout.length("C") > FEW_CHANNELS):
        voxels = voxels.swapaxes(0, 4) if "C" in layout.axes else voxels
    if time is None and len(voxels) > 1:
        notes.append(f"The file holds {len(voxels)} time points; time point 1 was opened.")
    voxels = voxels[time or 0]
    model: Model = "grey" if voxels.shape[3] == 1 else "channels"
    if "S" in layout.axes:
        voxels, model = voxels[..., :3], "rgb"

    spacing, is_volume = layout.spacing, "Z" in layout.axes and request.choose is not None
    if not is_volume and len(voxels) > 1:
        notes.append(f"The file holds {len(voxels)} slices; slice 1 was opened.")
    plain = layout.unit == UNCALIBRATED and not is_volume
    return Raster(
        samples=voxels.reshape(-1, *voxels.shape[2:]) if is_volume else voxels[0],
        model=model,
        format=request.format,
        slices=len(voxels) if is_volume else None,
        placement=placement_of(layout) if is_volume else Placement(),
        pixel_size=None if plain else calibrated(spacing[-2], spacing[-1], layout.unit),
        slice_step=spacing[0] if is_volume else None,
        spacing_source="" if layout.unit == UNCALIBRATED else f"{request.format} header",
        notes=tuple(notes),
    )


def placement_of(layout: Layout) -> Placement:
    """Only what lies in a patient is turned upright."""
    affine = layout.affine
    if affine is None:
        return Placement()
    placement = turn_upright(affine, acquired_axis(layout.extent, layout.spacing))
    if layout.anatomical:
        return placement
    return replace(placement, order=(0, 1, 2), backwards=(), anatomical=False)


def affine_from(steps: NDArray[np.float64], origin: NDArray[np.float64]) -> Affine:
    """From the step along each axis, fastest first, and the first voxel's centre."""
    affine = np.eye(4)
    affine[:3, :3], affine[:3, 3] = steps[::-1].T, origin
    if not is_usable(affine):
        raise ValueError("its axes do not span a volume")
    return affine


def sides_of(lengths: Any) -> tuple[float, ...]:
    """A spacing, slowest first, from a header's lengths. One that it leaves open counts as 1."""
    return tuple(float(f"{abs(n):.9g}") if 1e-20 < abs(n) < 1e20 else 1.0 for n in lengths[::-1])


def _fill(target: NDArray[np.uint8], stream: BinaryIO, layout: Layout, max_pixels: int) -> None:
    at = -layout.skip
    if layout.skip == -1 and layout.encoding == "raw":
        start, at = stream.tell(), 0
        stream.seek(max(stream.seek(0, SEEK_END) - len(target), start))
    elif layout.skip < 0:
        raise ValueError("it says that packed voxels are found from its end")
    elif layout.skip > (limit := max_pixels * BYTES_PER_PIXEL):
        raise LimitError(f"The voxels start after more than the limit of {limit:,} bytes.")
    for chunk in _unpacked(stream, layout.encoding):
        if at >= len(target):
            # Looking for one more chunk has made the decompressor compare its checksum.
            break
        part = np.frombuffer(chunk, np.uint8)[max(-at, 0) : len(target) - at]
        target[max(at, 0) :][: len(part)] = part
        at += len(chunk)
    if at < len(target):
        raise ValueError("some of its voxels are missing")


def _unpacked(stream: BinaryIO, encoding: str) -> Iterator[bytes]:
    """Chunks of a limited size, however far the data would unpack."""
    if encoding != "gzip":
        source = bz2.BZ2File(stream) if encoding == "bzip2" else stream
        yield from iter(partial(source.read, _CHUNK_BYTES), b"")
        return
    # These window bits accept the header of either gzip or zlib.
    unpacker = zlib.decompressobj(47)
    while not unpacker.eof:
        data = unpacker.unconsumed_tail or stream.read(_PACKED_BYTES)
        if chunk := unpacker.decompress(data, _CHUNK_BYTES):
            yield chunk
        elif not data:
            raise ValueError("its compressed voxels end too soon")
        if unpacker.eof and (rest := unpacker.unused_data + stream.read(2))[:2] == b"\x1f\x8b":
            # Parallel compressors write several gzip members, one after another.
            stream.seek(-len(rest), 1)
            unpacker = zlib.decompressobj(47)
