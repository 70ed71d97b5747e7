"""MRC and CCP4 maps, plain or gzipped. mrcfile gives the header's layout and its types."""

import gzip
import math
from dataclasses import replace
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
from mrcfile.dtypes import HEADER_DTYPE
from mrcfile.utils import dtype_from_mode
from numpy.typing import NDArray

from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.decoders.stored import Index, StoredArray, read_raster, read_raw
from chaincut.io.limits import BYTES_PER_PIXEL, FileError, LimitError
from chaincut.io.picture import SIZE_NOTE
from chaincut.io.placement import Placement, is_usable

_RGB, _FOUR_BITS = 16, 101
_IMOD_STAMP = 1146047817
_VOLUME_STACKS = range(401, 631)


def list_images(file: BinaryIO, request: Request) -> list[ImageInfo]:
    """The one map, or each volume of a stack."""
    return [array.info for array in _arrays(file, _header(file), request.max_pixels)]


def decode(file: BinaryIO, request: Request) -> Raster:
    """Decode the sections in the file's order, whichever axes of the cell they lie along."""
    header = _header(file)
    raster = read_raster(_arrays(file, header, request.max_pixels), request, "MRC header")
    if raster.pixel_size and raster.pixel_size.width == raster.slice_step == 1:
        note = f"{SIZE_NOTE} is 1 Å, which programs also write when they do not know it."
        raster = replace(raster, size_note=note)
    affine = _skewed_cell(header)
    if affine is None or raster.slices is None or raster.placement.order != Placement().order:
        return raster
    return replace(raster, placement=Placement(affine=tuple(map(tuple, affine.tolist()))))


def _stream(file: BinaryIO) -> BinaryIO | gzip.GzipFile:
    file.seek(0)
    is_gzip = file.read(3) == b"\x1f\x8b\x08"
    file.seek(0)
    return gzip.GzipFile(fileobj=file) if is_gzip else file


def _header(file: BinaryIO) -> Any:
    block = _stream(file).read(HEADER_DTYPE.itemsize)
    # The stamp that names the byte order is often wrong, but an axis' number is always small.
    order = ">" if block[64:67] == bytes(3) and block[67] else "<"
    return np.frombuffer(block, HEADER_DTYPE.newbyteorder(order), 1)[0]


def _arrays(file: BinaryIO, header: Any, max_pixels: int) -> list[StoredArray]:
    mode, sections, depth = (int(header[key]) for key in ("mode", "nz", "mz"))
    if mode == _FOUR_BITS:
        raise FileError("The MRC file has 4-bit pixels. Unpack them first, such as with newstack.")
    order = header.dtype["mode"].byteorder
    dtype = np.dtype("u1") if mode == _RGB else dtype_from_mode(mode).newbyteorder(order)
    stamp, flags = np.frombuffer(header.tobytes(), f"{order}i4", 2, 152)
    if mode == 0 and stamp == _IMOD_STAMP and not flags & 1:
        dtype = np.dtype("u1")
    is_stack = int(header["ispg"]) in _VOLUME_STACKS and depth > 0 and sections % depth == 0
    count = sections // depth if is_stack and sections else 1
    shape = count, sections // count, int(header["ny"]), int(header["nx"]), 1 + 2 * (mode == _RGB)
    start = HEADER_DTYPE.itemsize + int(header["nsymbt"])

    def read(level: int, index: Index) -> NDArray[Any]:
        stream = _stream(file)
        if stream is file:
            return read_raw(file, start, shape, dtype, index)
        size, limit = start + math.prod(shape) * dtype.itemsize, max_pixels * BYTES_PER_PIXEL
        if not 0 < size <= limit + 2**20:
            raise LimitError(
                f"The MRC file unpacks to {size:,} bytes, over the limit of {limit:,}."
            )
        # One byte more reaches the checksum.
        return read_raw(BytesIO(stream.read(size + 1)), start, shape, dtype, index)

    sides = _sides(header)
    array = StoredArray(
        name="Volume" if is_stack else "Image 0",
        marks="PZYXS",
        shapes=(shape,),
        dtype=dtype,
        read=read,
        steps=(0, *(sides[axis] for axis in _cell_axes(header)), 0),
        unit="Å",
    )
    return array.positions()


def _cell_axes(header: Any) -> list[int]:
    """The cell's axis that the sections, the rows and the columns run along."""
    axes = [int(header[key]) - 1 for key in ("maps", "mapr", "mapc")]
    return axes if sorted(axes) == [0, 1, 2] else [2, 1, 0]


def _sides(header: Any) -> list[float]:
    counts = (int(header[f"m{axis}"]) for axis in "xyz")
    # Six digits, since the header's float32 would make 11.4 into 11.3999996.
    return [
        float(f"{length / count:.6g}") if count > 0 else 0.0
        for length, count in zip(header["cella"].tolist(), counts, strict=True)
    ]


def _skewed_cell(header: Any) -> NDArray[np.float64] | None:
    """The affine of a crystal whose axes are not at right angles, so that voxels are sheared."""
    angles = header["cellb"].tolist()
    if not all(0 < angle < 180 for angle in angles) or np.allclose(angles, 90):
        return None
    alpha, beta, gamma = np.cos(np.radians(angles))
    products = np.array([[1, gamma, beta], [gamma, 1, alpha], [beta, alpha, 1]])
    if np.linalg.det(products) < 1e-6:
        return None
    affine = np.eye(4)
    affine[:3, :3] = (np.linalg.cholesky(products).T * _sides(header))[:, _cell_axes(header)]
    return affine if is_usable(affine) else None
