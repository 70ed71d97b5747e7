"""Writing an output file whole or not at all, and never over an input."""

import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

PARTIAL_NAME = ".chaincut-{}.part"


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
    """Open a file to write, so that an interrupted run leaves the old one or the new one."""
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
