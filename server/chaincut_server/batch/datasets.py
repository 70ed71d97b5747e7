"""One file for a whole batch, put together from the labels that were kept of each image."""

import json
import posixpath
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace

from chaincut.io import SET_FORMATS, LabelClass, Segmentation
from chaincut_server.batch.inputs import RECORDS
from chaincut_server.batch.job import Job, Task, digest
from chaincut_server.batch.messages import counted, say
from chaincut_server.batch.places import Place


def dataset_places(job: Job) -> dict[str, Place]:
    """By format."""
    return {name: job.output / SET_FORMATS[name].filename("dataset") for name in job.datasets}


def write_datasets(job: Job, tasks: Sequence[Task]) -> None:
    """Write those that are not up to date, with one image in memory at a time."""
    key = digest(*(job.read_record(task.name)["key"] for task in tasks)) if job.datasets else ""
    due = {
        name: place
        for name, place in dataset_places(job).items()
        if tasks and not _is_current(job, name, place, key)
    }
    if not due:
        return
    with ExitStack() as files:
        writers = [
            SET_FORMATS[name].begin(
                files.enter_context(place.writing()), keep_background=job.settings.keep_background
            )
            for name, place in due.items()
        ]
        for task in tasks:
            segmentation = _recall(job, task)
            for writer in writers:
                writer.add(segmentation)
        for writer in writers:
            writer.finish()
    for name, place in due.items():
        with _record(job, name).writing() as file:
            file.write(json.dumps([key, digest(place.source())]).encode())
        say(f"wrote {posixpath.basename(place.path)} of {counted(len(tasks), 'image')}")


def _recall(job: Job, task: Task) -> Segmentation:
    image = job.settings.load(task.item.image.fetch(), None).image
    classes = [LabelClass(**entry) for entry in job.read_record(task.name)["classes"]]
    kept = job.read_labels(task.name)
    segmentation = Segmentation(
        image,
        kept["labels"],
        classes,
        task.name,
        background=job.settings.unpainted.background,
        folder=posixpath.dirname(task.name),
    )
    if "instances" not in kept:
        return segmentation
    return replace(segmentation, instances=kept["instances"], separate=kept["separate"].tolist())


def _is_current(job: Job, name: str, place: Place, key: str) -> bool:
    with suppress(OSError, ValueError):
        return bool(json.loads(_record(job, name).read()) == [key, digest(place.source())])
    return False


def _record(job: Job, name: str) -> Place:
    return job.output / RECORDS / f"dataset-{name}.json"
