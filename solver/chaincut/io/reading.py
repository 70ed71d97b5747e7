"""Opening a picture or a volume."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from chaincut.io.assembly import to_picture, to_volume
from chaincut.io.colour import to_srgb
from chaincut.io.decoders import Source, decode, decode_selected, open_source
from chaincut.io.decoders.axes import check_axes, choose_axes
from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import Selection
from chaincut.io.decoders.zarr_files import ZarrFiles, open_zarr
from chaincut.io.limits import MAX_PIXELS, FileError, check_size, describe_size, reporting_damage
from chaincut.io.picture import Picture
from chaincut.io.placement import Placement
from chaincut.io.slices import Files, Sources, naming, open_files, slice_numbers
from chaincut.io.volume import Volume

Content = BinaryIO | ZarrFiles | Files


def read_image(
    source: Sources,
    *,
    axes: str | None = None,
    image: int | str | None = None,
    time: int | None = None,
    level: int | None = None,
    region: tuple[int, int, int, int] | None = None,
    max_pixels: int = MAX_PIXELS,
) -> Picture | Volume:
    """Read a picture or a volume, upright and at its full bit depth.

    Parameters
    ----------
    source
        A path, or the bytes of a file. The format is told from the content. A folder, a ZIP
        archive or a mapping from names to files holds an OME-Zarr, or the slices of a volume.
    axes
        What the file's axes are, slowest first, such as "ZYX" or "CYX": Z for slices, C for
        channels, and T for an axis of which only one entry is opened. It overrides the file's
        metadata, and has no effect on a plain picture.
    image
        Which of the file's images, such as a scene or a slide's label: its name or its index in
        `list_images`. By default the main one.
    time
        Which time point or frame, from 0.
    level
        Which pyramid level. The default, 0, is the largest.
    region
        ``(top, left, bottom, right)`` in the pixels of level 0, without the bottom row and the
        right column. Where the format allows it, nothing else is decoded.
    max_pixels
        An image with more pixels or voxels is refused before it is decoded.

    Raises
    ------
    AmbiguousError
        If the file can be read in several ways. Pass one of its `choices` as `axes`.
    LimitError
        If the image is too large. It is a `TooLargeError` if a level or a region can be read.
    ValueError
        If the file cannot be read. The message names the cause.

    Examples
    --------
    >>> import io
    >>> import numpy as np
    >>> from chaincut.io import read_image
    >>> file = io.BytesIO()
    >>> np.save(file, np.zeros((5, 20, 30), np.uint16))
    >>> volume = read_image(file.getvalue(), axes="ZYX")
    >>> volume.shape, volume.format
    ((5, 20, 30), 'NumPy')
    >>> picture = read_image(file.getvalue(), axes="TYX", time=3, region=(5, 10, 15, 30))
    >>> picture.shape, picture.offset
    ((10, 20), (5.0, 10.0))
    """
    return _read(source, axes, max_pixels, Selection(image, time, level, region))


def read_as_released(
    source: Sources, *, axes: str | None = None, max_pixels: int = MAX_PIXELS
) -> Picture | Volume:
    """The pixels that release 0.1 read, for the projects that it stored.

    Their paint and labels belong to those pixels and to a volume's spacing of then. A picture
    gets today's pixel size and georeference, on which no label depends.
    """
    return _read(source, axes, max_pixels, Selection(), as_released=True)


def read_picture(source: Source, *, max_pixels: int = MAX_PIXELS) -> Picture:
    """Read one picture. Of a stack it reads only the first slice, and says so in `notes`.

    Examples
    --------
    >>> from chaincut.io import read_picture
    >>> picture = read_picture(b"P2 3 1 255 0 128 255 ")
    >>> picture.format, picture.pixels.tolist()
    ('PNM', [[0, 128, 255]])
    """
    with open_source(source) as file:
        return to_picture(decode(file, max_pixels))


@contextmanager
def open_content(source: Sources, max_pixels: int, as_released: bool = False) -> Iterator[Content]:
    """One file, the files of an OME-Zarr, or several slices."""
    with nullcontext() if as_released else open_zarr(source) as zarr:
        if zarr is not None:
            yield zarr
            return
    with open_files(source, max_pixels, as_released=as_released) as files:
        if isinstance(files, dict) and len(files) == 1:
            with next(iter(files.values()))() as file:
                yield file
        else:
            yield files


def decode_content(content: Content, request: Request) -> Raster:
    """The samples that the request selects."""
    if isinstance(content, dict):
        return _stack(content, request)
    return decode_selected(content, request)


def _read(
    source: Sources,
    axes: str | None,
    max_pixels: int,
    selection: Selection,
    as_released: bool = False,
) -> Picture | Volume:
    choose = partial(choose_axes, wanted=None if axes is None else check_axes(axes))
    with open_content(source, max_pixels, as_released) as content:
        raster = decode_content(content, Request("", max_pixels, choose, selection, as_released))
    return (to_picture if raster.slices is None else to_volume)(raster, as_released)


def _stack(files: Files, request: Request) -> Raster:
    """The files' pictures, one under another."""
    names, numbers = list(files), slice_numbers(list(files))
    notes: list[str] = []
    alpha = None
    for index, (name, open_file) in enumerate(files.items()):
        with naming(name), open_file() as file:
            raster = decode_selected(file, replace(request, choose=None))
            with reporting_damage(raster.format):
                planes, remarks = to_srgb(raster)
        if index == 0:
            first, shape = raster, (len(files), *planes.shape[:2])
            check_size(
                shape, request.max_pixels, channels=planes.shape[2], itemsize=planes.itemsize
            )
            stack = np.empty((len(files), *planes.shape), planes.dtype)
        elif (planes.shape, planes.dtype) != (stack.shape[1:], stack.dtype):
            raise FileError(
                f"The slices differ: {names[0]} has {_describe(stack[0])}, "
                f"but {name} has {_describe(planes)}."
            )
        stack[index] = planes
        if raster.alpha is not None:
            alpha = np.full(shape, 255, np.uint8) if alpha is None else alpha
            alpha[index] = raster.alpha
        notes += raster.notes + remarks
    step = min(after - before for before, after in pairwise(numbers))
    for before, after in pairwise(numbers):
        if after - before > step:
            notes.append(f"Slices may be missing: the numbers jump from {before} to {after}.")
            break
    return replace(
        first,
        samples=stack.reshape(-1, *stack.shape[2:]),
        alpha=None if alpha is None else alpha.reshape(-1, shape[2]),
        # Each slice has been given its colours already.
        model="channels" if first.model in ("grey", "channels") else "rgb",
        no_data=first.no_data if first.palette is None else None,
        palette=None,
        icc_profile=None,
        slices=len(files),
        placement=Placement(slice_numbers=numbers),
        notes=tuple(dict.fromkeys(notes)),
    )


def _describe(planes: NDArray[Any]) -> str:
    channels = f" in {planes.shape[2]} channels" if planes.shape[2] > 1 else ""
    return f"{describe_size(planes.shape[:2])} pixels of {planes.dtype}{channels}"
