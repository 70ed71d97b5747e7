"""Where a set stands: what it has yet to learn, and which pictures' overviews are out of date."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from chaincut.io import SET_FORMATS
from chaincut_server.projects.document import Document, SetDocument
from chaincut_server.projects.models import fingerprint
from chaincut_server.projects.overviews import Overview
from chaincut_server.projects.states import Member, SetState
from chaincut_server.projects.store import Store

Failures = dict[str, tuple[object, str]]
"""By a set's or a project's id: the fingerprint or revision whose work failed, and why."""

# The pictures each side of an open one that the strip is likely to have in view.
_IN_VIEW = 8


@dataclass(frozen=True, eq=False)
class Review:
    id: str
    document: SetDocument
    members: dict[str, Document]
    overviews: dict[str, Overview]
    failures: Failures

    @classmethod
    def of(cls, store: Store, set_id: str, failures: Failures) -> Self:
        """Blocks."""
        stored = store.sets.document(set_id), store.sets.members(set_id)
        return cls(set_id, *stored, store.overviews.of_set(set_id), failures)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.document, self.members)

    @property
    def needs_learning(self) -> bool:
        is_behind = self.document.is_learning and self.document.taught != self.fingerprint
        return is_behind and not self._failure(self.id, self.fingerprint)

    def outdated(self, near: Container[str]) -> list[str]:
        """The pictures that need a new overview: those beside open ones, then the least sure."""
        places = [place for place, project_id in enumerate(self.members) if project_id in near]

        def urgency(entry: tuple[int, str]) -> tuple[float, ...]:
            place, old = entry[0], self.overviews.get(entry[1])
            distance = min([_IN_VIEW, *(abs(place - other) for other in places)])
            return distance, -((old.uncertainty or 0) if old else 1)

        due = (entry for entry in enumerate(self.members) if self._is_outdated(entry[1]))
        return [project_id for _, project_id in sorted(due, key=urgency)]

    def describe(self) -> SetState:
        document, members = self.document, self.members
        other = document.alternative
        failure = self._failure(self.id, self.fingerprint) if document.is_learning else None
        return SetState(
            id=self.id,
            name=document.name,
            created=document.created,
            modified=max([document.modified, *(member.modified for member in members.values())]),
            members=[self._describe_member(project_id) for project_id in members],
            model=document.model,
            exports=tuple(SET_FORMATS),
            learning=document.is_learning,
            relearning=self.needs_learning,
            failure=failure,
            can_undo=other is not None and not other.is_redo,
            can_redo=other is not None and other.is_redo,
        )

    def _describe_member(self, project_id: str) -> Member:
        member = self.members[project_id]
        overview = self.overviews.get(project_id) if _has_overview(member) else None
        judged = None if member.painted or member.done else overview
        return Member(
            id=project_id,
            name=member.name,
            done=member.done,
            painted=member.painted,
            preview=overview.revision if overview else None,
            pending=self._is_outdated(project_id),
            uncertainty=judged.uncertainty if judged else None,
            unlike=judged is not None and judged.is_unlike,
            failure=self._failure(project_id, member.revision),
        )

    def _is_outdated(self, project_id: str) -> bool:
        member, overview = self.members[project_id], self.overviews.get(project_id)
        is_current = overview is not None and overview.revision == member.revision
        has_failed = self._failure(project_id, member.revision)
        return _has_overview(member) and not (is_current or has_failed)

    def _failure(self, owner: str, version: object) -> str | None:
        failed, cause = self.failures.get(owner, (None, None))
        return cause if failed == version else None


def _has_overview(member: Document) -> bool:
    """A volume is too dear to solve unasked."""
    return member.depth is None and bool(member.painted or member.model)
