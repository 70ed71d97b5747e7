"""`chaincut denoise` and `chaincut label-points`: from files to a file."""

import sys
from argparse import Namespace

from chaincut_server.batch.messages import say
from chaincut_server.batch.writing import check_output, write_whole
from chaincut_server.graphs.tables import Inputs
from chaincut_server.graphs.tasks import Task, build_graph


def run_task(arguments: Namespace) -> None:
    task: Task = arguments.task
    given = vars(arguments)
    options = {name: given.get(name, option.default) for name, option in task.options.items()}
    solving = task.check(options)
    paths = {name: given[name] for name in task.required | task.optional if given[name]}
    check_output(arguments.output, paths.values())
    format = "npy" if arguments.output.suffix.lower() == ".npy" else "csv"

    files = {name: (str(path), path.read_bytes()) for name, path in paths.items()}
    inputs = Inputs(files, format, sys.maxsize)
    tables = inputs.tables
    result = task.pose(build_graph(tables, options), tables, options).solve(**solving)
    if not result.converged:
        say(f"the gap is still {result.gap:.3g} after {result.iterations} iterations")
    write_whole(arguments.output, inputs.write(getattr(result, task.answer)))
