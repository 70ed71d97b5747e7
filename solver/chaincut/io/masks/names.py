"""Which of the pictures that a file names is the one in hand."""

import unicodedata
from collections.abc import Sequence
from pathlib import PureWindowsPath

from chaincut.io.exports.label_images import portable_name
from chaincut.io.exports.segmentation import base_name, stem_of
from chaincut.io.limits import FileError

# What our own exports call a picture that has no name.
_UNNAMED = ("", "image")


def choose_image(names: Sequence[str], wanted: str | None, kind: str) -> int:
    """The place of `wanted` among the names: by the whole name, or else without the extension."""
    if len(names) == 1:
        # A file may have been moved, or converted, since it was annotated.
        if not wanted or names[0] in _UNNAMED or _stem(names[0]) == _stem(wanted):
            return 0
        raise FileError(
            f"The {kind} has shapes only for {base_name(names[0])!r}, and none for "
            f"{base_name(wanted)!r}. If they are the same picture, give it that name."
        )
    paths = [_path(name) for name in names]
    for part in ("name", "stem") if wanted else ():
        found = [i for i, path in enumerate(paths) if _may_be(path, _path(wanted or ""), part)]
        if len(found) == 1:
            return found[0]
    raise _no_choice(kind, [path.name for path in paths], wanted)


def choose_file(names: Sequence[str], suffix: str, wanted: str | None) -> str:
    """The member of an archive that is named after the picture, and ends in `suffix`."""
    stems = [_plain(base_name(name)[: -len(suffix)]) for name in names]
    if len(names) == 1 and (not wanted or stems[0] in _UNNAMED):
        return names[0]
    found = [
        name for name, stem in zip(names, stems, strict=True) if wanted and stem == _stem(wanted)
    ]
    if len(found) != 1:
        raise _no_choice("archive", [base_name(name) for name in names], wanted)
    return found[0]


def _no_choice(kind: str, names: Sequence[str], wanted: str | None) -> FileError:
    examples = ", ".join(map(repr, names[:3]))
    problem = (
        f"{wanted!r} is not the name of exactly one" if wanted else "no name was given to choose by"
    )
    return FileError(f"The {kind} describes {len(names)} images ({examples}), and {problem}.")


def _may_be(path: PureWindowsPath, wanted: PureWindowsPath, part: str) -> bool:
    """Whether the names or stems agree, and the folders too as far as both are given."""
    pairs = zip(path.parent.parts[::-1], wanted.parent.parts[::-1], strict=False)
    names = (getattr(path, part), getattr(wanted, part))
    return all(a.casefold() == b.casefold() for a, b in (names, *pairs))


def _path(name: str) -> PureWindowsPath:
    # Windows paths split at either slash, and macOS may store accents as separate marks.
    return PureWindowsPath(unicodedata.normalize("NFC", name))


def _stem(name: str) -> str:
    return _plain(stem_of(name))


def _plain(stem: str) -> str:
    return unicodedata.normalize("NFC", portable_name(stem)).casefold().lstrip(".")
