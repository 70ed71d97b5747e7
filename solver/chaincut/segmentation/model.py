"""What the strokes on a few pictures taught, to apply to many."""

import os
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from chaincut.options import Options
from chaincut.segmentation import model_file
from chaincut.segmentation.features.axes import CUBES, check_grid, implied_spacing
from chaincut.segmentation.features.pretrained.weights import DINO
from chaincut.segmentation.keywords import OptionKeywords, with_options
from chaincut.segmentation.unaries.classifier import Example, train
from chaincut.segmentation.unaries.marks import check_marks
from chaincut.segmentation.unaries.picture_classifier import PictureClassifier, train_on_pictures


@dataclass(frozen=True, eq=False)
class Model:
    """A materials classifier with its settings. Pass it to `segment` as `model`.

    Make one with `learn`, `load` or `from_json`. It reads every picture at the pixel size of the
    first that it learnt from, and matches a picture's exposure to those that it saw.

    Attributes
    ----------
    names, colors
        By class id, for those that have one. A colour is "#rrggbb".
    options
        The settings that apply unless the call gives others.
    """

    _classifier: model_file.Classifier = field(repr=False)
    names: dict[int, str]
    colors: dict[int, str]
    options: dict[str, Any]

    def __post_init__(self) -> None:
        Options.from_keywords(self.options)
        for label, name in self.names.items():
            if not isinstance(name, str):
                raise ValueError(f"the name of class {label} must be text; got {name!r}")
        for label, color in self.colors.items():
            if not (isinstance(color, str) and re.fullmatch("#[0-9a-fA-F]{6}", color)):
                raise ValueError(f"the colour of class {label} must be #rrggbb; got {color!r}")

    @property
    def classes(self) -> tuple[int, ...]:
        """The ids that it can give, ascending."""
        return self._classifier.classes

    @property
    def dimensions(self) -> int:
        """2 if it is for pictures, and 3 if for volumes."""
        return self._classifier.reading.axes

    @property
    def features(self) -> str:
        """Which it was learnt with, and so is applied with: "basic" or "deep"."""
        classifier = self._classifier
        return "deep" if isinstance(classifier, PictureClassifier) and classifier.basis else "basic"

    @classmethod
    @with_options
    def learn(
        cls,
        examples: Iterable[Sequence[Any]],
        *,
        names: Mapping[int, str] | None = None,
        colors: Mapping[int, str] | None = None,
        channel_axis: int | None = None,
        **options: Unpack[OptionKeywords],
    ) -> "Model":
        """Learn from ``(image, scribbles)`` or ``(volume, scribbles, spacing)``, one at a time.

        An id means the same class in all of them. The scribbles may be strokes or whole results.
        `channel_axis` and the options are those of `segment`; the mode is always materials. With
        ``features="deep"``, a model of pictures also knows them by DINOv2's features.

        Examples
        --------
        >>> import numpy as np
        >>> from skimage import data
        >>> from chaincut import segment
        >>> coins, scribbles = data.coins(), np.zeros((303, 384), np.uint8)
        >>> scribbles[122:126, 195:215], scribbles[88:91, 20:360] = 1, 2
        >>> model = Model.learn([(coins, scribbles)], names={1: "coin"})
        >>> int(segment(coins[::-1], model=model).labels[178, 205])
        1
        """
        checked = Options.from_keywords(dict(options))
        classifier = _train(_check_examples(examples, channel_axis), checked.features)
        settings = {name: getattr(checked, name) for name in options if name != "features"} | {
            "mode": "materials"
        }
        plain = {name: np.asarray(value).item() for name, value in settings.items()}
        return cls(classifier, _only(names, classifier), _only(colors, classifier), plain)

    def check(
        self, image: ArrayLike, spacing: ArrayLike | None = None, *, channel_axis: int | None = None
    ) -> None:
        """Raise a ValueError that says why, if the model cannot be applied to this image."""
        spacing = CUBES if spacing is None and self.dimensions == 3 else spacing
        self._classifier.reading.adapt(check_grid(image, spacing, channel_axis)[0])
        if self.features == "deep":
            DINO.check()

    def without(self, classes: Iterable[int]) -> "Model":
        """A model that never gives these classes."""
        kept = np.flatnonzero(~np.isin(self.classes, list(classes))).tolist()
        if not kept:
            raise ValueError("a model must keep at least one of its classes")
        classifier = self._classifier.among(kept)
        names, colors = _only(self.names, classifier), _only(self.colors, classifier)
        return replace(self, _classifier=classifier, names=names, colors=colors)

    def to_json(self) -> str:
        """The text of a model file."""
        return model_file.write(self._classifier, self.names, self.colors, self.options)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Model":
        """The model in the text of a model file, or a ValueError that says what is wrong."""
        return cls(*model_file.read(text))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a model file. One that is there already is replaced only by a whole one."""
        draft = Path(path).with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            draft.write_text(self.to_json(), "utf-8")
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Model":
        """Read a model file."""
        return cls.from_json(Path(path).read_bytes())


def _train(examples: Iterator[Example], features: str) -> model_file.Classifier:
    first = list(islice(examples, 1))
    if first and first[0][0].ndim == 4:
        return train(chain(first, examples))
    return train_on_pictures(chain(first, examples), is_deep=features == "deep")


def _only(by_class: Mapping[int, str] | None, classifier: model_file.Classifier) -> dict[int, str]:
    return {
        label: by_class[label] for label in classifier.classes if by_class and label in by_class
    }


def _check_examples(
    examples: Iterable[Sequence[Any]], channel_axis: int | None
) -> Iterator[Example]:
    for example in examples:
        if not isinstance(example, tuple | list) or len(example) not in (2, 3):
            raise ValueError(
                "each example must be (image, scribbles) or (volume, scribbles, spacing)"
            )
        image, scribbles, spacing = (
            example[0],
            example[1],
            example[2] if len(example) == 3 else None,
        )
        array, sides = check_grid(image, implied_spacing(spacing, scribbles), channel_axis)
        yield array, sides, check_marks(array.shape[:-1], scribbles).paint
