"""HDF5, through h5py: ilastik's exports, and any dataset of numbers with two or more axes."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import h5py
import numpy as np
from numpy.typing import NDArray

from chaincut.io.decoders.axes import array_marks
from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.decoders.stored import Index, StoredArray, check_chunks, read_raster
from chaincut.io.limits import FileError, check_count
from chaincut.io.picture import in_micrometres

# Each by its path. h5py has no types.
Datasets = dict[str, Any]

_MOST_AXES = 6
_EMBEDDED = "Input Data/local_data/"


def list_images(file: BinaryIO, request: Request) -> list[ImageInfo]:
    """The datasets that can be images."""
    with open_datasets(file) as datasets:
        return [array.info for array in _arrays(datasets, request.max_pixels)]


def decode(file: BinaryIO, request: Request) -> Raster:
    """Decode the chosen part of a dataset; by default of the largest."""
    with open_datasets(file) as datasets:
        return read_raster(_arrays(datasets, request.max_pixels), request, "HDF5 attributes")


@contextmanager
def open_datasets(file: BinaryIO) -> Iterator[Datasets]:
    """The datasets that lie in the file itself. Links, and data in other files, are left out."""
    datasets: Datasets = {}
    elsewhere = []

    def add(path: str | bytes, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and isinstance(path, str):
            # Even asking for a virtual dataset's shape can open its sources.
            if item.is_virtual or item.external:
                elsewhere.append(path)
            else:
                datasets[path] = item
                check_count(len(datasets), "images")

    with h5py.File(file, "r") as root:
        # This follows neither soft nor external links.
        root.visititems(add)
        if elsewhere and not any(item.ndim > 1 for item in datasets.values()):
            raise FileError("The data of this HDF5 file is in other files, which are not opened.")
        yield datasets


def is_ilastik_project(datasets: Datasets) -> bool:
    """Whether the file is an .ilp."""
    return "ilastikVersion" in datasets or "workflowName" in datasets


def read_dataset(dataset: Any, index: Index, max_pixels: int) -> NDArray[Any]:
    """A part of a dataset, unless its chunks would take too much memory or time."""
    if dataset.chunks:
        check_chunks(dataset.chunks, index, dataset.dtype.itemsize, max_pixels)
    pipeline = dataset.id.get_create_plist()
    for code, *_, name in map(pipeline.get_filter, range(pipeline.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            kind = name.decode(errors="replace")[:40] or code
            raise FileError(f"The HDF5 file is compressed with {kind}. Save it with gzip instead.")
    return np.asarray(dataset[index])


def axis_keys(axistags: str | bytes) -> str:
    """The letters of ilastik's description of axes, in capitals."""
    return "".join(str(axis["key"]) for axis in json.loads(axistags)["axes"]).upper()


def _arrays(datasets: Datasets, max_pixels: int) -> list[StoredArray]:
    is_project = is_ilastik_project(datasets)
    images = {
        path: dataset
        for path, dataset in datasets.items()
        if 2 <= dataset.ndim <= _MOST_AXES
        and dataset.size
        and dataset.dtype.kind in "biuf"
        and (path.startswith(_EMBEDDED) or not is_project)
    }
    if not images and is_project:
        raise FileError(
            "The file is an ilastik project, which names its image but does not hold it. "
            "Open that image, and give the project as its scribbles."
        )
    if not images:
        raise FileError(
            "The HDF5 file holds no array of numbers with two or more axes. "
            "Links to other files are not followed."
        )
    largest = max(images, key=lambda path: math.prod(images[path].shape))
    return [_stored(path, item, path == largest, max_pixels) for path, item in images.items()]


def _stored(path: str, dataset: Any, main: bool, max_pixels: int) -> StoredArray:
    attributes, shape = dataset.attrs, dataset.shape
    keys = axis_keys(attributes["axistags"]) if "axistags" in attributes else ""
    if not keys and "DIMENSION_LABELS" in attributes:
        keys = "".join(axis.label for axis in dataset.dims).upper()
    is_marked = len(keys) == len(set(keys)) == len(shape) and set("YX") <= set(keys) <= set("TZYXC")
    marks = keys if is_marked else array_marks(shape)
    steps = _steps(attributes)
    if steps.get("Z") and "Z" not in marks and "Q" in marks:
        marks = "Z".join(marks.rsplit("Q", 1))
    if marks.endswith("C") and shape[-1] == 3 and dataset.dtype == np.uint8:
        marks = marks[:-1] + "S"
    return StoredArray(
        name=path,
        marks=marks,
        shapes=(shape,),
        dtype=dataset.dtype,
        read=lambda level, index: read_dataset(dataset, index, max_pixels),
        steps=tuple(steps.get(mark, 0) for mark in marks),
        main=main,
    )


def _steps(attributes: Any) -> dict[str, float]:
    """In µm, as Fiji's HDF5 plug-in or ilastik writes them."""
    if "element_size_um" in attributes:
        sides = np.ravel(attributes["element_size_um"])[::-1]
        return dict(zip("XYZ", map(float, sides), strict=False))
    if "axistags" not in attributes or "axis_units" not in attributes:
        return {}
    units = json.loads(attributes["axis_units"])
    return {
        axis["key"].upper(): in_micrometres(axis.get("resolution", 0), units.get(axis["key"], ""))
        for axis in json.loads(attributes["axistags"])["axes"]
    }
