"""`chaincut batch`: many images, one table."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import Any

from chaincut.io import SET_FORMATS
from chaincut.io.exports.tables import JoinedTable, Table, write_csv
from chaincut_server.batch.cluster import run_on_cluster
from chaincut_server.batch.datasets import dataset_places, write_datasets
from chaincut_server.batch.inputs import RECORDS, find_items
from chaincut_server.batch.job import Job, Task
from chaincut_server.batch.local import run_locally
from chaincut_server.batch.messages import say
from chaincut_server.batch.outputs import SUMMARY, TABLE, plan, sweep
from chaincut_server.batch.places import Place
from chaincut_server.batch.progress import Progress
from chaincut_server.batch.settings import BatchSettings


def run_batch(arguments: Namespace) -> int:
    if arguments.model is None and arguments.scribbles is None and not arguments.box:
        raise ValueError("give a --box, a --model, or a folder of --scribbles")
    model = None if arguments.model is None else Place.parse(arguments.model)
    settings = BatchSettings.from_arguments(arguments, None if model is None else model.read())
    if arguments.scheduler is None:
        settings.check_weights()
    output = Place.parse(arguments.output)
    if output.system.isfile(output.path):
        raise ValueError(f"{arguments.output} is a file; name a folder for the outputs")
    formats, datasets = (
        tuple(dict.fromkeys(names)) for names in (arguments.format, arguments.dataset)
    )
    for name in set(datasets) - SET_FORMATS.keys():
        raise ValueError(f"there is no data set {name!r}; there are {', '.join(SET_FORMATS)}")
    job = Job(settings, output, formats, arguments.measure, datasets)
    items = find_items(
        arguments.images,
        arguments.scribbles,
        slices=arguments.slices,
        output=output,
        by_study=settings.choice.series is not None,
    )
    tasks = plan(job, items, [*([model] if model else []), *dataset_places(job).values()])
    # A folder that cannot be written fails here, and not once for each image.
    with (output / RECORDS / "README.txt").writing() as file:
        file.write(b"What `chaincut batch` has done. Without this folder it starts afresh.\n")
    _write_origins(job, tasks)

    if arguments.scheduler is None:
        outcomes = run_locally(job, tasks, arguments.workers)
    else:
        outcomes = run_on_cluster(job, tasks, arguments.scheduler)
    failed = set()
    with closing(Progress(len(tasks))) as progress, closing(outcomes):
        for outcome in outcomes:
            progress.add(outcome)
            if outcome.state == "failed":
                failed.add(outcome.name)
    # The workers' files are news to this process.
    output.system.invalidate_cache()
    done = [task for task in tasks if task.name not in failed]
    _write_table(job, (task.name for task in done))
    if job.measure == "objects":
        with (output / SUMMARY).writing() as file:
            write_csv((Table(**job.read_record(task.name)["summary"]) for task in done), file)
    write_datasets(job, done)
    sweep(output, tasks)
    return 1 if failed else 0


def _write_origins(job: Job, tasks: Sequence[Task]) -> None:
    """The one file that tells where each DICOM series came from, and so perhaps whose it is."""
    entries = (task.item.image for task in tasks)
    if rows := [[entry.name, entry.place.path] for entry in entries if entry.aliases]:
        with (job.output / RECORDS / "dicom.csv").writing() as file:
            write_csv([Table(["image", "source"], rows)], file)
        say(f"DICOM series are named by their ids; {RECORDS}/dicom.csv says where each came from")


def _write_table(job: Job, names: Iterable[str]) -> None:
    classes: dict[int, dict[str, Any]] = {}
    clashes = set()
    with JoinedTable() as table:
        for name in names:
            try:
                record = job.read_record(name)
            except FileNotFoundError:
                raise ValueError(
                    f"the results for {name} are not in {job.output.path}. "
                    "Every worker must reach the same folder by that path."
                ) from None
            table.add(Table(record["columns"], record["rows"]))
            clashes |= {c["id"] for c in record["classes"] if classes.setdefault(c["id"], c) != c}
        with (job.output / TABLE).writing() as file:
            table.write(file)
    if clashes:
        say(
            f"class {min(clashes)} has another name or colour in some scribbles than in others. "
            "Colours and names are numbered file by file, so the id may not mean the same in all."
        )
