"""`chaincut segment`: from files to files."""

import glob
import os
from argparse import Namespace
from pathlib import Path

from chaincut.io.exports import format_for_path
from chaincut_server.batch.messages import say
from chaincut_server.batch.settings import BatchSettings, Named, check_format, find_format
from chaincut_server.batch.writing import check_output, write_whole
from chaincut_server.inputs.notes import export_notes


def segment_files(arguments: Namespace) -> None:
    if arguments.scribbles is None and arguments.model is None and not arguments.box:
        raise ValueError("give a file of scribbles after the image, a --box, or a --model")
    image, inputs = find_source(arguments.image)
    scribbles = previous = model = None
    if arguments.scribbles is not None:
        scribbles, more = find_source(arguments.scribbles)
        inputs += more
    if arguments.previous is not None:
        previous, more = find_source(arguments.previous)
        inputs += more
    if arguments.model is not None:
        inputs.append(Path(arguments.model))
        model = inputs[-1].read_bytes()
    settings = BatchSettings.from_arguments(arguments, model)
    for weights in settings.weights:
        weights.check()
    exports = {}
    for output in arguments.output:
        check_output(output, inputs)
        format = arguments.format
        exports[output] = format_for_path(output) if format is None else find_format(format)

    loaded = settings.load(image, scribbles, previous)
    try:
        for export in exports.values():
            check_format(export, loaded)
        loaded.notes.extend(export_notes(loaded.image, exports.values()))
        segmentation = settings.segment(loaded)
    finally:
        for note in loaded.notes:
            say(note)
    for output, export in exports.items():
        write_whole(output, export.write(segmentation, keep_background=settings.keep_background))


def find_source(path: Path) -> tuple[Named, list[Path]]:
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
