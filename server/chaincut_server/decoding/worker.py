"""The process that decodes. It runs one job at a time, until its input closes."""

import faulthandler
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from chaincut.io.limits import FileError, LimitError
from chaincut_server.decoding.pipe import receive, send

# So that the first upload of a usual kind waits for no import.
_PRELOADED = ("chaincut_server.decoding.jobs", "chaincut.io.decoders.pillow")


class Job(NamedTuple):
    work: Callable[[], Any]
    max_bytes: int
    max_seconds: float | None


class OutOfMemory(LimitError):
    """A job has asked for more memory than it may have."""


def main() -> None:
    jobs, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    # What decoders print would end up among the answers, and may quote a patient's name.
    with Path(os.devnull).open("wb") as nowhere:
        for descriptor in (1, 2):
            os.dup2(nowhere.fileno(), descriptor)
    # Ctrl+C reaches every process of the terminal. The server ends its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _be_expendable()
    for name in _PRELOADED:
        import_module(name)
    with suppress(EOFError, OSError):
        while True:
            send(answers, _run(receive(jobs)))


def _run(job: Job) -> tuple[Any, Exception | None]:
    """The result, or else the error."""
    if job.max_seconds:
        # Its timer ends the process even within native code, and even if the server has gone.
        faulthandler.dump_traceback_later(job.max_seconds, exit=True)
    try:
        _limit_memory(job.max_bytes)
        return job.work(), None
    except Exception as error:
        return None, _portable(error, job)
    finally:
        _limit_memory(None)
        faulthandler.cancel_dump_traceback_later()


def _portable(error: Exception, job: Job) -> Exception:
    """An error that the server can unpickle without loading the decoder."""
    cause: BaseException | None = error
    while cause is not None and not isinstance(cause, MemoryError):
        cause = cause.__cause__
    if cause is not None:
        return OutOfMemory(
            f"Decoding the file takes over {job.max_bytes / 1e9:.1f} GB of memory. "
            "It is too large for this server, or damaged."
        )
    if isinstance(error, FileError):
        return error
    if isinstance(error, ValueError):
        return FileError(str(error))
    return RuntimeError("".join(traceback.format_exception(error)))


def _be_expendable() -> None:
    """Leave no core dump, and be the first to go when the machine runs out of memory."""
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform == "linux":
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")


def _limit_memory(max_bytes: int | None) -> None:
    # Only Linux counts mapped memory towards this limit. Files that are mapped to be read are free.
    if sys.platform == "linux":
        import resource

        _, most = resource.getrlimit(resource.RLIMIT_DATA)
        fits = max_bytes is not None and not 0 <= most < max_bytes and max_bytes < 2**62
        resource.setrlimit(resource.RLIMIT_DATA, (max_bytes if max_bytes and fits else most, most))
