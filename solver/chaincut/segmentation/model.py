"""What the strokes on a few pictures taught, to apply to many."""

import os
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chaincut.options import Options
from chaincut.segmentation import model_file
from chaincut.segmentation.lesson import Example, Lesson, study
from chaincut.segmentation.pyramid import CUBES, check_grid, implied_spacing
from chaincut.segmentation.scribbles import check_scribbles


@dataclass(frozen=True, eq=False)
class Model:
    """A materials classifier with its settings. Pass it to `segment` as `model`.

    Make one with `learn`, `load` or `from_json`. It reads every picture with the window and at the
    pixel size of the first that it learnt from, so it suits pictures taken in the same way.

    Attributes
    ----------
    names, colors
        By class id, for those that have one. A colour is "#rrggbb".
    options
        The settings that apply unless the call gives others.
    """

    _lesson: Lesson = field(repr=False)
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
        return self._lesson.classes

    @property
    def dimensions(self) -> int:
        """2 if it is for pictures, and 3 if for volumes."""
        return self._lesson.reading.axes

    @classmethod
    def learn(
        cls,
        examples: Iterable[Sequence[Any]],
        *,
        names: Mapping[int, str] | None = None,
        colors: Mapping[int, str] | None = None,
        **options: Any,
    ) -> "Model":
        """Learn from ``(image, scribbles)`` or ``(volume, scribbles, spacing)``, one at a time.

        An id means the same class in all of them. The `options` are those of `segment`; the mode
        is always materials.
        """
        checked = Options.from_keywords(options)
        lesson = study(_check_examples(examples))
        settings = {name: getattr(checked, name) for name in options} | {"mode": "materials"}
        plain = {name: np.asarray(value).item() for name, value in settings.items()}
        return cls(lesson, _only(names, lesson), _only(colors, lesson), plain)

    def check(self, image: ArrayLike, spacing: ArrayLike | None = None) -> None:
        """Raise a ValueError that says why, if the model cannot be applied to this image."""
        spacing = CUBES if spacing is None and self.dimensions == 3 else spacing
        self._lesson.reading.adapt(check_grid(image, spacing)[0])

    def without(self, classes: Iterable[int]) -> "Model":
        """A model that never gives these classes."""
        lesson, kept = self._lesson, ~np.isin(self.classes, list(classes))
        if not kept.any():
            raise ValueError("a model must keep at least one of its classes")
        lesson = lesson._replace(
            classes=tuple(np.compress(kept, self.classes).tolist()),
            examples=lesson.examples.compress(kept, axis=1),
            regression=lesson.regression._replace(
                coefficients=lesson.regression.coefficients[kept]
            ),
        )
        names, colors = _only(self.names, lesson), _only(self.colors, lesson)
        return replace(self, _lesson=lesson, names=names, colors=colors)

    def to_json(self) -> str:
        """The text of a model file."""
        return model_file.write(self._lesson, self.names, self.colors, self.options)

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


def _only(by_class: Mapping[int, str] | None, lesson: Lesson) -> dict[int, str]:
    return {label: by_class[label] for label in lesson.classes if by_class and label in by_class}


def _check_examples(examples: Iterable[Sequence[Any]]) -> Iterator[Example]:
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
        array, sides = check_grid(image, implied_spacing(spacing, scribbles))
        yield array, sides, check_scribbles(scribbles, array.shape[:-1])
