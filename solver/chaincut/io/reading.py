"""Opening a picture or a volume."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.io.colour import to_srgb
from chaincut.io.decoders import Source, decode, open_source
from chaincut.io.decoders.axes import check_axes, choose_axes
from chaincut.io.decoders.raster import Raster
from chaincut.io.limits import MAX_PIXELS, FileError, check_size, describe_size, reporting_damage
from chaincut.io.picture import UNCALIBRATED, Picture, PixelSize
from chaincut.io.placement import Placement
from chaincut.io.slices import Files, Sources, naming, open_files, slice_numbers
from chaincut.io.volume import NO_SPACING_NOTE, Volume


def read_image(
    source: Sources, *, axes: str | None = None, max_pixels: int = MAX_PIXELS
) -> Picture | Volume:
    """Read a picture or a volume, upright and at its full bit depth.

    Parameters
    ----------
    source
        A path, or the bytes of a file. The format is told from the content. A folder, a ZIP
        archive or a mapping from names to files holds the numbered slices of a volume.
    axes
        What the file's axes are, slowest first, such as "ZYX" or "CYX": Z for slices, C for
        channels, and T for an axis of which only the first entry is opened. It overrides the
        file's metadata, and has no effect on a plain picture.
    max_pixels
        An image with more pixels or voxels is refused before it is decoded.

    Raises
    ------
    AmbiguousError
        If the file can be read in several ways. Pass one of its `choices` as `axes`.
    LimitError
        If the image is too large.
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
    """
    choose = partial(choose_axes, wanted=None if axes is None else check_axes(axes))
    with open_files(source, max_pixels) as files:
        if not isinstance(files, dict):
            raster = decode(files, max_pixels, choose=choose)
        elif len(files) == 1:
            with next(iter(files.values()))() as file:
                raster = decode(file, max_pixels, choose=choose)
        else:
            return _volume(_stack(files, max_pixels))
    return _picture(raster) if raster.slices is None else _volume(raster)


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
        return _picture(decode(file, max_pixels))


def _picture(raster: Raster) -> Picture:
    with reporting_damage(raster.format):
        pixels, notes = to_srgb(raster)
    return Picture(
        _plain(pixels),
        alpha=raster.alpha,
        channel_names=raster.channel_names,
        pixel_size=raster.pixel_size,
        format=raster.format,
        notes=raster.notes + notes,
    )


def _plain(pixels: NDArray[Any]) -> NDArray[Any]:
    return np.require(pixels[..., 0] if pixels.shape[-1] == 1 else pixels, requirements=["C", "W"])


def _volume(raster: Raster) -> Volume:
    with reporting_damage(raster.format):
        pixels, notes = to_srgb(raster)
    size, placement = raster.pixel_size or PixelSize(1.0, 1.0, UNCALIBRATED), raster.placement
    sides = raster.slice_step or min(size.height, size.width), size.height, size.width
    if raster.slice_step is None and raster.pixel_size:
        notes += (f"{NO_SPACING_NOTE}; one pixel, {sides[0]:g} {size.unit}, was assumed.",)
    slices, rows, cols = (sides[axis] for axis in placement.order)
    return Volume(
        _plain(placement.upright(raster.unstacked(pixels))),
        (slices, rows, cols),
        size.unit,
        raster.channel_names,
        raster.format,
        raster.notes + notes,
        placement,
    )


def _stack(files: Files, max_pixels: int) -> Raster:
    """The files' pictures, one under another."""
    names, numbers = list(files), slice_numbers(list(files))
    notes: list[str] = []
    for index, (name, open_file) in enumerate(files.items()):
        with naming(name), open_file() as file:
            raster = decode(file, max_pixels)
            picture = _picture(raster)
        planes = picture.planes
        if index == 0:
            first, shape = raster, (len(files), *picture.shape)
            check_size(shape, max_pixels, channels=planes.shape[2], itemsize=planes.itemsize)
            stack = np.empty((len(files), *planes.shape), planes.dtype)
        elif (planes.shape, planes.dtype) != (stack.shape[1:], stack.dtype):
            raise FileError(
                f"The slices differ: {names[0]} has {_describe(stack[0])}, "
                f"but {name} has {_describe(planes)}."
            )
        stack[index] = planes
        notes += picture.notes
    step = min(after - before for before, after in pairwise(numbers))
    for before, after in pairwise(numbers):
        if after - before > step:
            notes.append(f"Slices may be missing: the numbers jump from {before} to {after}.")
            break
    return replace(
        first,
        samples=stack.reshape(-1, *stack.shape[2:]),
        # Each slice has been given its colours already.
        model="channels",
        palette=None,
        slices=len(files),
        placement=Placement(slice_numbers=numbers),
        notes=tuple(dict.fromkeys(notes)),
    )


def _describe(planes: NDArray[Any]) -> str:
    channels = f" in {planes.shape[2]} channels" if planes.shape[2] > 1 else ""
    return f"{describe_size(planes.shape[:2])} pixels of {planes.dtype}{channels}"
