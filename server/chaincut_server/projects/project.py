"""A project in memory, and what each edit does to it."""

import secrets
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from chaincut.io import Mask, Picture, display_window
from chaincut_server.projects import edits
from chaincut_server.projects.canvas import Canvas, Raster, Record, Step, Window, pack_mask
from chaincut_server.projects.document import (
    ClassStyle,
    Document,
    check_class_count,
    check_options,
    complete_options,
    now,
)
from chaincut_server.projects.store import Store
from chaincut_server.refusals import Refusal, check_limit
from chaincut_server.settings import Settings


class ClassState(ClassStyle):
    locked: bool


class Summary(edits.Model):
    id: str
    name: str
    width: int
    height: int
    created: str
    modified: str


class ProjectState(Summary):
    """A project, as clients see it."""

    filename: str
    channels: tuple[str, ...]
    notes: tuple[str, ...]
    classes: list[ClassState]
    options: dict[str, edits.OptionValue | None]
    display: edits.Display
    revision: int
    can_undo: bool
    can_redo: bool


class Project:
    """Each edit is checked, then saved, and only then applied, so a refusal changes nothing.

    The methods block and return the window of the canvas that changed. One thread at a time.
    """

    def __init__(self, project_id: str, picture: Picture, store: Store, settings: Settings) -> None:
        self.id, self.picture = project_id, picture
        self._store, self._settings = store, settings
        self.document = store.document(project_id)
        self.steps = store.steps(project_id, self.document.shape)
        self.canvas = Canvas(Window(0, 0, *picture.shape), self.steps[: self.document.position])

    @cached_property
    def display_windows(self) -> list[tuple[float, float]]:
        return display_window(self.picture)

    @property
    def options(self) -> dict[str, Any]:
        return complete_options(self.document.options, self._settings)

    def describe(self) -> ProjectState:
        document = self.document
        shared = {name: value for name, value in document if name in ProjectState.model_fields}
        shared["options"] = self.options
        shared["classes"] = [
            ClassState(**dict(style), locked=style.id in self.canvas.locked)
            for style in document.classes
        ]
        return ProjectState(
            id=self.id,
            channels=self.picture.channel_names,
            notes=self.picture.notes,
            can_undo=document.position > 0,
            can_redo=document.position < len(self.steps),
            **shared,
        )

    def apply(self, edit: edits.Edit, labels: Raster | None = None) -> Window:
        """Make an edit, unless it was made before. Locking a class needs the settled `labels`."""
        if self._store.was_applied(self.id, edit.id):
            return Window()
        document = self.document
        match edit:
            case edits.Brush() | edits.Polygon() | edits.Box():
                self.check_stroke(edit.paint, len(edit.points))
                return self._append(document.with_class_ids([edit.paint]), Record(edit=edit))
            case edits.Clear():
                self._check_unlocked([edit.class_id or 0])
                return self._append(document, Record(edit=edit))
            case edits.RemoveClass():
                self._check_unlocked([edit.class_id])
                record = Record(edit=edit, removed=self._class(edit.class_id))
                return self._append(document.without_class(edit.class_id), record)
            case edits.Lock() if edit.locked != (edit.class_id in self.canvas.locked):
                region = self._region(edit.class_id, labels) if edit.locked else None
                return self._append(document, Record(edit=edit), region)
            case edits.Undo() if document.position > 0:
                return self._undo(edit.id)
            case edits.Redo() if document.position < len(self.steps):
                return self._redo(edit.id)
            case edits.SetClass():
                style = document.find_class(edit.class_id) or ClassStyle.default(edit.class_id)
                given = edit.model_dump(include={"name", "color", "visible"}, exclude_none=True)
                document = document.with_classes([style.model_copy(update=given)])
            case edits.SetOptions():
                kept = {
                    name: old for name, old in document.options.items() if name not in edit.options
                }
                options = kept | check_options(edit.options, self._settings)
                document = document.changed(options=options, revision=document.revision + 1)
            case edits.SetDisplay():
                check_channels(edit.display, self.picture)
                document = document.changed(display=edit.display)
        self._save(document, edit.id)
        return Window()

    def rename(self, name: str) -> Window:
        self._save(self.document.changed(name=name), None)
        return Window()

    def import_mask(self, mask: Mask) -> Window:
        """Paint a mask over the scribbles. Classes that are in use keep their style."""
        self._check_unlocked(style.id for style in mask.classes)
        painted = self.canvas.painted_classes()
        styles = []
        for style in map(ClassStyle.of, mask.classes):
            present, plain = self.document.find_class(style.id), ClassStyle.default(style.id)
            if present is None or (style.id not in painted and style.name != plain.name):
                styles.append(style)
        record = Record(edit=edits.Import(id=secrets.token_hex(16)))
        return self._append(self.document.with_classes(styles), record, mask.labels)

    def check_stroke(self, paint: int, points: int) -> None:
        check_limit(self._settings, "max_stroke_points", points, "points in one stroke")
        self._check_unlocked([paint])
        self._check_growth(self.document.with_class_ids([paint]))

    def _append(self, document: Document, record: Record, mask: Raster | None = None) -> Window:
        step = Step.of(record, document.shape, None if mask is None else pack_mask(mask))
        self._save(_moved(document, +1), record.edit.id, step)
        self.steps[document.position :] = [step]
        self.canvas.apply(step)
        return step.window

    def _undo(self, edit_id: str) -> Window:
        document = _moved(self.document, -1)
        step = self.steps[document.position]
        if step.record.removed:
            document = document.with_classes([step.record.removed])
        self._save(document, edit_id)
        self.canvas.repaint(step.window, self.steps[: document.position])
        return step.window

    def _redo(self, edit_id: str) -> Window:
        step = self.steps[self.document.position]
        document = _moved(self.document, +1)
        if step.record.removed:
            document = document.without_class(step.record.removed.id)
        self._save(document, edit_id)
        self.canvas.apply(step)
        return step.window

    def _save(self, document: Document, edit_id: str | None, step: Step | None = None) -> None:
        self._check_growth(document)
        document = document.changed(modified=now())
        self._store.save(self.id, document, edit_id, step)
        self.document = document

    def _region(self, class_id: int, labels: Raster | None) -> Raster:
        name = self._class(class_id).name
        region = np.equal(labels, class_id) if labels is not None else None
        if region is None or not region.any():
            raise Refusal(f"“{name}” has no region to lock yet. Paint it first.")
        return np.asarray(region).view(np.uint8)

    def _class(self, class_id: int) -> ClassStyle:
        if (style := self.document.find_class(class_id)) is None:
            raise Refusal(f"There is no class {class_id}.")
        return style

    def _check_unlocked(self, class_ids: Iterable[int]) -> None:
        for class_id in self.canvas.locked.intersection(class_ids):
            raise Refusal(f"“{self._class(class_id).name}” is locked. Unlock it first.")

    def _check_growth(self, document: Document) -> None:
        if len(document.classes) > len(self.document.classes):
            check_class_count(len(document.classes), document.shape, self._settings)


def check_channels(display: edits.Display, picture: Picture) -> None:
    count = len(picture.channel_names)
    if display.channels and max(display.channels) >= count:
        raise Refusal(f"The picture's channels are numbered from 0 to {count - 1}.")


def _moved(document: Document, steps: int) -> Document:
    return document.changed(position=document.position + steps, revision=document.revision + 1)
