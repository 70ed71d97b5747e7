"""A model file's content as a model and as classes, for the server and the commands alike."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from weakref import WeakValueDictionary

import chaincut
from chaincut.io import LabelClass
from chaincut.io.classes import default_class

_HELD: "WeakValueDictionary[bytes, chaincut.Model]" = WeakValueDictionary()


# The cache is for callers that hold no model between uses, such as a batch's workers.
@lru_cache(maxsize=4)
def parse_model(content: bytes) -> "chaincut.Model":
    """The model in a file. It is parsed only once for as long as anything holds it."""
    return _HELD.get(content) or _HELD.setdefault(content, chaincut.Model.from_json(content))


@dataclass(frozen=True, eq=False)
class HeldModel:
    """A model file that stays parsed from its first use on, however many others are in use."""

    content: bytes

    @cached_property
    def parsed(self) -> "chaincut.Model":
        return parse_model(self.content)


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
