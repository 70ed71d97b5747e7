"""`chaincut batch`: many images, one table."""

from argparse import Namespace
from collections.abc import Iterable
from contextlib import closing
from typing import Any

from chaincut.io.exports.tables import JoinedTable, Table
from chaincut_server.batch.cluster import run_on_cluster
from chaincut_server.batch.inputs import RECORDS, find_items
from chaincut_server.batch.job import Job
from chaincut_server.batch.local import run_locally
from chaincut_server.batch.messages import say
from chaincut_server.batch.outputs import TABLE, plan, sweep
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
    job = Job(settings, output, tuple(dict.fromkeys(arguments.format)), arguments.measure)
    items = find_items(
        arguments.images, arguments.scribbles, slices=arguments.slices, output=output
    )
    tasks = plan(job, items, [model] if model else [])
    # A folder that cannot be written fails here, and not once for each image.
    with (output / RECORDS / "README.txt").writing() as file:
        file.write(b"What `chaincut batch` has done. Without this folder it starts afresh.\n")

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
    _write_table(job, (task.name for task in tasks if task.name not in failed))
    sweep(output, tasks)
    return 1 if failed else 0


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
