"""The DICOM series among a batch's inputs, under names that do not tell whose they are."""

import hashlib
import posixpath
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO
from zipfile import ZipFile

from chaincut.io.limits import MAX_PIXELS, FileError
from chaincut.io.scans.bundles import DicomFiles
from chaincut.io.scans.signatures import is_dicom
from chaincut.io.slices import DICOM_ENDINGS, IMAGE_ENDINGS, Sources, natural_key, open_files
from chaincut_server.batch.bundles import Bundle
from chaincut_server.batch.messages import counted, say
from chaincut_server.batch.places import Place

if TYPE_CHECKING:
    from chaincut.io.scans.dicom.series import Membership

# Discs put a viewer's files before the images.
_MEMBERS_TRIED = 2000
_HEADER_BYTES = 1 << 20


def holds_dicom(source: Sources) -> bool:
    """Whether a source is DICOM, or is named as if it were."""
    if isinstance(source, Path) and source.name.lower().endswith(DICOM_ENDINGS):
        return True
    # A pipe can be read only once.
    if isinstance(source, Path) and not (source.is_file() or source.is_dir()):
        return False
    with suppress(FileError), open_files(source, MAX_PIXELS) as files:
        return not isinstance(files, dict) and (
            isinstance(files, DicomFiles) or is_dicom(files.read(4096))
        )
    return False


def find_series(root: Place, names: list[str], *, by_study: bool) -> tuple[list[Bundle], set[str]]:
    """An image for each series, or else each study, and for each zip; and all the DICOM files."""
    headers = dict(_headers(root, sorted(names, key=natural_key)))
    groups: dict[object, list[str]] = defaultdict(list)
    skipped: Counter[str] = Counter()
    for name, header in headers.items():
        if name.lower().endswith(".zip") or header is None:
            groups[name].append(name)
        elif header.kind:
            skipped[header.kind] += 1
        else:
            groups[
                header.study, None if by_study else (header.series, header.alone and name)
            ].append(name)
    if skipped:
        left = ", ".join(counted(count, kind) for kind, count in sorted(skipped.items()))
        say(f"passed over among the DICOM files: {left}")
    found = [part for files in groups.values() for part in _without_copies(files, headers)]
    found = _with_damaged(found, headers)
    holders = Counter(folder for files in found for folder in _folders_above(files))
    bundles, taken = [], Counter[str]()
    for files in found:
        name = _stand_in(files, headers, by_study)
        taken[name] += 1
        own = [folder for folder in _folders_above(files) if holders[folder] == 1]
        aliases = [*files[: len(files) == 1], *(f or posixpath.basename(root.path) for f in own)]
        name += f"-{taken[name]}" * (taken[name] > 1)
        bundles.append(Bundle(name, files, (*aliases, name)))
    return bundles, set(headers)


def _headers(root: Place, names: Iterable[str]) -> Iterator[tuple[str, "Membership | None"]]:
    """Each DICOM file or zip of them. None stands for a header that cannot be read."""
    for name in names:
        place, is_named = root / name, name.lower().endswith(DICOM_ENDINGS)
        is_other = name.lower().endswith(IMAGE_ENDINGS) and not is_named
        if is_other or not place.system.isfile(place.path):
            continue
        header, is_marked = None, False
        # Zips report damage through a dozen exception types.
        with suppress(Exception), place.open() as file:
            dicom = _first_within(file) if name.lower().endswith(".zip") else file
            if is_marked := is_dicom(dicom.read(4096)):
                # Imported late, so that only a batch with DICOM waits for pydicom.
                from chaincut.io.scans.dicom.series import membership

                header = membership(dicom, MAX_PIXELS)
        if is_marked or is_named:
            yield name, header


def _first_within(file: BinaryIO) -> BinaryIO:
    """The start of a zip's first DICOM file, or nothing."""
    with ZipFile(file) as archive:
        names = (name for name in archive.namelist() if not name.upper().endswith("DICOMDIR"))
        for name in islice(names, _MEMBERS_TRIED):
            with archive.open(name) as member:
                if is_dicom(head := member.read(4096)):
                    return BytesIO(head + member.read(_HEADER_BYTES))
    return BytesIO()


def _without_copies(files: list[str], headers: dict[str, "Membership | None"]) -> list[list[str]]:
    """Folders that repeat each other's ids are copies, or were anonymised alike. They part."""
    by_folder, folders = defaultdict(list), defaultdict(set)
    for name in files:
        by_folder[posixpath.dirname(name)].append(name)
        if header := headers[name]:
            folders[header.instance].add(posixpath.dirname(name))
    return list(by_folder.values()) if any(len(f) > 1 for f in folders.values()) else [files]


def _with_damaged(
    found: list[list[str]], headers: dict[str, "Membership | None"]
) -> list[list[str]]:
    """A damaged file may be a slice of any stack beside it, which must not open without it."""
    damaged = [
        name for name, header in headers.items() if not (header or name.lower().endswith(".zip"))
    ]
    for name in damaged:
        folder = posixpath.dirname(name)
        stacks = [f for f in found if len(f) > 1 and folder in map(posixpath.dirname, f)]
        for files in stacks:
            files.append(name)
        if stacks:
            found.remove([name])
    return found


def _folders_above(files: list[str]) -> list[str]:
    """Those that hold all the files, the nearest first, and last the inputs' own."""
    parts = posixpath.commonpath([posixpath.dirname(name) for name in files]).split("/")
    return list(dict.fromkeys("/".join(parts[:depth]) for depth in range(len(parts), -1, -1)))


def _stand_in(files: list[str], headers: dict[str, "Membership | None"], by_study: bool) -> str:
    """Such as "CT-series-3-5f0c21aa". The ids behind its digest stay the same from run to run."""
    header = headers[files[0]]
    if header is None:
        return "DICOM-damaged"
    title, ids = header.name, header.series + header.instance * header.alone
    if files[0].lower().endswith(".zip"):
        title = "DICOM zip"
    elif by_study:
        title, ids = "DICOM study", header.study
    digest = hashlib.sha256(ids.encode(errors="replace")).hexdigest()
    return f"{title.replace(' ', '-')}-{digest[:8]}"
