"""A model file's content as a model and as classes, for the server and the commands alike."""

from functools import lru_cache

import chaincut
from chaincut.io import LabelClass
from chaincut.io.classes import default_class


# The pictures of a set or a batch all use one model.
@lru_cache(maxsize=4)
def parse_model(content: bytes) -> "chaincut.Model":
    return chaincut.Model.from_json(content)


def classes_of(model: "chaincut.Model") -> tuple[LabelClass, ...]:
    """A model's classes, with the usual name and colour where it has none."""
    return tuple(
        LabelClass(
            usual.id,
            model.names.get(usual.id, usual.name),
            model.colors.get(usual.id, usual.color),
        )
        for usual in map(default_class, model.classes)
    )
