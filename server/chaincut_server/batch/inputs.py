"""Which images a command means, and which scribbles go with each."""

import glob
import posixpath
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product, takewhile
from typing import NamedTuple

from chaincut.io.exports.segmentation import stem_of
from chaincut.io.exports.sets import folded
from chaincut.io.slices import IMAGE_ENDINGS, natural_key
from chaincut_server.batch.bundles import Bundle, detached, zarrs
from chaincut_server.batch.dicom import find_series
from chaincut_server.batch.messages import counted, say
from chaincut_server.batch.places import Place, is_wanted
from chaincut_server.batch.settings import Named

# Within a folder of outputs, and the mark of one.
RECORDS = ".chaincut"

# What may follow an image's name in the name of its scribbles, the likeliest first.
_TAGS = ("-scribbles", "_scribbles", "", "-mask", "_mask", "-labels", "_labels", "-seg")
_SCRIBBLE_ENDINGS = (*IMAGE_ENDINGS, ".json", ".zip")
# These count only where there is none of the others, since a text file may just hold notes.
_SHAPE_ENDINGS = (".geojson", ".roi", ".txt")


class Entry(NamedTuple):
    """A file, or a folder with the names of its slices. `name` is its path within the inputs."""

    name: str
    place: Place
    slices: tuple[str, ...] = ()
    is_bundle: bool = False
    """Its files are no numbered slices, and it is named as one file is."""
    aliases: tuple[str, ...] = ()
    """As for a `Bundle`."""

    @classmethod
    def of(cls, root: Place, bundle: Bundle) -> "Entry":
        name, files, aliases = bundle
        if len(files) == 1:
            return cls(name, root / files[0], (), True, aliases)
        folder = posixpath.commonpath(files)
        inner = tuple(file.removeprefix(folder).lstrip("/") for file in files)
        return cls(name, root / folder if folder else root, inner, True, aliases)

    @property
    def stem(self) -> str:
        return self.name if self.slices and not self.is_bundle else without_extension(self.name)

    def places(self) -> list[Place]:
        return [self.place / name for name in self.slices] or [self.place]

    def fetch(self) -> Named:
        files = {name: (self.place / name).source() for name in self.slices}
        return Named(self.name, files or self.place.source(), next(iter(self.aliases), None))


class Item(NamedTuple):
    """An image, with all the scribbles that are named after it."""

    image: Entry
    scribbles: tuple[Entry, ...] = ()

    def places(self) -> list[Place]:
        return [place for entry in (self.image, *self.scribbles) for place in entry.places()]

    def fetch(self) -> tuple[Named, Named | None]:
        if len(self.scribbles) > 1:
            names = " and ".join(entry.name for entry in self.scribbles)
            names = counted(len(self.scribbles), "file") if self.image.aliases else names
            raise ValueError(f"{self.image.name}: its scribbles could be {names}. Keep only one.")
        if not self.scribbles:
            return self.image.fetch(), None
        name, source, _ = self.scribbles[0].fetch()
        return self.image.fetch(), Named(f"scribbles {name}", source)


def find_items(
    texts: Sequence[str],
    scribbles: str | None,
    *,
    slices: bool,
    output: Place | None = None,
    by_study: bool = False,
) -> list[Item]:
    """In natural order. Whatever lies in the folder of scribbles or of outputs is not an image."""
    root, names = _list(texts)
    painted = None if scribbles is None else Place.parse(scribbles)
    if painted and not painted.system.exists(painted.path):
        raise ValueError(f"{scribbles}: there is no such file or folder")
    if painted:
        names = _outside(painted, root, names)
    if output:
        names = _without_outputs(output, root, names)
    bundles = [*zarrs(root, names), *detached(root, names)]
    bundled = {name for bundle in bundles for name in bundle.files}
    series, dicom = find_series(root, list(set(names) - bundled), by_study=by_study)
    bundled |= dicom
    names = [name for name in names if name not in bundled]
    images = [name for name in names if name.lower().endswith(IMAGE_ENDINGS)]
    if not (images or bundled or any(map(_is_folder, texts))):
        images = names
    entries = _folders(root, images) if slices else [Entry(name, root / name) for name in images]
    entries += [Entry.of(root, bundle) for bundle in (*bundles, *series)]
    if not entries:
        raise ValueError(f"there are no images in {'the inputs' if dicom else ', '.join(texts)}")

    if painted is None:
        items = [Item(entry) for entry in entries]
    elif painted.system.isdir(painted.path):
        items = _match(entries, painted, output)
    else:
        one = Entry(posixpath.basename(painted.path), painted)
        items = [Item(entry, (one,)) for entry in entries]
    used = {entry.place.path for item in items for entry in item.scribbles}
    others = sorted(name for name in set(names) - set(images) if (root / name).path not in used)
    if others:
        # Beside DICOM, any file may be named after a patient.
        example = "" if dicom else f", such as {others[0]}"
        say(f"passed over {counted(len(others), 'file')} of another kind{example}")
    if not items:
        raise ValueError(f"there are no images in {', '.join(texts)}")
    return sorted(items, key=lambda item: natural_key(item.image.name))


def without_extension(name: str) -> str:
    folder, file = posixpath.split(name)
    # A backslash is part of a name here.
    return posixpath.join(folder, file[: len(stem_of(file.replace("\\", "_")))])


def _is_folder(text: str) -> bool:
    place = Place.parse(text)
    return bool(place.system.isdir(place.path))


def _list(texts: Sequence[str]) -> tuple[Place, list[str]]:
    """The folder that all the inputs share, and their files within it."""
    places = [Place.parse(text) for text in texts]
    system = places[0].system
    roots: set[str] = set()
    paths: set[str] = set()
    for text, place in zip(texts, places, strict=True):
        if place.system != system:
            raise ValueError(f"{texts[0]} and {text} are on different file systems")
        if system.isdir(place.path):
            root, found = place, place.files()
        elif system.exists(place.path):
            root = Place(system, posixpath.dirname(place.path))
            found = [root.relative(place.path)]
        else:
            fixed = takewhile(lambda part: not glob.has_magic(part), place.path.split("/"))
            root, found = Place(system, "/".join(fixed)), []
            for match in system.glob(place.path):
                name = root.relative(match)
                inner = Place(system, match).files() if system.isdir(match) else None
                found += [name] if inner is None else [posixpath.join(name, n) for n in inner]
            found = list(filter(is_wanted, found))
            if not found:
                raise ValueError(f"{text}: there is no such file or folder")
        roots.add(root.path)
        paths.update((root / name).path for name in found)
    # Not `commonpath`, which would make one slash of the two in a URL.
    levels = zip(*(path.split("/") for path in roots), strict=False)
    shared = [level[0] for level in takewhile(lambda level: len(set(level)) == 1, levels)]
    root = Place(system, "/".join(shared) or system.root_marker)
    return root, [root.relative(path) for path in paths]


def _outside(other: Place, root: Place, names: list[str]) -> list[str]:
    """Without the file or folder `other`, if that lies strictly within `root`."""
    if not root.holds(other) or other.holds(root):
        return names
    inner = other.identity().removeprefix(root.identity()).strip("/") + "/"
    return [name for name in names if not (name + "/").startswith(inner)]


def _without_outputs(output: Place, root: Place, names: list[str]) -> list[str]:
    """Refuses a folder in which the next run could not tell outputs from inputs."""
    kept = _outside(output, root, names)
    is_ours = output.system.exists((output / RECORDS).path)
    if output.identity() == root.identity() or (len(kept) < len(names) and not is_ours):
        raise ValueError(f"{output.path} holds inputs; choose another folder for the outputs")
    return kept


def _folders(root: Place, names: Iterable[str]) -> list[Entry]:
    by_folder = defaultdict(list)
    for folder, file in map(posixpath.split, sorted(names)):
        by_folder[folder].append(file)
    own = posixpath.basename(root.path) or "volume"
    return [
        Entry(folder or own, root / folder if folder else root, tuple(files))
        for folder, files in by_folder.items()
    ]


def _match(images: list[Entry], folder: Place, output: Place | None) -> list[Item]:
    endings = *_SCRIBBLE_ENDINGS, *_SHAPE_ENDINGS
    names = [name for name in folder.files() if name.lower().endswith(endings)]
    if output:
        names = _without_outputs(output, folder, names)
    by_stem = defaultdict(list)
    for name in sorted(names):
        by_stem[folded(without_extension(name))].append(Entry(name, folder / name))
    stacks = _folders(folder, (name for name in names if name.lower().endswith(IMAGE_ENDINGS)))
    by_folder = {folded(entry.name): entry for entry in stacks}
    inputs = {image.place.identity() for image in images}

    def find(image: Entry) -> tuple[Entry, ...]:
        stems = [*image.aliases, image.name, image.stem]
        if image.aliases and not image.slices:
            stems.insert(1, without_extension(stems[0]))
        for endings, stem, tag in product((_SCRIBBLE_ENDINGS, _SHAPE_ENDINGS), stems, _TAGS):
            key = folded(stem + tag)
            found = [
                entry for entry in by_stem.get(key, ()) if entry.name.lower().endswith(endings)
            ]
            found += [by_folder[key]] if key in by_folder else []
            # Beside the images, only a tag or a JSON file tells scribbles from another image.
            found = [entry for entry in found if tag or entry.place.identity() not in inputs]
            if found:
                return tuple(found)
        if len(images) == len(stacks) == 1 and image.slices and not image.is_bundle:
            return (stacks[0],) if stacks[0].place.identity() not in inputs else ()
        return ()

    items = [Item(image, find(image)) for image in images]
    used = {entry.place.identity() for item in items for entry in item.scribbles}
    return [item for item in items if item.image.place.identity() not in used]
