"""From the files of one image to its segmentation, in the same way for every command."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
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
from chaincut_server.inputs.class_list import ClassList
from chaincut_server.inputs.marks import Unpainted
from chaincut_server.inputs.model_files import classes_of, parse_model
from chaincut_server.inputs.refinement import loosen
from chaincut_server.inputs.spacing import spacing_of


class Named(NamedTuple):
    """A file or a set of slices, with what to call it in a message."""

    name: str
    source: Sources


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
    spacing: tuple[tuple[float, float, float], str | None] | None
    refine: bool
    chosen: tuple[int, ...] | None
    model: bytes | None = field(repr=False)
    max_pixels: int
    unpainted: Unpainted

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
        with _naming(image.name):
            read = read_image(image.source, axes=self.axes, max_pixels=self.max_pixels)
            if self.spacing:
                if isinstance(read, Picture):
                    raise ValueError("--spacing is for a volume, but this is a picture.")
                read = read.with_spacing(*self.spacing)
        named = [f"{image.name}: {note}" for note in read.notes]

        def mask_of(file: Named) -> Mask:
            with _naming(file.name):
                mask = read_mask(
                    file.source, read, max_pixels=self.max_pixels, image_name=image.name
                )
            named.extend(f"{file.name}: {note}" for note in mask.notes)
            return mask

        mask, before = (None if file is None else mask_of(file) for file in (scribbles, previous))
        return Loaded(image.name, read, mask, named, before)

    def segment(self, loaded: Loaded) -> Segmentation:
        """Segment a loaded image, and add to its notes if the solver does not settle."""
        name, image, mask, notes, previous = loaded
        model = None if self.model is None else parse_model(self.model)
        classes = ClassList(() if model is None else classes_of(model))
        if previous is not None:
            previous = classes.adopt(previous)
        if mask is not None:
            mask = classes.adopt(mask)
            if self.refine:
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

        return Segmentation(
            image,
            labels,
            self.unpainted.named(classes),
            name,
            probabilities,
            self.chosen,
            scribbles=None if self.refine else scribbles,
        )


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
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
