"""Any mix of edits, undos, redos and reloads across the pictures of a set."""

import itertools
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test
from pydantic import TypeAdapter

from chaincut.io import LabelClass, Mask, Picture, Volume
from chaincut_server.projects import edits, history
from chaincut_server.projects.canvas import Canvas
from chaincut_server.projects.document import Document, SetDocument
from chaincut_server.projects.project import Project
from chaincut_server.projects.steps import Step
from chaincut_server.projects.store import Contents, Store
from chaincut_server.refusals import Refusal
from chaincut_server.settings import Settings

EDIT = TypeAdapter(edits.Edit)
IMAGES = Picture(np.zeros((8, 10), np.uint8)), Volume(np.zeros((2, 8, 10), np.uint8))
IDS = map(str, itertools.count())

members = st.sampled_from(range(len(IMAGES)))
class_ids = st.integers(2, 3)
class_names = st.sampled_from(["cat", "dog", "eel"])
points = st.tuples(st.integers(-1, 10), st.integers(-1, 8))


def create(store, image, set_id=None):
    sizes = dict(zip(("width", "height", "depth"), image.shape[::-1], strict=False))
    document = Document(name="a", filename="a", set=set_id, **sizes)
    return Project(store.create(Contents(document, [], b""), b""), image, store, Settings())


def edit(project, type, labels=None, **fields):
    return project.apply(EDIT.validate_python({"type": type, "id": next(IDS), **fields}), labels)


def rasters(canvas):
    frozen = np.zeros_like(canvas.scribbles) if canvas.frozen is None else canvas.frozen
    return np.stack([canvas.scribbles, frozen])


def styles(project, class_ids):
    return {class_id: project.document.find_class(class_id) for class_id in class_ids}


class People(RuleBasedStateMachine):
    """One person for each picture of a set. `seen` has what each saw after each of their steps."""

    def __init__(self):
        super().__init__()
        self.stack = ExitStack()
        folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        self.store = self.stack.enter_context(closing(Store(folder)))
        self.set = self.store.sets.create(SetDocument(name="set"))
        self.projects = [create(self.store, image, self.set) for image in IMAGES]
        self.seen = [[rasters(project.canvas)] for project in self.projects]
        self.removals = [{} for _ in IMAGES]

    def teardown(self):
        self.stack.close()

    def attempt(self, who, action):
        """Whether it was accepted. Either way, the others keep the classes that they use."""
        project, others = self.projects[who], self.projects[:who] + self.projects[who + 1 :]
        theirs = [styles(other, other.canvas.used_classes()) for other in others]
        document, paint = project.document, rasters(project.canvas)
        try:
            action(project)
        except Refusal:
            assert self.store.document(project.id) == project.document == document
            assert np.array_equal(rasters(project.canvas), paint)
        for other, used in zip(others, theirs, strict=True):
            other.reload()
            assert styles(other, used) == used
        return project.document.position != document.position

    def step(self, who, action):
        position = self.projects[who].document.position
        if accepted := self.attempt(who, action):
            self.seen[who][position + 1 :] = [rasters(self.projects[who].canvas)]
            self.removals[who].pop(position, None)
        return accepted

    def check_round_trip(self, who, before):
        """With nothing in between, undo and redo give exactly the classes of before and after."""
        after = self.projects[who].document.classes
        self.undo(who, 1)
        assert self.projects[who].document.classes == before
        self.redo(who, 1)
        assert self.projects[who].document.classes == after

    @rule(
        who=members,
        kind=st.sampled_from(["brush", "box"]),
        paint=st.just(0) | class_ids,
        path=st.tuples(points, points),
        index=st.integers(0, 1),
    )
    def draw(self, who, kind, paint, path, index):
        fields = {"class": paint, "points": path, "slice": index if who else None}
        fields |= {"size": 3} if kind == "brush" else {}
        self.step(who, lambda project: edit(project, kind, **fields))

    @rule(who=members, class_id=st.none() | class_ids)
    def clear(self, who, class_id):
        self.step(who, lambda project: edit(project, "clear", **{"class": class_id}))

    @rule(who=members, class_id=class_ids, row=st.integers(0, 7))
    def toggle_lock(self, who, class_id, row):
        """The result has the class on a free row, as a model may give it without any paint."""
        paint, frozen = rasters(self.projects[who].canvas)
        labels = np.where(frozen, frozen, paint)
        labels[..., row, :][labels[..., row, :] == 0] = class_id
        fields = {"class": class_id, "locked": class_id not in frozen}
        self.step(who, lambda project: edit(project, "lock", labels, **fields))

    @rule(who=members, class_id=class_ids, name=class_names)
    def name_class(self, who, class_id, name):
        edit(self.projects[who], "class", **{"class": class_id}, name=name)
        for project in self.projects:
            project.reload()

    @rule(who=members, class_id=class_ids, retrace=st.booleans(), reuse=st.none() | class_names)
    def remove_class(self, who, class_id, retrace, reuse):
        before = self.projects[who].document
        if self.step(who, lambda project: edit(project, "remove_class", **{"class": class_id})):
            self.removals[who][before.position] = before.find_class(class_id)
            if retrace:
                self.check_round_trip(who, before.classes)
            if reuse:
                self.name_class(1 - who, class_id, reuse)

    @rule(
        who=members,
        class_id=class_ids,
        name=class_names,
        own_ids=st.booleans(),
        row=st.integers(0, 7),
        retrace=st.booleans(),
    )
    def import_mask(self, who, class_id, name, own_ids, row, retrace):
        labels, before = np.zeros(IMAGES[who].shape, np.uint8), self.projects[who].document.classes
        labels[..., row, :] = class_id
        mask = Mask(labels, (LabelClass(class_id, name, "#123456"),), has_own_ids=own_ids)
        if self.step(who, lambda project: project.import_mask(mask)) and retrace:
            self.check_round_trip(who, before)

    @rule(who=members, times=st.integers(1, 5))
    def undo(self, who, times):
        project, seen, removals = self.projects[who], self.seen[who], self.removals[who]
        for _ in range(min(times, project.document.position)):
            assert self.attempt(who, lambda project: edit(project, "undo"))
            position = project.document.position
            if removed := removals.pop(position, None):
                self.follow_removed_class(who, position, removed)
            assert np.array_equal(rasters(project.canvas), seen[position])

    def follow_removed_class(self, who, position, removed):
        """It is back under its name, and if under another id, then in all earlier steps."""
        project = self.projects[who]
        step = next(self.store.histories.steps(project.id, IMAGES[who].shape, range(position, 999)))
        old, new = removed.id, step.record.edit.class_id
        assert project.document.find_class(new).name == removed.name
        for earlier in self.seen[who][: position + 1]:
            earlier[earlier == old] = new
        for place, style in self.removals[who].items():
            if style.id == old:
                self.removals[who][place] = style.model_copy(update={"id": new})

    @rule(who=members, times=st.integers(1, 5))
    def redo(self, who, times):
        project = self.projects[who]
        for _ in range(times):
            position = project.document.position
            if self.attempt(who, lambda project: edit(project, "redo")):
                assert np.array_equal(rasters(project.canvas), self.seen[who][position + 1])
                steps = self.store.histories.steps(
                    project.id, IMAGES[who].shape, range(position, 999)
                )
                if removed := next(steps).record.removed:
                    self.removals[who][position] = removed

    @rule(who=members)
    def reopen(self, who):
        old = self.projects[who]
        self.projects[who] = Project(old.id, IMAGES[who], self.store, Settings())
        assert self.projects[who].describe() == old.describe()

    @invariant()
    def every_picture_is_what_its_steps_paint_in_the_sets_classes(self):
        shared = self.store.sets.document(self.set)
        for project in self.projects:
            document, replayed = project.document, Canvas.blank(project.document.shape)
            steps = self.store.histories.steps(project.id, document.shape, range(document.position))
            for step in steps:
                replayed.apply(step)
            for canvas in (project.canvas, self.store.canvas(project.id, document)):
                assert np.array_equal(rasters(canvas), rasters(replayed))
            assert document.classes == shared.classes
            assert document.painted == replayed.scribbles.any()
            assert all(styles(project, replayed.used_classes()).values())


@pytest.mark.slow
def test_edits_undos_and_redos_across_a_set(monkeypatch):
    monkeypatch.setattr(history, "_CHECKPOINT_STEPS", 3)
    seeded = settings(
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=40,
        stateful_step_count=30,
        suppress_health_check=[HealthCheck.too_slow],
    )
    run_state_machine_as_test(People, settings=seeded)


def test_opening_and_undoing_read_only_the_last_few_steps(tmp_path, monkeypatch):
    with closing(Store(tmp_path)) as store:
        project = create(store, IMAGES[0])
        for number in range(200):
            edit(project, "brush", **{"class": 1 + number % 2}, size=3, points=[[4, 4]])
        read, original = [], Step.of
        monkeypatch.setattr(Step, "of", lambda *parts: read.append(parts) or original(*parts))
        project = Project(project.id, IMAGES[0], store, Settings())
        assert len(read) < 32
        read.clear()
        edit(project, "undo")
        assert (len(read), project.canvas.painted_classes()) == (1, [1])
