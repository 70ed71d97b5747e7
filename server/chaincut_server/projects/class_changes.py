"""What a step did to the classes, undone and redone without harm to what others did since.

The class list is shared with the rest of a set, and is also edited outside the history. So a step
changes only what is still as it left it, and no class that someone else needs. Undo and redo return
the record of what they really changed, and the next move in the other direction reverses only that.
"""

from collections.abc import Mapping

from chaincut_server.projects.document import ClassStyle, Document
from chaincut_server.projects.steps import Record, Restyling
from chaincut_server.refusals import Refusal

Users = Mapping[int, str]
"""The classes that a model or another picture needs, each with words for what needs it."""


def restylings(before: Document, after: Document) -> tuple[Restyling, ...]:
    """The classes that `after` has added or changed."""
    pairs = ((before.find_class(style.id), style) for style in after.classes)
    return tuple(Restyling(before=old, after=new) for old, new in pairs if old != new)


def is_displaced(removed: ClassStyle, document: Document, users: Users) -> bool:
    """Whether the id of a removed class has since gone to a class of another name."""
    current = document.find_class(removed.id)
    return current is not None and current.name != removed.name and not _is_blank(current, users)


def undo_classes(record: Record, document: Document, users: Users) -> tuple[Document, Record]:
    """Take a step's changes back. A class that it removed must not be displaced."""
    if removed := record.removed:
        current = document.find_class(removed.id)
        if current is None or _is_blank(current, users):
            document = document.with_classes([removed])

    undone = []
    for change in record.restyled:
        current = document.find_class(change.after.id)
        if current is None:
            undone.append(Restyling(before=None, after=change.after))
        elif current.id in users:
            continue
        elif change.before:
            restored = _moved(current, change.after, change.before)
            document = document.with_classes([restored])
            undone.append(Restyling(before=restored, after=current))
        elif current == change.after:
            document = document.without_class(current.id)
            undone.append(change)
    return document, record.model_copy(update={"restyled": tuple(undone)})


def redo_classes(record: Record, document: Document, users: Users) -> tuple[Document, Record]:
    """Make a step's changes again, or refuse if its paint would come back as another class."""
    removed = record.removed
    if removed and (current := document.find_class(removed.id)):
        removed = current if current.name == removed.name and current.id not in users else None
        document = document.without_class(current.id) if removed else document

    redone, is_rule = document, record.is_on_objects
    for change in record.restyled:
        before, after = change.before, change.after
        current = document.find_class(after.id)
        if current is None or _is_blank(current, users):
            redone = redone.with_classes([after])
        elif before and (is_rule or current.name == before.name) and current.id not in users:
            redone = redone.with_classes([_moved(current, before, after)])
        elif after.name not in (current.name, ClassStyle.default(after.id).name):
            raise Refusal(
                f"The import's “{after.name}” would come back as “{current.name}”, which is now "
                f"class {current.id}. Import the file again."
            )
    return redone, Record(edit=record.edit, removed=removed, restyled=restylings(document, redone))


def _is_blank(style: ClassStyle, users: Users) -> bool:
    """Whether nobody has styled or used a class, so that nothing is lost with it."""
    return style == ClassStyle.default(style.id) and style.id not in users


def _moved(current: ClassStyle, source: ClassStyle, target: ClassStyle) -> ClassStyle:
    """`current`, with the value of `target` in each field that still has that of `source`."""
    fields = (name for name, value in current if value == getattr(source, name))
    return current.model_copy(update={name: getattr(target, name) for name in fields})
