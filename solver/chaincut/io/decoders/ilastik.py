"""The labels that were painted in an ilastik project, an .ilp file."""

import re
from pathlib import PureWindowsPath
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from chaincut.io.classes import LabelClass, default_class
from chaincut.io.decoders.hdf5 import (
    Datasets,
    axis_keys,
    is_ilastik_project,
    open_datasets,
    read_dataset,
)
from chaincut.io.decoders.selection import Shape
from chaincut.io.decoders.stored import paste
from chaincut.io.limits import FileError, check_size, describe_size
from chaincut.labels import MAX_LABEL, Label, Labels

_BLOCK = re.compile(r"([^/]+)/LabelSets/labels([0-9]+)/block[0-9]+")


class _Lane(NamedTuple):
    """One of the project's images, with the blocks that hold its paint."""

    names: tuple[str, ...]
    axes: str
    sizes: dict[str, int]
    blocks: list[Any]

    @property
    def shape(self) -> Shape:
        """Slices, rows and columns, or () in an old project, which does not say."""
        return tuple(self.sizes.get(axis, 1) for axis in "ZYX") if self.sizes else ()


def is_project(file: BinaryIO) -> bool:
    """Whether an HDF5 file is an ilastik project."""
    with open_datasets(file) as datasets:
        return is_ilastik_project(datasets)


def painted_labels(
    file: BinaryIO, shape: Shape | None, image_name: str | None, max_pixels: int
) -> tuple[Labels, tuple[LabelClass, ...], tuple[str, ...]]:
    """The labels, classes and notes for the project's image of this shape and name."""
    with open_datasets(file) as datasets:
        blocks = [(found, item) for p, item in datasets.items() if (found := _BLOCK.fullmatch(p))]
        if not blocks:
            raise FileError("The ilastik project has no painted labels.")
        # An autocontext project has several rounds, of which the last is what the user wants.
        applet = max(found[1] for found, _ in blocks)
        lanes: dict[int, _Lane] = {}
        for found, block in blocks:
            if found[1] == applet:
                number = int(found[2])
                lanes[number] = lanes.get(number) or _lane(datasets, number)
                lanes[number].blocks.append(block)
        lane = _pick(list(lanes.values()), shape, image_name)
        shape = shape or lane.shape[lane.shape[:1] == (1,) :]
        if not shape:
            raise FileError("The ilastik project does not give its image's size. Pass the image.")
        check_size(shape, max_pixels)
        labels = np.zeros((1, *shape)[-3:], Label)
        skipped = [block for block in lane.blocks if not _paint(labels, block, lane, max_pixels)]
        notes = ("Only the labels of the project's first time point were read.",) if skipped else ()
        return labels.reshape(shape), _classes(datasets, applet), notes


def _lane(datasets: Datasets, number: int) -> _Lane:
    prefix = f"Input Data/infos/lane{number:04}/Raw Data/"
    path, nickname, tags, shape = (
        _small(datasets.get(prefix + key)) for key in ("filePath", "nickname", "axistags", "shape")
    )
    # The path may go on into an HDF5 file, so the file's name is the last part with an ending.
    parts = [part for part in PureWindowsPath(_text(path or "")).parts if "." in part.strip(".")]
    axes = axis_keys(tags) if tags else ""
    sizes = {} if shape is None else dict(zip(axes, map(int, shape), strict=False))
    return _Lane((*parts[-1:], _text(nickname or f"image {number}")), axes, sizes, [])


def _pick(lanes: list[_Lane], shape: Shape | None, image_name: str | None) -> _Lane:
    stem = PureWindowsPath(image_name or "").stem.casefold()
    named = [
        lane for lane in lanes if stem in (PureWindowsPath(n).stem.casefold() for n in lane.names)
    ]
    candidates = named or lanes
    fitting = [lane for lane in candidates if not shape or lane.shape in ((), (1, *shape)[-3:])]
    if not fitting:
        assert shape is not None
        drawn = candidates[0].shape
        size = describe_size(drawn[1:] if drawn[0] == 1 else drawn)
        raise FileError(
            f"The ilastik project's labels are for an image of {size} pixels, "
            f"but this one has {describe_size(shape)}."
        )
    if len(fitting) > 1 or (len(lanes) > 1 and image_name and not named):
        names = ", ".join(lane.names[0] for lane in lanes[:8])
        raise FileError(f"The ilastik project has labels for {names}. Open one by that name.")
    return fitting[0]


def _paint(labels: Labels, block: Any, lane: _Lane, max_pixels: int) -> bool:
    """Draw a block, unless it is of a later time point."""
    if "axistags" in block.attrs:
        axes = axis_keys(block.attrs["axistags"])
    else:
        axes = lane.axes if "C" in lane.axes else lane.axes + "C"
        # Some versions add axes to the image's, and others leave out those of length 1.
        if len(axes) != block.ndim:
            long = "".join(a for a in axes if a in "YXC" or lane.sizes.get(a, 1) > 1)
            axes = (
                long if len(long) == block.ndim else {3: "YXC", 4: "ZYXC"}.get(block.ndim, "TZYXC")
            )
    starts = map(int, re.findall(r"([0-9]+):", _text(block.attrs["blockSlice"])))
    corner = dict(zip(axes, starts, strict=True))
    if corner.get("T"):
        return False
    check_size((block.size, 1), max_pixels)
    values = read_dataset(block, tuple(slice(0, length) for length in block.shape), max_pixels)
    values = values[tuple(slice(None) if axis in "ZYX" else 0 for axis in axes)]
    spatial = [axis for axis in axes if axis in "ZYX"]
    values = values.transpose([spatial.index(axis) for axis in "ZYX" if axis in spatial])
    values = values if "Z" in spatial else values[np.newaxis]
    start = [corner.get(axis, 0) for axis in "ZYX"]
    if (np.add(start, values.shape) > labels.shape).any():
        raise FileError("The ilastik project's labels reach beyond the edge of this image.")
    if not 0 <= values.min() <= values.max() <= MAX_LABEL:
        raise ValueError("a label is out of range")
    paste(labels, tuple(slice(0, length) for length in labels.shape), values, start)
    return True


def _classes(datasets: Datasets, applet: str) -> tuple[LabelClass, ...]:
    names, colours = (_small(datasets.get(f"{applet}/Label{key}")) for key in ("Names", "Colors"))
    classes = []
    for index, name in enumerate([] if names is None else names[:MAX_LABEL]):
        usual = default_class(index + 1)
        is_coloured = colours is not None and np.ndim(colours) == 2 and index < len(colours)
        colour = "#" + bytes(colours[index, :3].tolist()).hex() if is_coloured else usual.color
        classes.append(LabelClass(usual.id, _text(name) or usual.name, colour))
    return tuple(classes)


def _small(dataset: Any) -> Any:
    """The value of a setting, if it is there."""
    return dataset[()] if dataset is not None and dataset.size and dataset.nbytes < 2**20 else None


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
