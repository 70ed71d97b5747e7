"""NRRD, with its voxels attached or in a file beside it. pynrrd reads the header alone."""

from typing import Any, BinaryIO

import nrrd
import numpy as np

from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.limits import FileError, LimitError
from chaincut.io.picture import MICROMETRES, UNCALIBRATED, spell_unit
from chaincut.io.scans.bundles import MAX_HEADER_BYTES, data_stream
from chaincut.io.scans.voxels import Layout, affine_from, sides_of, to_raster

Header = dict[str, Any]

# fmt: off
_TYPES = {name: code for code, names in {
    "i1": "signed char,int8", "u1": "uchar,unsigned char,uint8",
    "i2": "short,signed short,int16", "u2": "ushort,unsigned short,uint16",
    "i4": "int,signed int,int32", "u4": "uint,unsigned int,uint32",
    "i8": "longlong,long long,signed long long,int64", "u8": "ulonglong,unsigned long long,uint64",
    "f4": "float", "f8": "double",
}.items() for name in names.split(",")}
_ENCODINGS = {
    "raw": "raw", "gzip": "gzip", "gz": "gzip", "bzip2": "bzip2", "bz2": "bzip2",
    "ascii": "text", "text": "text", "txt": "text",
}
# The signs that turn each of the patient's spaces into ours.
_SPACES = {
    "left-posterior-superior": (1, 1, 1), "lps": (1, 1, 1),
    "right-anterior-superior": (-1, -1, 1), "ras": (-1, -1, 1),
    "left-anterior-superior": (1, -1, 1), "las": (1, -1, 1),
}
# fmt: on
_COLOURS = {"rgb-color": 3, "3-color": 3, "rgba-color": 4}
_SPATIAL = ("domain", "space", "???", "none")


def list_images(file: BinaryIO, request: Request) -> list[ImageInfo]:
    """The one image, with its time points."""
    return [layout_of(read_header(file)[0]).info]


def decode(file: BinaryIO, request: Request) -> Raster:
    """The voxels in the file's order, with the turn that shows them upright."""
    header, text = read_header(file)
    layout = layout_of(header)
    stream = open_voxels(file, header, text)
    try:
        return to_raster(stream, layout, request)
    finally:
        if stream is not file:
            stream.close()


def read_header(file: BinaryIO) -> tuple[Header, bytes]:
    """The fields, and the bytes that hold them."""
    file.seek(0)
    text = bytearray()
    while line := file.readline(MAX_HEADER_BYTES):
        text += line
        if len(text) >= MAX_HEADER_BYTES:
            raise LimitError(f"The NRRD header is over the limit of {MAX_HEADER_BYTES:,} bytes.")
        if not line.strip():
            break
    # Given bytes, pynrrd would drop every letter that is not ASCII.
    return nrrd.read_header(text.decode(errors="replace").split("\n")), bytes(text)


def open_voxels(file: BinaryIO, header: Header, text: bytes) -> BinaryIO:
    """The stream of the voxels, after any lines to skip."""
    stream = data_stream(file, text)
    for _ in range(min(_skip(header, "line"), MAX_HEADER_BYTES)):
        if not stream.readline(MAX_HEADER_BYTES):
            break
    return stream


def layout_of(header: Header) -> Layout:
    """The axes, the type and the geometry that the fields describe."""
    sizes, encoding = [int(size) for size in header["sizes"]], header["encoding"].lower()
    if len(sizes) != header["dimension"]:
        raise ValueError(f"it gives {len(sizes)} sizes for {header['dimension']} dimensions")
    code = _TYPES.get(
        header["type"]
        .lower()
        .removesuffix("_t")
        .replace("short int", "short")
        .replace("long int", "long")
    )
    if code is None or encoding not in _ENCODINGS:
        found = header["type"] if code is None else encoding
        raise FileError(
            f"The NRRD file stores its voxels as {found!r:.30}, which is not supported."
        )
    order: Any = "=" if code[1] == "1" or _ENCODINGS[encoding] == "text" else header["endian"]
    axes = _axes(header, sizes)
    spatial = [place for place, axis in enumerate(axes) if axis in "XYZ"]

    space = header.get("space", "").lower().removesuffix("-time").removesuffix("t")
    affine = None
    if "space directions" in header:
        steps = np.array([header["space directions"][place][:3] for place in spatial], float)
        spacing = sides_of(np.linalg.norm(steps, axis=1))
        if steps.shape == (3, 3):
            signs = _SPACES.get(space, (1, 1, 1))
            origin = np.nan_to_num(header.get("space origin", np.zeros(3))[:3])
            affine = affine_from(steps * signs, origin * signs)
        units = header.get("space units", [])
    else:
        spacing = sides_of(np.array(header.get("spacings", np.ones(len(sizes))))[spatial])
        units = [header["units"][place] for place in spatial] if "units" in header else []
    anatomical = affine is not None and space in _SPACES
    unit = spell_unit(units[0]) if units else ""
    if unit not in (*MICROMETRES, UNCALIBRATED):
        # Other readers take an unknown unit for millimetres too.
        unit = "mm" if anatomical or set(spacing) != {1} else UNCALIBRATED
    return Layout(
        axes=axes[::-1],
        shape=tuple(sizes[::-1]),
        dtype=np.dtype(code).newbyteorder(order),
        encoding=_ENCODINGS[encoding],
        skip=_skip(header, "byte"),
        spacing=spacing,
        unit=unit,
        affine=affine,
        anatomical=anatomical,
    )


def _skip(header: Header, what: str) -> int:
    return int(header.get(f"{what} skip") or header.get(f"{what}skip") or 0)


def _axes(header: Header, sizes: list[int]) -> str:
    """A letter for each axis, fastest first."""
    kinds = [kind.lower() for kind in header.get("kinds", ["domain"] * len(sizes))]
    directions = header.get("space directions", [0] * len(sizes))
    spatial = [
        place
        for place, (kind, direction) in enumerate(zip(kinds, directions, strict=True))
        if kind in _SPATIAL and direction is not None and not np.isnan(direction).all()
    ]
    # A short first axis of four unmarked ones holds the components of each voxel.
    spatial = spatial[1:] if len(spatial) == 4 and sizes[0] <= 4 < sizes[3] else spatial[:3]
    letters = dict(zip(spatial, "XYZ", strict=False))
    for place, kind in enumerate(kinds):
        is_time = kind == "time" or (kind in _SPATIAL and place > 2)
        is_colour = _COLOURS.get(kind) == sizes[place]
        letters.setdefault(place, "T" if is_time else "S" if is_colour else "C")
    axes = "".join(letters[place] for place in range(len(sizes)))
    if len(spatial) < 2 or axes.count("T") > 1 or axes.count("C") + axes.count("S") > 1:
        raise FileError(
            f"The NRRD file has the sizes {sizes!s:.60}. Expected two or three axes of space, and "
            "at most one of channels and one of time."
        )
    return axes
