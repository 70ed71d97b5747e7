"""A project in memory, and what each edit does to it."""

import secrets
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from chaincut.io import Mask, Picture, Volume, display_window, formats_for
from chaincut.io.exports import label_export
from chaincut_server.inputs.class_list import ClassList
from chaincut_server.inputs.model_files import parse_model
from chaincut_server.projects import edits
from chaincut_server.projects.canvas import Raster, Record, Step, pack_mask
from chaincut_server.projects.document import (
    ClassStyle,
    Document,
    check_channels,
    check_options,
    complete_options,
    now,
)
from chaincut_server.projects.models import ModelFile
from chaincut_server.projects.region import Region
from chaincut_server.projects.sizes import check_solvable
from chaincut_server.projects.solve_settings import SolveSettings
from chaincut_server.projects.states import ClassState, ProjectState
from chaincut_server.projects.store import Polish, Store
from chaincut_server.refusals import Refusal, StorageFailure, TooLarge, check_limit
from chaincut_server.settings import Settings


class Project:
    """Each edit is checked, then saved, and only then applied, so a refusal changes nothing.

    The methods block and return the region of the canvas that changed. One thread at a time.
    The history stays on the disk, so a project does not grow with its strokes.
    """

    def __init__(
        self, project_id: str, image: Picture | Volume, store: Store, settings: Settings
    ) -> None:
        self.id, self._image = project_id, image
        self._store, self._settings = store, settings
        self.document, self._model = store.reopen(project_id)
        self.canvas = store.canvas(project_id, self.document)
        self._steps = store.count_steps(project_id)
        self._polish = store.polish(project_id, self.document.revision)
        self._painted: dict[int, list[int]] = {}
        self._survey_slices(self.canvas.region)

    @property
    def image(self) -> Picture | Volume:
        image, document = self._image, self.document
        if document.spacing and isinstance(image, Volume):
            return image.with_spacing(document.spacing, document.unit)
        return image

    @cached_property
    def display_ranges(self) -> list[tuple[float, float]]:
        return display_window(self._image)

    @property
    def solve_settings(self) -> SolveSettings:
        options = complete_options(self.document.options, self._settings)
        return SolveSettings(self.image, options, self._model, self._channels(self.document))

    @property
    def polish(self) -> Polish | None:
        """Until the next edit that can change the result."""
        polish = self._polish
        return polish if polish and polish.revision == self.document.revision else None

    def describe(self) -> ProjectState:
        document, image = self.document, self.image
        fields = {name: value for name, value in document if name in ProjectState.model_fields}
        fields["options"] = complete_options(document.options, self._settings)
        fields["classes"] = [
            ClassState(**dict(style), locked=style.id in self.canvas.locked)
            for style in document.classes
        ]
        fields["painted"] = None
        if isinstance(image, Volume):
            fields.update(spacing=image.spacing, unit=image.unit, painted=self._painted)
        return ProjectState(
            id=self.id,
            channels=image.channel_names,
            notes=image.notes,
            exports=tuple(dict.fromkeys([label_export(image).name, *formats_for(image)])),
            can_undo=document.position > 0,
            can_redo=document.position < self._steps,
            **fields,
        )

    def apply(self, edit: edits.Edit, labels: Raster | None = None) -> Region:
        """Make an edit, unless it was made before. Locking a class needs the settled `labels`."""
        if self._store.was_applied(self.id, edit.id):
            return Region()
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
                style = self._class(edit.class_id)
                if user := self._used_elsewhere().get(style.id):
                    raise Refusal(f"“{style.name}” cannot be removed while {user} has it.")
                record = Record(edit=edit, removed=style)
                return self._append(document.without_class(style.id), record)
            case edits.Lock() if edit.locked != (edit.class_id in self.canvas.locked):
                region = self._region(edit.class_id, labels) if edit.locked else None
                return self._append(document, Record(edit=edit), region)
            case edits.Undo() if document.position > 0:
                return self._undo(edit.id)
            case edits.Redo() if document.position < self._steps:
                return self._redo(edit.id)
        self._save(self._configured(edit), edit.id)
        return Region()

    def rename(self, name: str) -> Region:
        self._save(self.document.changed(name=name), None)
        return Region()

    def reload(self) -> bool:
        """Take up what has changed in the project's set, and say whether anything has."""
        before, document = self.document, self._store.document(self.id)
        if document.model != before.model:
            document, self._model = self._store.reopen(self.id)
        self.document = document
        return document != before

    def use_model(self, model: ModelFile | None) -> Region:
        """For a project that is in no set."""
        document = self.document.revised(model=None, modified=now())
        if model:
            parse_model(model.content).check(self._image.pixels, self.solve_settings.spacing)
            document = model.applied_to(document, self.canvas.painted_classes())
        self._check_growth(document)
        content = model.content if model else None
        self._store.save_model(self.id, document, content)
        self.document, self._model = document, content
        return Region()

    def keep_polish(self, labels: Raster, certificate: dict[str, Any]) -> None:
        polish = Polish(self.document.revision, certificate, pack_mask(labels))
        self._store.save_polish(self.id, polish)
        self._polish = polish

    def import_mask(self, mask: Mask) -> Region:
        """Paint a mask over the scribbles. Classes that are in use keep their style."""
        used = set(self.canvas.painted_classes())
        if not mask.has_own_ids:
            # Such a file is numbered by itself, so its classes are known by name or colour.
            taken = used.union(self._used_elsewhere())
            mask = ClassList(c for c in self.document.label_classes if c.id in taken).adopt(mask)
        self._check_unlocked(style.id for style in mask.classes)
        # Looking through a whole set is slow, and matters only if a class would change.
        if self.document.with_offered_classes(mask.classes, used) != self.document:
            used.update(self._used_elsewhere())
        document = self.document.with_offered_classes(mask.classes, used)
        record = Record(edit=edits.Import(id=secrets.token_hex(16)))
        return self._append(document, record, mask.labels)

    def check_stroke(self, paint: int, points: int) -> None:
        check_limit(self._settings, "max_stroke_points", points, "points in one stroke")
        self._check_unlocked([paint])
        self._check_growth(self.document.with_class_ids([paint]))

    def _configured(self, edit: edits.Edit) -> Document:
        """The document after an edit that paints nothing."""
        document = self.document
        match edit:
            case edits.SetClass():
                style = document.find_class(edit.class_id) or ClassStyle.default(edit.class_id)
                given = edit.model_dump(include={"name", "color", "visible"}, exclude_none=True)
                return document.with_classes([style.model_copy(update=given)])
            case edits.SetOptions():
                kept = {
                    name: old for name, old in document.options.items() if name not in edit.options
                }
                return document.revised(options=kept | check_options(edit.options, self._settings))
            case edits.SetDisplay():
                check_channels(edit.display, self._image)
                shown = document.changed(display=edit.display)
                same = self._channels(shown) == self._channels(document)
                return shown if same else shown.revised()
            case edits.SetSpacing():
                if document.depth is None:
                    raise Refusal("This is a picture; only a volume has a spacing.")
                unit = (edit.unit or document.unit) if edit.spacing else None
                return document.revised(spacing=edit.spacing, unit=unit)
            case edits.SetDone():
                if document.set is None:
                    raise Refusal("Only a picture in a set can be marked as done.")
                return document.changed(done=edit.done).following(
                    self._store.sets.document(document.set)
                )
        return document

    def _channels(self, document: Document) -> tuple[int, ...] | None:
        """Those on display. A model reads all, since its file is applied to whole pictures."""
        shown = tuple(sorted(set(document.display.channels or ())))
        return (
            shown
            if 0 < len(shown) < len(self._image.channel_names) and not document.model
            else None
        )

    def _append(self, document: Document, record: Record, mask: Raster | None = None) -> Region:
        step = Step.of(record, document.shape, None if mask is None else pack_mask(mask))
        self._save(_moved(document, +1), record.edit.id, step)
        self._steps = self.document.position
        self.canvas.apply(step)
        return self._repainted(step.region)

    def _undo(self, edit_id: str) -> Region:
        document = _moved(self.document, -1)
        step = self._step(document.position)
        if step.record.removed:
            document = document.with_classes([step.record.removed])
        before = self._store.steps(self.id, document.shape, range(document.position), step.region)
        self._save(document, edit_id)
        self.canvas.repaint(step.region, before)
        return self._repainted(step.region)

    def _redo(self, edit_id: str) -> Region:
        step = self._step(self.document.position)
        document = _moved(self.document, +1)
        # A model or another picture may have come to need the class since.
        if step.record.removed and step.record.removed.id not in self._used_elsewhere():
            document = document.without_class(step.record.removed.id)
        self._save(document, edit_id)
        self.canvas.apply(step)
        return self._repainted(step.region)

    def _step(self, position: int) -> Step:
        return next(self._store.steps(self.id, self.document.shape, range(position, position + 1)))

    def _repainted(self, region: Region) -> Region:
        self._survey_slices(region)
        if self.document.set:
            # The history can bring back paint of a class that another picture has removed.
            classes = [] if region.is_empty else self.canvas.painted_classes(region)
            painted = bool(classes or self.canvas.scribbles.max())
            document = self.document.with_class_ids(classes).changed(painted=painted)
            if document != self.document:
                # The edit itself is saved, and the next one tries this again.
                with suppress(StorageFailure, TooLarge):
                    self._save(document, None)
        return region

    def _survey_slices(self, region: Region) -> None:
        shape = self.document.shape
        if len(shape) == 3:
            for index in range(region.top // shape[1], -(-region.bottom // shape[1])):
                self._painted[index] = self.canvas.painted_classes(Region.of_slice(index, shape))
            self._painted = {index: ids for index, ids in sorted(self._painted.items()) if ids}

    def _save(self, document: Document, edit_id: str | None, step: Step | None = None) -> None:
        self._check_growth(document)
        before, document = self.document, document.changed(modified=now())
        shared: dict[str, object] = {}
        if document.classes != before.classes:
            shared["classes"] = document.classes
        if document.options != before.options and not before.done:
            shared["options"] = document.options
        self._store.save(self.id, document, edit_id, step, shared)
        if document.model != before.model:
            self._model = self._store.reopen(self.id)[1]
        self.document = document

    def _used_elsewhere(self) -> dict[int, str]:
        """The classes that a model or the rest of the set needs, each with what needs it."""
        own = self.document
        used: dict[int, str] = {}
        members = self._store.sets.members(own.set) if own.set else {self.id: own}
        for member_id, member in members.items():
            used |= dict.fromkeys(member.model.classes if member.model else (), "the model")
            if member.painted and member_id != self.id:
                painted = self._store.canvas(member_id, member).painted_classes()
                used |= dict.fromkeys(painted, f"the paint of “{member.name}”")
        return used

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
            check_solvable(len(document.classes), document.shape, self._settings)


def _moved(document: Document, steps: int) -> Document:
    return document.revised(position=document.position + steps)
