"""Processes that fill the kernels' cache, since Numba compiles under one lock.

A child's failure is harmless: what it leaves out is compiled when it is needed.
"""

import gc
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pkgutil import resolve_name

_BEAT_SECONDS = 0.2


class Child:
    """Runs a module's function, and ends with this process. One that is `idle` yields its core."""

    def __init__(self, work: Callable[[], None], *, idle: bool = False) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        program = f"from {__name__} import _run; _run('{work.__module__}:{work.__name__}', {idle})"
        with suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", program],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "CHAINCUT_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0) if idle else 0,
            )

    def finish(self, deadline: float) -> bool:
        """Whether it has done its work by this `time.monotonic`. Then it is ended."""
        if self._process is None:
            return False
        with self._process as process:
            try:
                process.communicate(timeout=max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                return False
            finally:
                process.kill()
        return process.returncode == 0


def _run(work: str, idle: bool) -> None:
    if idle and sys.platform != "win32":
        os.nice(19)
    gc.disable()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    resolve_name(work)()
    os._exit(0)


def _end_with_parent() -> None:
    # A write fails once the parent is gone. Waiting in a read would tell too, but on Windows a
    # pending read of standard input blocks the loading of SciPy's libraries for ever.
    with suppress(OSError):
        while True:
            os.write(1, b".")
            time.sleep(_BEAT_SECONDS)
    os._exit(1)
