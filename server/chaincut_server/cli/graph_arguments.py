"""The flags of `denoise` and `label-points`. Nothing that is slow to load is imported here."""

from argparse import ArgumentParser
from functools import partial
from pathlib import Path

from chaincut_server.cli.arguments import add_option
from chaincut_server.graphs.tasks import DENOISE, LABEL_POINTS, Task
from chaincut_server.settings import flag


def _add_task(task: Task, parser: ArgumentParser) -> None:
    parser.description = f"{task.summary.capitalize()}. Tables are CSV or .npy files."
    parser.set_defaults(run="chaincut_server.graphs.run:run_task", task=task)
    for name, described in task.required.items():
        parser.add_argument(name, type=Path, metavar=name.upper(), help=described)
    for name, described in task.optional.items():
        parser.add_argument(flag(name), type=Path, metavar="FILE", help=described)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FILE",
        help="Where to write: a .npy file, or else CSV",
    )
    for name, option in task.options.items():
        add_option(parser, name, option)


COMMANDS = [(task.name, task.summary, partial(_add_task, task)) for task in (DENOISE, LABEL_POINTS)]
