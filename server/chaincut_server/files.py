"""`chaincut segment`: from files to files."""

import glob
import os
import secrets
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from chaincut.io.exports import format_for_path
from chaincut_server.batch.messages import say
from chaincut_server.batch.recipe import Named, Recipe, check_format, find_format

PARTIAL_NAME = ".chaincut-{}.part"


def segment_files(arguments: Namespace) -> None:
    if arguments.scribbles is None and arguments.model is None:
        raise ValueError("give a file of scribbles after the image, or a --model")
    image, inputs = _find(arguments.image)
    scribbles = model = None
    if arguments.scribbles is not None:
        scribbles, more = _find(arguments.scribbles)
        inputs += more
    if arguments.model is not None:
        inputs.append(Path(arguments.model))
        model = inputs[-1].read_bytes()
    recipe = Recipe.from_arguments(arguments, model)
    exports = {}
    for output in arguments.output:
        check_output(output, inputs)
        format = arguments.format
        exports[output] = format_for_path(output) if format is None else find_format(format)

    loaded = recipe.load(image, scribbles)
    try:
        for export in exports.values():
            check_format(export, loaded)
        segmentation = recipe.segment(loaded)
    finally:
        for note in loaded.notes:
            say(note)
    for output, export in exports.items():
        write_whole(output, export.write(segmentation))


def _find(path: Path) -> tuple[Named, list[Path]]:
    """A file, a folder of slices or a pattern for them, with all the files that it stands for."""
    if path.is_dir():
        return Named(str(path if path.name else path.resolve()), path), list(path.iterdir())
    names = [] if path.exists() else glob.glob(str(path))  # noqa: PTH207
    if len(names) > 1:
        # Without what the paths share, which may look like a hidden folder.
        shared = os.path.commonpath(names) or os.curdir
        files = {os.path.relpath(name, shared): Path(name) for name in names}
        return Named(str(path), files), list(files.values())
    path = Path(names[0]) if names else path
    return Named(str(path), path), [path]


def check_output(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse an output that cannot be written, or that is one of the inputs."""
    if not output.parent.is_dir():
        raise ValueError(f"{output}: there is no folder {output.parent}")
    if output.is_dir():
        raise ValueError(f"{output} is a folder; name a file in it")
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise ValueError(f"{output} is an input, and would be overwritten")


def write_whole(output: Path, content: bytes) -> None:
    with writing_whole(output) as file:
        file.write(content)


@contextmanager
def writing_whole(output: Path) -> Iterator[BinaryIO]:
    """An interrupted run leaves the old file or the new one, never a part."""
    if output.exists() and not output.is_file():
        with output.open("wb") as file:  # A pipe or a device, such as /dev/stdout.
            yield file
        return
    target = output.resolve()
    partial = target.with_name(partial_name())
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(target)
    except OSError as error:
        if error.filename not in (None, str(partial)):
            raise
        raise OSError(error.errno, error.strerror, str(output)) from error
    finally:
        partial.unlink(missing_ok=True)


def partial_name() -> str:
    return PARTIAL_NAME.format(secrets.token_hex(8))
