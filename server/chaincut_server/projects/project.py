"""A project in memory, and what each edit does to it."""

import secrets
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from chaincut.io import Mask, Picture, Volume, display_window, formats_for
from chaincut.io.exports import label_export
from chaincut.labels import Label, Labels
from chaincut_server.inputs.class_list import ClassList
from chaincut_server.inputs.model_files import HeldModel
from chaincut_server.inputs.spacing import spacing_of, with_spacing
from chaincut_server.projects import edits
from chaincut_server.projects.applications import reverse_application
from chaincut_server.projects.canvas import Canvas, classes_in
from chaincut_server.projects.class_changes import (
    Users,
    is_displaced,
    redo_classes,
    restylings,
    undo_classes,
)
from chaincut_server.projects.document import (
    AppliedModel,
    ClassStyle,
    Document,
    check_channels,
    check_options,
    complete_options,
    now,
)
from chaincut_server.projects.history import History
from chaincut_server.projects.models import ModelFile
from chaincut_server.projects.packing import pack_ids, pack_mask
from chaincut_server.projects.region import Region
from chaincut_server.projects.sizes import check_solvable, is_regional
from chaincut_server.projects.solve_settings import SolveSettings
from chaincut_server.projects.states import ClassState, PixelSize, ProjectState
from chaincut_server.projects.steps import Record, Step
from chaincut_server.projects.store import KeptResult, Store
from chaincut_server.refusals import Refusal, StorageFailure, check_limit, refusing_bad_input
from chaincut_server.settings import Settings


class Project:
    """An open project: its image, its document and its canvas.

    Each edit is checked, then saved, and only then applied, so a refusal changes nothing.
    The methods block and return the region of the canvas that changed. One thread at a time.
    The history stays on the disk, so a project does not grow with its strokes.
    """

    document: Document
    _model: HeldModel | None

    def __init__(
        self, project_id: str, image: Picture | Volume, store: Store, settings: Settings
    ) -> None:
        self.id, self._image = project_id, image
        self._store, self._settings = store, settings
        self._read_document()
        self._history = History(project_id, self.document, store.histories)
        self.canvas = self._history.canvas
        self.results = store.results(project_id)
        self._undos = 0
        self._newest, _ = self.results.newest_mark(self.document.position)
        self._result = store.result(project_id, self.document.revision)
        self._painted: dict[int, list[int]] = {}
        self._survey_slices(Region.whole(self.document.shape))

    @property
    def image(self) -> Picture | Volume:
        image, document = self._image, self.document
        return with_spacing(image, document.spacing, document.unit) if document.spacing else image

    @cached_property
    def display_ranges(self) -> list[tuple[float, float]]:
        return display_window(self._image)

    @property
    def solve_settings(self) -> SolveSettings:
        document = self.document
        return SolveSettings(
            self.image,
            complete_options(document.options, self._settings),
            self._model,
            self._channels(document),
            document.background,
            document.first_release == document.revision,
        )

    @property
    def branch(self) -> tuple[int, int]:
        """While it stays equal, edits only add steps, and earlier positions keep their results."""
        return self.document.epoch, self._undos

    def canvas_at(self, position: int) -> Canvas:
        return self._store.canvas(self.id, self.document.changed(position=position))

    @property
    def kept_result(self) -> KeptResult | None:
        """The labels that stand in for the solver's, until an edit that can change the result."""
        kept = self._result
        return kept if kept and kept.revision == self.document.revision else None

    @property
    def needs_kept_result(self) -> bool:
        """Whether it is done, but its labels would still change with the solver."""
        document = self.document
        is_done = document.done or document.first_release == document.revision
        return is_done and bool(document.position or document.model) and not self.kept_result

    def describe(self) -> ProjectState:
        document, image = self.document, self.image
        fields = {name: value for name, value in document if name in ProjectState.model_fields}
        fields["options"] = complete_options(document.options, self._settings)
        fields["classes"] = [
            ClassState(
                **style.model_dump(exclude={"background"}),
                background=style.id == document.background,
                locked=style.id in self.canvas.locked,
            )
            for style in document.classes
        ]
        fields["boxes"] = [(b.label, *b.region.start, *b.region.stop) for b in self.canvas.boxes]
        fields.update(spacing=None, unit=None, painted=None, pixel_size=None)
        first = label_export(image).name
        if isinstance(image, Volume):
            fields.update(spacing=image.spacing, unit=image.unit, painted=self._painted)
        else:
            fields["pixel_size"] = image.pixel_size and PixelSize(**vars(image.pixel_size))
            # A PNG has no place on the map.
            first = "labels-tiff" if image.georeference else first
        return ProjectState(
            id=self.id,
            channels=image.channel_names,
            notes=image.notes,
            format=image.format,
            spacing_source=image.spacing_source,
            exports=tuple(dict.fromkeys([first, *formats_for(image)])),
            has_candidates=self._has_candidates,
            can_undo=document.position > 0 or document.passes_model_step(undo=True),
            can_redo=document.position < self._history.length
            or document.passes_model_step(undo=False),
            **fields,
        )

    def apply(self, edit: edits.Edit, labels: Labels | None = None) -> Region:
        """Make an edit, unless it was made before. `lock` and `next_object` need the `labels`."""
        if self._store.was_applied(self.id, edit.id):
            return Region()
        if isinstance(edit, edits.Undo | edits.Redo) and self._pass_model_step(edit):
            return Region()
        if not isinstance(edit, edits.Setting):
            self._resolve_retired(edit.paint if isinstance(edit, edits.Stroke) else None)
        document = self.document
        match edit:
            case edits.Brush() | edits.Polygon() | edits.Box():
                self.check_stroke(edit.paint, len(edit.points))
                return self._append(document.with_class_ids([edit.paint]), Record(edit=edit))
            case edits.Select():
                if document.background is None:
                    raise Refusal("`select` needs a picture that was opened with a `background`.")
                self.check_stroke(edit.paint or document.background, len(edit.points))
                if edit.paint == document.background:
                    edit = edit.model_copy(update={"paint": 0})
                return self._append(document.with_class_ids([edit.paint]), Record(edit=edit))
            case edits.Candidate():
                if not self._has_candidates:
                    raise Refusal(
                        "Only the newest mark has candidates, and only with deep features."
                    )
                return self._append(document, Record(edit=edit))
            case edits.Clear():
                self._check_unlocked([edit.class_id or 0])
                return self._append(document, Record(edit=edit))
            case edits.RemoveClass():
                self._check_unlocked([edit.class_id])
                style = self._class(edit.class_id)
                if style.id == document.background:
                    raise Refusal(
                        f"“{style.name}” cannot be removed: it is all that is unselected."
                    )
                if user := self._used_elsewhere().get(style.id):
                    raise Refusal(f"“{style.name}” cannot be removed while {user} has it.")
                record = Record(edit=edit, removed=style)
                return self._append(document.without_class(style.id), record)
            case edits.Lock() if edit.locked != (edit.class_id in self.canvas.locked):
                region = self._region_to_lock(edit.class_id, labels) if edit.locked else None
                return self._append(document, Record(edit=edit), region)
            case edits.Separate() if edit.objects != document.object_rules.get(edit.class_id):
                return self._append_ruled(document.with_rules(edit.class_id, edit.objects), edit)
            case edits.NextObject():
                assert labels is not None
                selected = pack_mask(np.equal(labels, edit.class_id).view(Label))
                return self._append_ruled(_told_apart(document, [edit.class_id]), edit, selected)
            case edits.Split() | edits.Merge() | edits.Delete():
                self.check_stroke(0, len(edit.points))
                if not document.object_rules:
                    raise Refusal(f"`{edit.type}` needs a class that is separate objects.")
                return self._append(document, Record(edit=edit))
            case edits.Undo() if document.position > 0:
                return self._undo(edit.id)
            case edits.Redo() if document.position < self._history.length:
                return self._redo(edit.id)
        self._save(self._configured(edit), edit.id)
        return Region()

    def rename(self, name: str) -> Region:
        self._save(self.document.changed(name=name), None)
        return Region()

    def reload(self) -> bool:
        """Take up what has changed in the project's set, and say whether anything has."""
        before, self.document = self.document, self._store.document(self.id)
        if self.document.model != before.model:
            self._read_document()
        return self.document != before

    def use_model(self, model: ModelFile | None) -> Region:
        """Apply a model, or remove it, in a project that is in no set."""
        document = self.document.revised(model=None, modified=now())
        held = HeldModel(model.content) if model else None
        if model and held:
            held.parsed.check(self._image.pixels, spacing_of(self.image))
            document = model.applied_to(document, self.canvas.used_classes())
        self._check_growth(document)
        self._store.save_model(self.id, document, held.content if held else None)
        self.document, self._model = document, held
        return Region()

    def return_to_model(self, entry: AppliedModel, held: HeldModel) -> Region:
        """Go back to the model that the set had a moment ago."""
        document = self.document.revised(model=entry)
        self._store.save_model(self.id, document, held.content)
        self.document, self._model = document, held
        return Region()

    def keep_result(self, labels: Labels, certificate: dict[str, Any] | None = None) -> None:
        """Store the settled or the polished labels of the present revision."""
        result = KeptResult(self.document.revision, certificate, pack_mask(labels))
        if certificate and self.solve_settings.stores_results:
            # The next mark corrects what is on show, and undo comes back to it.
            self.results.save(self.document, self.document.position, labels)
        self._store.save_result(self.id, result)
        self._result = result

    def import_mask(self, mask: Mask) -> Region:
        """Paint a mask over the scribbles. Classes that are in use keep their style.

        Those in which it has `instances` become separate objects.
        """
        self._resolve_retired(*(style.id for style in self.document.retired))
        used = self.canvas.used_classes()
        if not mask.has_own_ids:
            # Such a file is numbered by itself, so its classes are known by name or colour.
            taken = used.union(self._used_elsewhere())
            mask = ClassList(c for c in self.document.label_classes if c.id in taken).adopt(mask)
        self._check_unlocked(style.id for style in mask.classes)
        # Looking through a whole set is slow, and matters only if a class would change.
        if self.document.with_offered_classes(mask.classes, used) != self.document:
            used.update(self._used_elsewhere())
        document = self.document.with_offered_classes(mask.classes, used)
        edit = edits.Import(id=secrets.token_hex(16), objects=mask.instances is not None)
        packed = pack_mask(mask.labels)
        if mask.instances is not None:
            divided = set(classes_in(mask.labels * (mask.instances > 0))) - {document.background}
            document, packed = _told_apart(document, divided), packed + pack_ids(mask.instances)
        return self._append_ruled(document, edit, packed)

    def object_history(self) -> list[tuple[str, bytes | None]]:
        return self._store.histories.records(self.id, self.document.position)

    def check_stroke(self, paint: int, points: int) -> None:
        check_limit(self._settings, "max_stroke_points", points, "points in one stroke")
        self._check_unlocked([paint])
        self._check_growth(self.document.with_class_ids([paint]))

    @property
    def _has_candidates(self) -> bool:
        return edits.is_mark(self._newest) and self.solve_settings.is_deep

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
                options = kept | check_options(edit.options, self._settings)
                before, after = (
                    complete_options(o, self._settings) for o in (document.options, options)
                )
                if before == after:
                    return document.changed(options=options).moved(0)
                return document.revised(options=options)
            case edits.SetDisplay():
                check_channels(edit.display, self._image)
                shown = document.changed(display=edit.display)
                same = self._channels(shown) == self._channels(document)
                return shown if same else shown.revised()
            case edits.SetSpacing():
                unit = (edit.unit or document.unit) if edit.spacing else None
                if edit.spacing:
                    with refusing_bad_input():
                        with_spacing(self._image, edit.spacing, unit)
                # A picture's labels do not depend on the size of its pixels.
                change = document.changed if document.depth is None else document.revised
                return change(spacing=edit.spacing, unit=unit)
            case edits.SetDone():
                if document.set is None:
                    raise Refusal("Only a picture in a set can be marked as done.")
                return document.changed(done=edit.done).following(
                    self._store.sets.document(document.set)
                )
        return document

    def _channels(self, document: Document) -> tuple[int, ...] | None:
        """The channels to segment by: those on display, or with None all, as a model needs."""
        shown = tuple(sorted(set(document.display.channels or ())))
        return (
            shown
            if 0 < len(shown) < len(self._image.channel_names) and not document.model
            else None
        )

    def _append_ruled(
        self, document: Document, edit: edits.Undoable, mask: bytes | None = None
    ) -> Region:
        """Append a step whose changes to the classes are undone with it."""
        record = Record(edit=edit, restyled=restylings(self.document, document))
        return self._append(document, record, mask)

    def _append(self, document: Document, record: Record, mask: bytes | None = None) -> Region:
        step = Step.of(record, document.shape, mask)
        document = document.changed(origin=min(document.origin, document.position))
        applied = document.model_step
        if applied and (applied.is_undone or applied.position > document.position):
            document = document.changed(model_step=None)
        self._save(document.moved(+1, on_objects=record.is_on_objects), record.edit.id, step)
        self._history.append(step)
        return self._repainted(step.region)

    def _pass_model_step(self, edit: edits.Undo | edits.Redo) -> bool:
        """Undo or redo the application of the set's model, if that is next."""
        undo, set_id = isinstance(edit, edits.Undo), self.document.set
        if not (set_id and self.document.passes_model_step(undo=undo)):
            return False
        reverse_application(self._store, set_id, undo=undo, edit=(self.id, edit.id))
        self._read_document()
        return True

    def _resolve_retired(self, *wanted: int | None) -> None:
        """Before the history moves, part each retired class from any other that has its id.

        The `wanted` ids are about to be painted with, and so count as taken.
        """
        for style in self.document.retired:
            document = self.document
            current = document.find_class(style.id)
            if current is None and style.id not in wanted:
                continue
            retired = [other for other in document.retired if other != style]
            if current is None or current.name != style.name:
                new = self._history.renumber(style.id, document)
                retired.append(style.model_copy(update={"id": new}))
            self._save(document.changed(retired=tuple(retired)), None)

    def _undo(self, edit_id: str) -> Region:
        position = self.document.position - 1
        step = self._history.step(position)
        users = self._users_affected_by(step.record)
        if step.record.removed and is_displaced(step.record.removed, self.document, users):
            self._history.renumber(step.record.removed.id, self.document, position + 1)
            step = self._history.step(position)
        document, record = undo_classes(step.record, self.document, users)
        covered = self._history.covered_by(step)
        boxes = self._store.histories.boxes(self.id, document.shape, position)
        # Another picture may have removed a class while this one did not show it.
        needed = [*classes_in(covered), *(box.label for box in boxes)]
        document = document.reviving(needed).moved(-1, on_objects=record.is_on_objects)
        self._save(document, edit_id, amended=None if record == step.record else (position, record))
        self._history.undo(step, covered)
        self._undos += not record.is_on_objects
        return self._repainted(step.region)

    def _redo(self, edit_id: str) -> Region:
        position = self.document.position
        step = self._history.step(position)
        users = self._users_affected_by(step.record)
        document, record = redo_classes(step.record, self.document, users)
        document = document.reviving(step.needed_classes())
        document = document.moved(+1, on_objects=record.is_on_objects)
        self._save(document, edit_id, amended=None if record == step.record else (position, record))
        self._history.redo(step)
        return self._repainted(step.region)

    def _repainted(self, region: Region) -> Region:
        self._survey_slices(region)
        self._newest, _ = self.results.newest_mark(self.document.position)
        if self.document.set:
            scribbles = self.canvas.scribbles
            # A box that removes corrects a model, but selects nothing by itself.
            painted = any(box.label or self.document.model for box in self.canvas.boxes) or bool(
                scribbles[region.slices].max(initial=0) or scribbles.max()
            )
            if painted != self.document.painted:
                # The edit itself is saved, and the next one tries this again.
                with suppress(StorageFailure):
                    self._save(self._with_paint(self.document.set, painted), None)
        return region

    def _with_paint(self, set_id: str, painted: bool) -> Document:
        """The document once the picture has got its first mark, or lost its last."""
        shared = self._store.sets.document(set_id)
        document = self.document.changed(painted=painted, spared=painted and shared.is_learning)
        # A learning set's model knows the marks that were just taken back, and the next will not.
        return document if shared.is_learning and document.model else document.following(shared)

    def _survey_slices(self, region: Region) -> None:
        if len(region.shape) == 3:
            for index in range(region.start[0], region.stop[0]):
                self._painted[index] = classes_in(self.canvas.scribbles[index])
            self._painted = {index: ids for index, ids in sorted(self._painted.items()) if ids}

    def _save(
        self,
        document: Document,
        edit_id: str | None,
        step: Step | None = None,
        amended: tuple[int, Record] | None = None,
    ) -> None:
        self._check_growth(document)
        before, document = self.document, document.changed(modified=now())
        shared: dict[str, object] = {}
        if document.classes != before.classes:
            shared["classes"] = document.classes
        is_following = (before.done, before.painted) != (document.done, document.painted)
        if document.options != before.options and not (before.done or is_following):
            shared["options"] = document.options
        others = self._retiring([old for old in before.classes if not document.find_class(old.id)])
        self._store.save(self.id, document, edit_id, step, shared, amended, others)
        self.document = document
        if document.model != before.model:
            self._read_document()

    def _retiring(self, removed: list[ClassStyle]) -> dict[str, Document]:
        """The rest of the set, in which each history that has these classes remembers them."""
        if not (removed and self.document.set):
            return {}
        others = self._store.sets.members(self.document.set)
        del others[self.id]
        for style in removed:
            for project_id in self._store.naming_class(others, style.id):
                other = others[project_id]
                if all(old.id != style.id for old in other.retired):
                    others[project_id] = other.changed(retired=(*other.retired, style))
        return others

    def _read_document(self) -> None:
        self.document, content = self._store.reopen(self.id)
        self._model = HeldModel(content) if content else None

    def _used_elsewhere(self) -> Users:
        """The classes that a model or the rest of the set needs, each with what needs it."""
        own, sets = self.document, self._store.sets
        others = sets.members(own.set) if own.set else {}
        others.pop(self.id, None)
        owners = own, *others.values(), sets.document(own.set) if own.set else own
        modelled = (id for owner in owners if owner.model for id in owner.model.classes)
        return dict.fromkeys(modelled, "the model") | self._store.used_classes(others)

    def _users_affected_by(self, record: Record) -> Users:
        """As `_used_elsewhere`, but without looking through the set for a step that only paints."""
        restyles = record.restyled and not record.is_on_objects
        return self._used_elsewhere() if record.removed or restyles else {}

    def _region_to_lock(self, class_id: int, labels: Labels | None) -> bytes:
        name = self._class(class_id).name
        region = np.equal(labels, class_id) if labels is not None else None
        if region is None or not region.any():
            raise Refusal(f"“{name}” has no region to lock yet. Paint it first.")
        return pack_mask(np.asarray(region).astype(Label))

    def _class(self, class_id: int) -> ClassStyle:
        if (style := self.document.find_class(class_id)) is None:
            raise Refusal(f"There is no class {class_id}.")
        return style

    def _check_unlocked(self, class_ids: Iterable[int]) -> None:
        for class_id in self.canvas.locked.intersection(class_ids):
            raise Refusal(f"“{self._class(class_id).name}” is locked. Unlock it first.")

    def _check_growth(self, document: Document) -> None:
        if len(document.classes) > len(self.document.classes):
            check_solvable(
                len(document.classes), document.shape, self._settings, is_regional(document)
            )


def _told_apart(document: Document, class_ids: Iterable[int]) -> Document:
    """Make these classes separate objects, if they are not, as the person divides them."""
    for class_id in set(class_ids) - document.object_rules.keys():
        document = document.with_rules(class_id, edits.ObjectRules.model_validate({"split": False}))
    return document
