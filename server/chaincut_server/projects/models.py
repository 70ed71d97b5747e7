"""Model files: learning one from projects, and what applying one changes. These calls block."""

import hashlib
from collections.abc import Container, Iterator, Mapping
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

import chaincut
from chaincut.io import LabelClass, Picture, Volume
from chaincut.io.classes import ids_in
from chaincut.labels import Labels
from chaincut.options import OPTIONS
from chaincut_server.inputs.model_files import classes_of, parse_model
from chaincut_server.inputs.spacing import spacing_of
from chaincut_server.projects import edits
from chaincut_server.projects.canvas import classes_in
from chaincut_server.projects.document import (
    AppliedModel,
    Document,
    Shared,
    check_options,
    complete_options,
)
from chaincut_server.projects.store import Store
from chaincut_server.refusals import Refusal, TooLarge, nothing_painted
from chaincut_server.settings import Settings

Owner = TypeVar("Owner", bound=Shared)

# Open projects keep theirs in memory. A learnt one is far smaller.
_MAX_BYTES = 64_000_000
# A model has no use for these options, which stay as they are for marks and for its removal.
_UNUSED = ("mode", "features")


class ModelFile(NamedTuple):
    """A model file that was found sound."""

    content: bytes
    entry: AppliedModel
    classes: tuple[LabelClass, ...]
    options: dict[str, Any]

    @classmethod
    def read(cls, content: bytes, name: str, settings: Settings) -> Self:
        if len(content) > _MAX_BYTES:
            raise TooLarge(f"A model file has at most {_MAX_BYTES:,} bytes.")
        model, digest = parse_model(content), hashlib.sha256(content).hexdigest()
        options = {name: value for name, value in model.options.items() if name not in _UNUSED}
        # Another server's limit on iterations is no reason to refuse its model.
        if options.get("max_iterations", 0) > settings.max_iterations:
            del options["max_iterations"]
        entry = AppliedModel(name=name, classes=model.classes, digest=digest)
        return cls(content, entry, classes_of(model), check_options(options, settings))

    def applied_to(self, owner: Owner, used: Container[int]) -> Owner:
        owner = owner.with_offered_classes(self.classes, used)
        kept = {name: owner.options[name] for name in _UNUSED if name in owner.options}
        return owner.changed(model=self.entry, options=self.options | kept)


def check_member(model: bytes, name: str, image: Picture | Volume) -> None:
    """Refuse a picture of a set that the set's model could not be applied to."""
    try:
        parse_model(model).check(image.pixels, spacing_of(image))
    except ValueError as error:
        raise Refusal(f"“{name}”: {error}") from error


def learn_model(
    store: Store, owner: Shared, projects: Mapping[str, Document], settings: Settings
) -> bytes:
    """A model file from the projects that are painted, with only one in memory at a time."""

    def examples() -> Iterator[tuple[Any, ...]]:
        found = False
        for project_id, document in projects.items():
            scribbles = _teaching_paint(store, project_id, document)
            if scribbles.any():
                found, image = True, store.image(project_id, document, settings.max_pixels)
                yield image.pixels, scribbles, document.spacing or spacing_of(image)
        if not found:
            raise nothing_painted()

    options = complete_options(owner.options, settings)
    if any(document.depth for document in projects.values()):
        options["features"] = "basic"  # The pretrained networks read only pictures.
    if options["connectivity"] == OPTIONS["connectivity"].default:
        del options["connectivity"]  # Release 0.1 refuses a model file that names it.
    model = chaincut.Model.learn(
        examples(),
        names={style.id: style.name for style in owner.classes},
        colors={style.id: style.color for style in owner.classes},
        **options,
    )
    return model.to_json().encode()


def fingerprint(owner: Shared, members: Mapping[str, Document]) -> str:
    """Changes whenever a set would teach another model, and not when it gets one."""
    # A change of settings counts in both the revision and the epoch.
    moves = [(id, m.revision - m.epoch, m.done) for id, m in members.items() if m.painted]
    taught = sorted(moves), sorted(owner.options.items())
    return hashlib.sha256(repr(taught).encode()).hexdigest()


def _teaching_paint(store: Store, project_id: str, document: Document) -> Labels:
    """The whole result if the picture is done or rests on clicks and boxes; or else the paint.

    A person who strokes every class may be giving examples, and not finishing the picture. So is
    one who strokes materials on a model's result, whose other errors must not be taught back to it.
    """
    canvas = store.canvas(project_id, document)
    scribbles = canvas.scribbles
    if document.background is None or not (document.painted or canvas.painted_classes()):
        return scribbles
    labels = store.results(project_id).read(document, document.position)
    if labels is None:
        return scribbles
    if document.done:
        return labels
    if document.model and document.options.get("mode") == "materials" and not canvas.boxes:
        return scribbles
    is_stroked = _are_stroked(ids_in(labels), store, project_id, document, scribbles)
    return scribbles if is_stroked else labels


def _are_stroked(
    classes: list[int], store: Store, project_id: str, document: Document, scribbles: Labels
) -> bool:
    """Whether each of these classes has paint that is more than clicks."""
    lacking = set(classes)
    if not lacking <= set(classes_in(scribbles)):
        return False
    for position in range(document.position):
        match edit := store.histories.edit(project_id, position):
            case edits.Import():
                return True
            case edits.Brush() if np.ptp(edit.points, axis=0).max() <= edit.size:
                pass
            case edits.Brush() | edits.Polygon() | edits.Box():
                lacking.discard(edit.paint)
        if not lacking:
            return True
    return False
