"""What to solve next in a project that stores each step's result. These calls block."""

from typing import NamedTuple

from chaincut.labels import Labels
from chaincut_server.live.features import Stage
from chaincut_server.live.scribbles import DraftStroke, LiveScribbles
from chaincut_server.projects.project import Project
from chaincut_server.projects.results import Basis


class Plan(NamedTuple):
    """One solve."""

    paint: LiveScribbles
    drafts: tuple[DraftStroke, ...] = ()
    stage: Stage = Stage.FULL
    position: int | None = None
    """Where in the history to store its labels. Drafts and provisional results are never stored."""
    is_shown: bool = True
    """False for a mark that newer ones have overtaken."""


def plan_solve(
    project: Project, paint: LiveScribbles, drafts: tuple[DraftStroke, ...], stage: Stage
) -> Plan | Labels:
    """The next solve, or the stored labels if none is needed. The project must hold still."""
    document, results, background = project.document, project.results, project.document.background
    stored = results.read(document, document.position)
    if stored is not None and not drafts:
        return stored
    if stored is not None:
        basis = Basis(stored, document.position) if background else Basis()
    else:
        position, basis = results.first_unsolved(document)
        if position == results.place(document.position):
            paint.take_marks(project.canvas, (), basis, background)
            # Having no marks needs no features.
            if stage is Stage.FULL or paint.is_empty:
                return Plan(paint, position=position)
        elif stage is Stage.FULL:
            earlier = LiveScribbles(document.shape)
            earlier.take_marks(project.canvas_at(position), (), basis, background)
            return Plan(earlier, position=position, is_shown=False)
        basis = results.shortcut(document)
    erases = any(not draft.paint for draft in drafts)
    paint.take_marks(project.canvas, drafts, Basis() if erases else basis, background)
    return Plan(paint, drafts, stage)


def take_saved_marks(project: Project, paint: LiveScribbles) -> None:
    """Make `paint` what the settled result was solved from."""
    document = project.document
    basis = project.results.shortcut(document) if project.solve_settings.stores_results else Basis()
    paint.take_marks(project.canvas, (), basis, document.background)
