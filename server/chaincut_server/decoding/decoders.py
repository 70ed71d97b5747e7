"""The server's side: workers are started when needed, used again, and replaced when they die."""

import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from chaincut.io import ImageInfo, Mask, Picture, Volume
from chaincut.io.limits import BYTES_PER_PIXEL, FileError
from chaincut_server.decoding import jobs
from chaincut_server.decoding.jobs import Content
from chaincut_server.decoding.pipe import receive, send
from chaincut_server.decoding.worker import Job, OutOfMemory
from chaincut_server.refusals import Busy

log = logging.getLogger(__name__)
T = TypeVar("T")

_MOST_IDLE = 2
# For the interpreter and its libraries, which may each start a thread for every core.
_BASE_BYTES = 1_000_000_000 + 32_000_000 * (os.cpu_count() or 1)
# Decoders copy pixels to turn and convert them, and some read their whole file first.
_PIXEL_COPIES, _FILE_COPIES = 3, 2
_PIPE_BYTES = 1 << 20
# Not `-m`, under which the worker's classes would have another name there than here.
_PROGRAM = "from chaincut_server.decoding.worker import main; main()"


class Decoders:
    """The readers of `chaincut.io`, run in other processes. Any thread may call; calls block.

    A job's memory is limited in proportion to its `max_pixels`, and its time to `seconds`.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._is_closed = False

    def start(self) -> None:
        """Have a worker ready for the first upload."""
        with self._lock:
            self._idle.append(_Worker())

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._busy:
                worker.process.kill()
            while self._idle:
                self._idle.pop().end()

    def read_image(
        self, content: Content, seconds: float | None, as_released: bool = False, **keywords: Any
    ) -> Picture | Volume:
        work = partial(jobs.image, content, as_released, keywords)
        return self._run(work, content, keywords["max_pixels"], seconds)

    def list_images(self, content: Content, seconds: float, **keywords: Any) -> list[ImageInfo]:
        work = partial(jobs.images, content, keywords)
        return self._run(work, content, keywords["max_pixels"], seconds)

    def read_mask(
        self, content: Content, image: Picture | Volume, seconds: float, **keywords: Any
    ) -> Mask:
        work = partial(jobs.mask, content, jobs.without_pixels(image), image.pixels.shape, keywords)
        return self._run(work, content, keywords["max_pixels"], seconds)

    def _run(
        self, work: Callable[[], T], content: Content, max_pixels: int, seconds: float | None
    ) -> T:
        size = content.stat().st_size if isinstance(content, Path) else len(content)
        allowed = _BASE_BYTES + _PIXEL_COPIES * BYTES_PER_PIXEL * max_pixels + _FILE_COPIES * size
        # A worker that was there before may have died meanwhile, or of an earlier file's damage.
        for may_reuse in (True, False):
            worker, is_new = self._take(may_reuse)
            began, is_sound = time.monotonic(), False
            try:
                result, error = worker.ask(Job(work, allowed, seconds))
                is_sound = not isinstance(error, OutOfMemory)
            except (EOFError, OSError):
                pass
            else:
                if error:
                    raise error
                return cast(T, result)
            finally:
                self._put_back(worker, is_sound)
            status = worker.process.returncode
            if seconds and status == 1 and time.monotonic() - began >= seconds:
                log.warning("a decoder was stopped after %g s", seconds)
                raise FileError(
                    f"Decoding the file took longer than this server's limit of {seconds:g} s "
                    "(--max-decode-seconds). It may be damaged."
                )
            log.warning("a decoder died with status %s", status)
            if is_new:
                break
        raise FileError(
            "The decoder crashed on this file, which is damaged or needs more memory than there is."
        )

    def _take(self, may_reuse: bool) -> tuple["_Worker", bool]:
        """A worker, and whether it is new."""
        with self._lock:
            if self._is_closed:
                raise FileError("The server is stopping.")
            is_new = not (may_reuse and self._idle)
            try:
                self._busy.add(worker := _Worker() if is_new else self._idle.pop())
            except OSError as error:
                raise Busy(f"The server cannot start a decoder ({error.strerror}).") from error
            return worker, is_new

    def _put_back(self, worker: "_Worker", is_sound: bool) -> None:
        with self._lock:
            self._busy.remove(worker)
            if is_sound and len(self._idle) < _MOST_IDLE and not self._is_closed:
                self._idle.append(worker)
                return
        worker.end()


class _Worker:
    def __init__(self) -> None:
        # Threads for linear algebra would only take memory.
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        environment["PYTHONPATH"] = os.pathsep.join(sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
        )
        assert self.process.stdin
        assert self.process.stdout
        self._jobs, self._answers = self.process.stdin, self.process.stdout
        if sys.platform == "linux":
            import fcntl

            for pipe in (self._jobs, self._answers):
                with suppress(OSError):
                    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def ask(self, job: Job) -> tuple[Any, Exception | None]:
        send(self._jobs, job)
        result, error = receive(self._answers)
        return result, error

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self._jobs, self._answers):
            with suppress(OSError):
                pipe.close()
