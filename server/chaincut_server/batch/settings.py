"""From the files of one image to its segmentation, in the same way for every command."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import chaincut
from chaincut.io import (
    AmbiguousError,
    ExportFormat,
    Mask,
    Picture,
    Segmentation,
    TooLargeError,
    Volume,
    formats_for,
    read_image,
    read_mask,
)
from chaincut.io.classes import ids_in
from chaincut.io.decoders.axes import check_axes
from chaincut.io.exports import ALL_FORMATS
from chaincut.io.slices import Sources
from chaincut.labels import Label
from chaincut.options import OPTIONS, Options
from chaincut.segmentation.features.pretrained.weights import Weights, needed_weights
from chaincut_server.batch.dicom import holds_dicom
from chaincut_server.inputs.class_list import ClassList
from chaincut_server.inputs.instances import with_instances
from chaincut_server.inputs.marks import Unpainted
from chaincut_server.inputs.model_files import classes_of, parse_model
from chaincut_server.inputs.refinement import loosen
from chaincut_server.inputs.selection import Choice
from chaincut_server.inputs.spacing import spacing_of, with_spacing


class Named(NamedTuple):
    """A file or a set of slices, with what to call it in a message."""

    name: str
    source: Sources
    hidden_name: str | None = None
    """The file's own, if that may be a patient's and `name` stands in for it."""


class Loaded(NamedTuple):
    """An image and its scribbles, with notes on how they were read."""

    name: str
    image: Picture | Volume
    mask: Mask | None
    notes: list[str]
    previous: Mask | None = None


@dataclass(frozen=True, kw_only=True)
class BatchSettings:
    """All that decides a result, beside the image and its scribbles. It can be pickled."""

    options: dict[str, Any]
    axes: str | None
    spacing: tuple[tuple[float, ...], str | None] | None
    refine: bool
    chosen: tuple[int, ...] | None
    model: bytes | None = field(repr=False)
    max_pixels: int
    unpainted: Unpainted
    choice: Choice = field(default_factory=Choice)
    separate: tuple[int, ...] | None = None
    keep_background: bool | None = None

    @classmethod
    def from_arguments(cls, arguments: Namespace, model: bytes | None = None) -> "BatchSettings":
        """Read and check the flags, so that a mistake comes out before the slow part."""
        given = vars(arguments)
        options = {name: given[name] for name in OPTIONS if name in given}
        Options(**options)
        if model is not None:
            with _naming(arguments.model):
                parse_model(model)
        return cls(
            options=options,
            axes=None if arguments.axes is None else check_axes(arguments.axes),
            spacing=arguments.spacing,
            refine=given.get("refine", False),
            chosen=given.get("classes"),
            model=model,
            max_pixels=arguments.max_pixels,
            unpainted=Unpainted(given.get("background"), tuple(given.get("box", ()))),
            choice=Choice(*(given.get(name) for name in Choice._fields)),
            separate=given.get("separate"),
            keep_background=given.get("keep_background"),
        )

    @property
    def weights(self) -> tuple[Weights, ...]:
        """The pretrained weights that whoever segments with these settings needs."""
        if self.model is not None:
            return needed_weights("materials", parse_model(self.model).features)
        options = Options(**self.options)
        return needed_weights(options.mode, options.features)

    def check_weights(self) -> None:
        """Raise a ValueError that says what to do, if this machine lacks any of the `weights`."""
        for weights in self.weights:
            weights.read()

    def load(self, image: Named, scribbles: Named | None, previous: Named | None = None) -> Loaded:
        try:
            read = read_image(
                image.source, axes=self.axes, max_pixels=self.max_pixels, **self.choice.keywords()
            )
        except ValueError:
            is_private = not image.hidden_name and holds_dicom(image.source)
            with _naming("the DICOM source" if is_private else image.name):
                raise
        if read.acquisition and read.acquisition.name and not image.hidden_name:
            image = Named(read.acquisition.name, image.source, image.name)
        if self.spacing:
            with _naming(image.name):
                read = with_spacing(read, *self.spacing)
        named = [f"{image.name}: {note}" for note in read.notes]

        def mask_of(file: Named) -> Mask:
            label = f"the mask of {image.name}" if image.hidden_name else file.name
            with _naming(label):
                mask = self._read_mask(file, read, image)
            named.extend(f"{label}: {note}" for note in mask.notes)
            return mask

        mask, before = (None if file is None else mask_of(file) for file in (scribbles, previous))
        return Loaded(image.name, read, mask, named, before)

    def _read_mask(self, file: Named, read: Picture | Volume, image: Named) -> Mask:
        read_for = partial(read_mask, file.source, read, max_pixels=self.max_pixels)
        if image.hidden_name and isinstance(read, Picture):
            # Other tools' data sets know it by its file, and ours by the name that stands in.
            with suppress(ValueError):
                return read_for(image_name=image.hidden_name)
        return read_for(image_name=image.name)

    def segment(self, loaded: Loaded) -> Segmentation:
        """Segment a loaded image, and add to its notes if the solver does not settle."""
        name, image, mask, notes, previous = loaded
        model = None if self.model is None else parse_model(self.model)
        classes = ClassList(() if model is None else classes_of(model))
        if previous is not None:
            previous = classes.adopt(previous)
        refined = None
        if mask is not None:
            mask = classes.adopt(mask)
            if self.refine:
                refined = mask
                mask = classes.adopt(loosen(mask, classes))
        scribbles = None if mask is None else mask.labels
        with _naming(name):
            result = chaincut.segment(
                image.pixels,
                scribbles,
                model=model,
                spacing=spacing_of(image),
                previous=None if previous is None else previous.labels,
                **self.unpainted.keywords(),
                **self.options,
            )
        if not result.converged:
            notes.append(f"{name}: not settled after {result.iterations} iterations")
        labels = np.asarray(result.labels, Label)

        def probabilities() -> NDArray[np.float32]:
            # A model's class may be absent from this image.
            present = np.isin(result.classes, ids_in(labels))
            return result.probabilities if present.all() else result.probabilities[present]

        segmentation = Segmentation(
            image,
            labels,
            self.unpainted.named(classes),
            name,
            probabilities,
            self.chosen,
            scribbles=None if self.refine else scribbles,
            background=self.unpainted.background,
        )
        with _naming(name):
            return with_instances(segmentation, self.separate, refined)


def find_format(name: str) -> ExportFormat:
    if name not in ALL_FORMATS:
        raise ValueError(f"there is no format {name!r}; there are {', '.join(ALL_FORMATS)}")
    return ALL_FORMATS[name]


def check_format(export: ExportFormat, loaded: Loaded) -> None:
    suited = formats_for(loaded.image)
    if export.name not in suited:
        kind = "a volume" if isinstance(loaded.image, Volume) else "a picture"
        endings = ", ".join(f"{name} ({other.suffix})" for name, other in suited.items())
        raise ValueError(
            f"{loaded.name}: {kind} cannot be saved as {export.name}. Its formats are {endings}."
        )


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except AmbiguousError as error:
        flags = "".join(f"\n  --axes {axes:6} {title}" for axes, title in error.choices.items())
        raise ValueError(f"{name}: {error} Choose one:{flags}") from error
    except TooLargeError as error:
        flags = "--level N or " * (len(error.levels) > 1) + "--region top,left,bottom,right"
        raise ValueError(f"{name}: {error} Use {flags}.") from error
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
