"""An open project's canvas, which moves through its history a step at a time."""

from contextlib import suppress

from chaincut.labels import MAX_LABEL, Labels
from chaincut_server.projects import edits
from chaincut_server.projects.canvas import unpack_underpaint
from chaincut_server.projects.document import Document
from chaincut_server.projects.histories import Histories
from chaincut_server.projects.steps import Step
from chaincut_server.refusals import Refusal, StorageFailure

# The most steps that opening a project replays, and whose underpaints are held in memory.
_CHECKPOINT_STEPS = 32


class History:
    """Follows the edits that were saved. No move takes longer for the number of steps.

    Attributes
    ----------
    length
        The number of steps, with those that are undone.
    """

    def __init__(self, project_id: str, document: Document, stored: Histories) -> None:
        self._id, self._stored = project_id, stored
        self._shape, self._position = document.shape, document.position
        self.length = stored.count(project_id)
        self.canvas, self._checkpoint, self._underpaints = stored.replay(project_id, document)
        self._keep_checkpoint_near()

    def step(self, position: int) -> Step:
        return next(self._stored.steps(self._id, self._shape, range(position, position + 1)))

    def covered_by(self, last: Step) -> Labels:
        """The paint or the locked regions that undoing the last step brings back."""
        position = self._position - 1
        packed = self._underpaints.get(position) or self._stored.underpaint(self._id, position)
        return unpack_underpaint(last, packed)

    def append(self, step: Step) -> None:
        if self._checkpoint > self._position:
            self._checkpoint = 0  # It went with the steps that this one replaces.
        self.length = self._position + 1
        self.redo(step)

    def redo(self, step: Step) -> None:
        self._underpaints[self._position] = self.canvas.underpaint(step)
        self.canvas.apply(step)
        self._position += 1
        self._read_boxes(step)
        self._keep_checkpoint_near()

    def undo(self, last: Step, covered: Labels) -> None:
        self.canvas.revert(last, covered)
        self._position -= 1
        self._read_boxes(last)
        self._underpaints.pop(self._position, None)
        self._keep_checkpoint_near()

    def renumber(self, old: int, document: Document, stop: int | None = None) -> int:
        """Give a removed class an id that nothing else has, in the steps before `stop`, or in all.

        The canvas holds none of that class, so it stays as it is. This alone reads every step.
        """
        steps = list(self._stored.steps(self._id, self._shape, range(self.length)))
        taken = {style.id for style in (*document.classes, *document.retired)}
        taken.update(*map(Step.named_classes, steps))
        new = min(set(range(1, MAX_LABEL + 1)) - taken, default=None)
        if new is None:
            raise Refusal(f"Class {old} is another class now, and no id is free for the old one.")
        renumbered = (step.renumbered(old, new) for step in steps[:stop])
        self._stored.rewrite(self._id, dict(enumerate(renumbered)))
        _, self._checkpoint, self._underpaints = self._stored.replay(self._id, document)
        self._keep_checkpoint_near()
        return new

    def _read_boxes(self, passed: Step) -> None:
        if edits.changes_boxes(passed.record.edit):
            self.canvas.boxes = self._stored.boxes(self._id, self._shape, self._position)

    def _keep_checkpoint_near(self) -> None:
        if abs(self._position - self._checkpoint) >= _CHECKPOINT_STEPS:
            # The steps themselves are saved, and the next move tries again.
            with suppress(StorageFailure):
                state = self._position, self.canvas, self._underpaints
                self._stored.save_checkpoint(self._id, *state)
                self._checkpoint, self._underpaints = self._position, {}
