"""Names for a batch's outputs, none of which is another's or an input's."""

import posixpath
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count

from chaincut.io.exports.sets import folded
from chaincut_server.batch.inputs import RECORDS, Item
from chaincut_server.batch.job import Job, Task
from chaincut_server.batch.places import Place
from chaincut_server.batch.writing import PARTIAL_NAME

TABLE, SUMMARY = "measurements.csv", "summary.csv"


def plan(job: Job, items: Sequence[Item], others: Iterable[Place]) -> list[Task]:
    """Name each item's outputs, in folders that mirror the inputs'.

    `others` are inputs beside the items' own files.
    """
    inputs = [*others, *(place for item in items for place in item.places())]
    taken = {folded(place.identity()) for place in (*inputs, job.output / TABLE)}
    stems = Counter(folded(item.image.stem) for item in items)
    suffixes, tasks = job.suffixes(), []
    for item in items:
        for stem in _candidates(item, shared=stems[folded(item.image.stem)] > 1):
            names = {folded((job.output / (stem + suffix)).identity()) for suffix in suffixes}
            if taken.isdisjoint(names):
                taken |= names
                tasks.append(Task(item, stem))
                break
    return tasks


def sweep(output: Place, tasks: Iterable[Task]) -> None:
    """Remove the parts of files that killed workers have left."""
    prefix, _, ending = PARTIAL_NAME.partition("{}")
    for folder in {"", RECORDS, *(posixpath.dirname(task.stem) for task in tasks)}:
        with suppress(FileNotFoundError, NotADirectoryError):
            for path in output.system.ls((output / folder).path, detail=False):
                if posixpath.basename(path).startswith(prefix) and path.endswith(ending):
                    output.system.rm_file(path)


def _candidates(item: Item, *, shared: bool) -> Iterator[str]:
    if not shared:
        yield item.image.stem
    yield item.image.name
    yield from (f"{item.image.name} ({number})" for number in count(2))
